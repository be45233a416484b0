import { readdirSync, readFileSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../src/model/limits.js';
import { scanFolders } from '../../src/streams/folder/scan.js';
import { columnDifference, relationsOf, withEngine, withScratchState } from '../support/engine.js';
import { CITIES, csv, FRUIT, openLake, parquet } from './lake.js';

const PART = parquet({ city: CITIES });
const UUID = '3f2a9c1e-7b4d-4e8a-9c21-5d6e7f8a9b0c';
const lakeOf = (names, settings?) =>
  openLake(Object.fromEntries(names.map((name) => [name, PART])), settings);

/** The table must hold just these columns, each with just these cells. */
async function expectTable({ engine }, table, columns) {
  expect(engine.columnsOf(table).sort()).toEqual(Object.keys(columns).sort());
  for (const [column, cells] of Object.entries(columns)) {
    const counts = new Map();
    for (const cell of cells) counts.set(cell, (counts.get(cell) ?? 0) + 1);
    expect(await columnDifference(engine, { table, column, counts })).toBeUndefined();
  }
}

describe('telling parts from tables', () => {
  it.each([
    [`part-00000-${UUID}-c000.snappy.parquet`, `part-00001-${UUID}.c000.zstd.parquet`],
    ['part-r-00000.gz.parquet', `part-00000-tid-8810-${UUID}-12-1-c000.snappy.parquet`],
    ['000000_0', '000000_0_copy_1'],
    [`20240101_120000_00042_x7k2m_${UUID}`, '20240101_120000_00042_x7k2m_bucket-00001'],
    ['part-0.parquet', `${UUID.replaceAll('-', '')}-0.parquet`],
    ['data_0.parquet', `data_${UUID}.parquet`],
    ['part.0.parquet', 'PART.1.PARQUET'],
    ['0.parquet', '00000001.parquet'],
    ['2024-01-01.parquet', '2024-01-02T10.parquet'],
    ['2023/12/31/part-0.parquet', '2024/01/01/part-0.parquet'],
    ['a=1/b=2/data.parquet', 'a=2/b=2/part-0.parquet'],
    ['a=1/t.parquet', 'a=2/t_2024-01-31.parquet'],
    ['east.parquet', 'west.parquet', '_SUCCESS'],
  ])('takes %s and %s as one table', async (...names) => {
    const lake = await lakeOf(names.map((name) => `db/t/${name}`));
    expect(await lake.scan()).toMatchObject({ read: 2, rejected: 0 });
    expect(lake.tables()).toEqual(['db/t']);
    const { values } = await lake.engine.inspect('db/t', 'city');
    expect([...values.counts]).toEqual(CITIES.map(() => 2));
  });

  it.each([
    [['t/customers.parquet', 't/part.parquet', 't/orders_2024.parquet', 't/data.parquet'], null],
    [['t.parquet/east.parquet', 't.parquet/x/west.parquet'], ['t.parquet']],
    [
      ['part-0.parquet', 'y=1/0.parquet', 'y=1/a.parquet', 'users.parquet'],
      ['a', 'lake', 'users.parquet'],
    ],
    [
      [
        'a',
        'a_2024-01-31',
        'a-part-3.snappy',
        `a-${UUID}-0`,
        '20240131_a',
        'a_raw',
        'a_part',
        'a2',
        'a.csv',
      ].map((name) => `t/d=1/${name}.parquet`),
      ['t/a', 't/a2', 't/a_csv', 't/a_part', 't/a_raw'],
    ],
    [['t.parquet/d=1/east.parquet', 't.parquet/d=1/west.parquet'], ['t.parquet']],
    [
      ['t/1/part-0.parquet', 't/2/part-0.parquet'],
      ['t/1', 't/2'],
    ],
  ])('lays out %j', async (names, tables) => {
    const lake = await lakeOf(names);
    await lake.scan();
    expect(lake.tables()).toEqual(tables ?? names.toSorted());
  });

  it.each(['', 'dump/'])('makes a table of each name in the partitions of "%s"', async (top) => {
    const lake = await lakeOf([`${top}day=1/cities.parquet`, `${top}day=2/cities.parquet`]);
    lake.write({ [`${top}day=1/fruit.parquet`]: parquet({ a: FRUIT }) });
    await lake.scan();
    expect(lake.tables()).toEqual([`${top}cities`, `${top}fruit`]);
    const day = CITIES.flatMap(() => ['1', '2']);
    await expectTable(lake, `${top}cities`, { city: [...CITIES, ...CITIES], day });
    await expectTable(lake, `${top}fruit`, { a: FRUIT, day: FRUIT.map(() => '1') });
    lake.remove(`${top}day=1`);
    await lake.scan();
    expect(lake.tables()).toEqual([`${top}cities`]);
    await expectTable(lake, `${top}cities`, { city: CITIES, day: CITIES.map(() => '2') });
  });

  it('warns once when the parts look like separate tables', async () => {
    const lake = await lakeOf(['day=1/0.parquet', 'day=2/0.parquet']);
    for (const day of [1, 2]) lake.write({ [`day=${day}/1.parquet`]: parquet({ a: FRUIT }) });
    const places = [];
    await lake.scan({ warned: (place) => places.push(place) });
    expect(places).toEqual([lake.path('day=1/1.parquet')]);
  });

  it('skips what writers leave about, and parts in other formats', async () => {
    const litter =
      '_SUCCESS _metadata _common_metadata .part-0.parquet.crc part-1.parquet.tmp tmp_data_0.parquet _temporary/0/part-2.parquet _staging/part-3.parquet k=1/_part-4.parquet';
    const lake = await lakeOf(['t/part-0.parquet']);
    for (const name of litter.split(' ')) lake.write({ [`t/${name}`]: 'litter' });
    lake.write({ 'orc/000000_0': 'ORC...' });
    expect(await lake.scan()).toEqual({ read: 1, unchanged: 0, dropped: 0, rejected: 0 });
    expect(lake.tables()).toEqual(['t']);
  });

  it.each([
    ['Delta Lake', '_delta_log/00000000000000000000.json', 'part-0.parquet'],
    ['Iceberg', `metadata/00001-${UUID}.metadata.json`, `data/k=1/00000-0-${UUID}.parquet`],
    ['Hudi', '.hoodie/hoodie.properties', 'k=1/a.parquet'],
  ])('rejects a table of %s by name, unless it is excluded', async (kind, log, part) => {
    const lake = await openLake({ [`t/${log}`]: '[{"a":1}]', [`t/${part}`]: PART });
    await lake.scan();
    const message = expect.stringContaining(kind);
    expect(lake.rejections).toMatchObject([{ place: lake.path('t'), message }]);
    await lake.reopen({ exclude: ['t'] });
    expect(await lake.scan()).toMatchObject({ rejected: 0 });
    expect(lake.tables()).toEqual([]);
  });
});

it('counts partition keys once for each row', async () => {
  const lake = await openLake({
    't/my%20key=a%2Fb%C3%A9/n=007/0.parquet': parquet({ v: ['x', null, 'y'] }),
    't/my%20key=100%/n=__HIVE_DEFAULT_PARTITION__/0.parquet': parquet({ v: ['x'] }),
    't/my%20key=none/n=1/0.parquet': parquet({ v: [] }),
    't/my%20key=own/n=2/0.parquet': parquet({ n: ['2', '2'] }),
  });
  await lake.scan();
  await expectTable(lake, 't', {
    v: ['x', 'x', 'y'],
    'my key': ['a/bé', 'a/bé', 'a/bé', '100%', 'own', 'own'],
    n: ['007', '007', '007', '2', '2'],
  });
});

it.each([1, 2, 3])('equals its files and a fresh scan through churn %i', async (seed) => {
  let state = seed;
  const below = (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
  const words = Array.from({ length: 12 }, (_, at) => `word ${at}`);
  const lake = await openLake({ 'words.csv': csv('word', words) });
  const parts = new Map();
  let excluded = [];
  await lake.scan();
  for (let round = 0; round < 30; round++) {
    const written = new Set();
    for (let edits = 1 + below(3); edits > 0; edits--) {
      const key = `k${below(2)}`;
      const name = `t/key=${key}/part-${below(2)}.parquet`;
      written.delete(name);
      if (below(2) === 0 && parts.delete(name)) lake.remove(name);
      else {
        const length = below(8);
        const names = ['a', 'b', 'c'].filter((_, at, all) => at === round % all.length || below(2));
        const columns = names.map((one) => [one, Array.from({ length }, () => words[below(12)])]);
        lake.write({ [name]: parquet(Object.fromEntries(columns)) });
        parts.set(name, [...columns, ['key', Array(length).fill(key)]]);
        written.add(name);
      }
    }
    const before = excluded.join();
    if (below(5) === 0) excluded = [[], ['a'], ['key', 'b'], ['a', 'b', 'c', 'key']][below(4)];
    const settings = { exclude: excluded.map((column) => `t:${column}`) };
    if (excluded.join() !== before || below(3) === 0) await lake.reopen(settings);
    const read = excluded.join() === before ? written.size : parts.size + 1;
    expect(await lake.scan()).toMatchObject({ read, rejected: 0 });
    const expected = {};
    const kept = [...parts.values()].flat().filter(([name]) => !excluded.includes(name));
    for (const [name, cells] of kept) expected[name] = [...(expected[name] ?? []), ...cells];
    await expectTable(lake, 't', expected);
    expect(await lake.recordKeys('part-values:')).toHaveLength(kept.length);
    await withScratchState((fresh) =>
      withEngine({ state: fresh, settings }, async (engine) => {
        await scanFolders(engine, [{ directory: lake.directory }]);
        expect(await relationsOf(lake.engine)).toEqual(await relationsOf(engine));
        expect(lake.engine.tablesOf('folder:')).toEqual(engine.tablesOf('folder:'));
      }),
    );
  }
});

it('gives no event when all parts are written again under other names', async () => {
  const lake = await openLake({ 't/part-0.parquet': PART, 'a.csv': csv('city', CITIES) });
  await lake.scan();
  lake.remove('t');
  lake.write({
    't/part-1.parquet': parquet({ city: CITIES.slice(0, 3) }),
    't/part-2.parquet': parquet({ city: CITIES.slice(3) }),
  });
  expect(await lake.scan()).toEqual({ read: 2, unchanged: 1, dropped: 1, rejected: 0 });
  expect(await lake.events()).toHaveLength(2);
});

it('keeps a part that is bad or out of reach, and takes the others', async () => {
  const lake = await lakeOf(['a.parquet', 't/k=1/000000_0', 't/k=2/0.parquet']);
  await lake.scan();
  lake.remove('t/k=2');
  symlinkSync('k=2', lake.path('t/k=2'));
  lake.write({ 't/k=1/000000_0': '' });
  expect(await lake.scan()).toMatchObject({ rejected: 2, dropped: 0 });
  lake.write({ 't/0.parquet': parquet({ city: FRUIT }) });
  expect(await lake.scan()).toMatchObject({ read: 1, rejected: 2 });
  const k = CITIES.flatMap(() => ['1', '2']);
  await expectTable(lake, 't', { city: [...CITIES, ...CITIES, ...FRUIT], k });
  lake.remove('t/k=1');
  lake.remove('t/0.parquet');
  await lake.scan();
  await expectTable(lake, 't', { city: CITIES, k: CITIES.map(() => '2') });
});

it('stores nothing of a part that the index refuses', async () => {
  const lake = await lakeOf(['t/0.parquet']);
  await lake.scan();
  lake.write({ 't/0.parquet': parquet({ city: FRUIT, more: FRUIT }) });
  const { columns } = LIMITS;
  Object.assign(LIMITS, { columns: 1 });
  await lake.scan().finally(() => Object.assign(LIMITS, { columns }));
  expect(lake.rejections).toMatchObject([{ code: 'limit-exceeded' }]);
  await expectTable(lake, 't', { city: CITIES });
  await lake.scan();
  await expectTable(lake, 't', { city: FRUIT, more: FRUIT });
});

it('follows a file that becomes a folder of the same name, and back', async () => {
  const lake = await openLake({ 't.parquet': parquet({ city: FRUIT, old: FRUIT }) });
  await lake.scan();
  lake.remove('t.parquet');
  lake.write({ 't.parquet/a.parquet': PART });
  await lake.scan();
  await expectTable(lake, 't.parquet', { city: CITIES });
  renameSync(lake.path('t.parquet'), lake.path('.old'));
  lake.write({ 't.parquet': parquet({ city: FRUIT }) });
  await lake.scan();
  await expectTable(lake, 't.parquet', { city: FRUIT });
  expect(await lake.recordKeys('part')).toEqual([]);
});

it.each(['t:city', 't'])('removes %s from the disk once it is excluded', async (pattern) => {
  const lake = await lakeOf(['t/k=private/0.parquet']);
  await lake.scan();
  const { values } = await lake.engine.inspect('t', 'city');
  const hashes = Buffer.from(values.high.slice().buffer);
  const isStored = (bytes) =>
    readdirSync(join(lake.state, 'db')).some((file) =>
      readFileSync(join(lake.state, 'db', file)).includes(bytes),
    );
  expect([isStored(hashes), isStored('private')]).toEqual([true, false]);
  // Only the index is told, as if the process had died before it came to the parts.
  await lake.engine.close();
  await withEngine({ state: lake.state, settings: { exclude: [pattern] } }, () => {});
  await lake.reopen({ exclude: [] });
  expect(isStored(hashes)).toBe(false);
  await lake.scan();
  await expectTable(lake, 't', { city: CITIES, k: CITIES.map(() => 'private') });
});
