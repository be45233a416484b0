import { appendFileSync, renameSync, symlinkSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { scanInto } from '../../src/streams/folder/scan.js';
import { indexTarget } from '../../src/streams/folder/target.js';
import { workspace } from '../cli/workspace.js';
import { CITIES, csv, eventually, FRUIT, openLake, parquet, workbook } from './lake.js';

const TEXT = csv('city', CITIES);
/** Longer than a watch waits for a file that looks whole. */
const PAUSE_MILLISECONDS = 600;

/** Waits for a pass that starts after now. */
async function caughtUp(lake) {
  const name = `mark-${lake.tables().length}.csv`;
  lake.write({ [name]: 'mark\n' });
  await eventually(() => expect(lake.tables()).toContain(name));
}

/** Scans with a step of the test's own around each read. */
function scanWith(lake, around) {
  const target = indexTarget(lake.engine, {});
  const read = (path, ...rest) => around(path, () => target.read(path, ...rest));
  return scanInto({ ...target, read }, [{ directory: lake.directory }], {
    rejected: (rejection) => lake.rejections.push(rejection),
  });
}

it('says nothing of files whose writers pause', async () => {
  const files = {
    'b.csv': Buffer.from(TEXT),
    'c.csv.gz': gzipSync(TEXT),
    'd.xlsx': workbook({ One: CITIES }),
    't/part-0.parquet': parquet({ city: CITIES }),
  };
  const fresh = { 'new.csv': Buffer.from(TEXT), 'new.json': JSON.stringify([{ fruit: 'plum' }]) };
  const lake = await openLake(files);
  await lake.watch();
  const { sequence } = lake.engine;
  // The first file stops at the end of a line, the first new one within a line.
  const cut = (name) => (name === 'b.csv' ? 15 : 17);
  const all = Object.entries({ ...files, ...fresh });
  for (const [name, bytes] of all) lake.write({ [name]: bytes.slice(0, cut(name)) });
  await setTimeout(PAUSE_MILLISECONDS);
  for (const [name, bytes] of all) appendFileSync(lake.path(name), bytes.slice(cut(name)));
  await eventually(() => expect(lake.tables()).toHaveLength(6));
  await caughtUp(lake);
  const events = (await lake.events()).slice(sequence).map(({ type }) => type);
  expect(events).toEqual(Array(8).fill('joinwatch.relation.added'));
  expect(lake.rejections).toEqual([]);
});

it('removes old parts only when the ones that replace them are whole', async () => {
  const part = parquet({ city: CITIES });
  const lake = await openLake({ 'a.csv': TEXT, 't/part-0.parquet': part });
  await lake.watch();
  lake.write({ 't/part-1.parquet': part.subarray(0, 30) });
  lake.remove('t/part-0.parquet');
  await setTimeout(PAUSE_MILLISECONDS);
  appendFileSync(lake.path('t/part-1.parquet'), part.subarray(30));
  await caughtUp(lake);
  lake.write({ 't/k=1/part-0.parquet': parquet({ fruit: FRUIT }) });
  await eventually(() => expect(lake.engine.columnsOf('t')).toEqual(['city', 'fruit', 'k']));
  expect([(await lake.events()).length, lake.rejections]).toEqual([2, []]);
});

it('reports a file that stays broken once, and takes that back when it is mended', async () => {
  const lake = await openLake({ 'a.csv': TEXT, 'b.parquet': parquet({ city: CITIES }) });
  await lake.watch();
  lake.write({ 'b.parquet': 'PAR1' });
  await eventually(() => expect(lake.rejections).toHaveLength(1));
  await caughtUp(lake);
  expect([await lake.related(), lake.mended]).toEqual([2, []]);
  lake.write({ 'b.parquet': parquet({ city: FRUIT }) });
  await eventually(() => expect(lake.mended).toEqual(lake.rejections));
  expect([await lake.related(), lake.rejections.length]).toEqual([0, 1]);
});

it.each([
  ['becomes whole', 0],
  ['stays broken', 1],
])('watch ends after a file that %s with status %i', async (_, status) => {
  const { start, write } = workspace();
  const whole = gzipSync('order_no,customer_id\n1,901\n');
  write('lake/late.csv.gz', whole.subarray(0, 20));
  const watch = start(['watch', 'lake', '--port', '0']);
  await watch.until('stderr', /rejected: .*late.csv.gz[\s\S]*Watching/);
  if (status === 0) write('lake/late.csv.gz', whole);
  for (const name of ['a.csv', 'b.csv', 'c.csv']) write(`lake/${name}`, TEXT);
  await watch.until('stdout', /added +a.csv:city/);
  write('lake/d.csv', TEXT);
  await watch.until('stdout', /added +d.csv:city/);
  watch.child.kill('SIGTERM');
  expect(await watch.exited).toBe(status);
});

it('gives no event for a file that is replaced by rename with the same data', async () => {
  const lake = await openLake({ 'a.csv': TEXT, 'b.csv': TEXT });
  await lake.watch();
  const stamp = lake.engine.tablesOf('folder:').get('b.csv');
  lake.write({ 'b.csv.tmp': csv('city', CITIES.toReversed()) });
  renameSync(lake.path('b.csv'), lake.path('b.csv~'));
  renameSync(lake.path('b.csv.tmp'), lake.path('b.csv'));
  await eventually(() => expect(lake.engine.tablesOf('folder:').get('b.csv')).not.toBe(stamp));
  expect(await lake.events()).toHaveLength(2);
});

it('keeps a table whose file has become a looping link, and enters no loop', async () => {
  const lake = await openLake({ 'a.csv': TEXT, 'sub/b.csv': TEXT });
  await lake.watch();
  symlinkSync('..', lake.path('sub/up'));
  symlinkSync('a.csv', lake.path('.loop'));
  renameSync(lake.path('.loop'), lake.path('a.csv'));
  await eventually(() => expect(lake.rejections).toMatchObject([{ place: lake.path('a.csv') }]));
  expect([lake.tables(), await lake.related()]).toEqual([['a.csv', 'sub/b.csv'], 2]);
  lake.remove('a.csv');
  await eventually(() => expect(lake.mended).toHaveLength(1));
  expect(lake.tables()).toEqual(['sub/b.csv']);
});

it.each(['before', 'after'])('passes over a file deleted just %s its read', async (when) => {
  const lake = await openLake({ 'a.csv': TEXT, 'b.csv': TEXT });
  await lake.scan();
  lake.write({ 'a.csv': csv('city', FRUIT) });
  const result = await scanWith(lake, async (_, read) => {
    const outcome = when === 'after' && (await read());
    lake.remove('a.csv');
    return outcome || read();
  });
  expect([result.rejected, await lake.related()]).toEqual([0, 2]);
  expect(await lake.scan()).toMatchObject({ dropped: 1, rejected: 0 });
});

it('takes the new file when one is replaced while it is read', async () => {
  const lake = await openLake({ 'a.csv': TEXT, '.next': csv('fruit', FRUIT) });
  let reads = 0;
  await scanWith(lake, async (path, read) => {
    const outcome = await read();
    if (reads++ === 0) renameSync(lake.path('.next'), path);
    return outcome;
  });
  expect(lake.engine.columnsOf('a.csv')).toEqual(['fruit']);
});

it.each([new RangeError('Oslo'), 'Oslo', undefined])(
  'outlives a reader that throws %s',
  async (thrown) => {
    const lake = await openLake({ 'a.csv': TEXT, 'b.csv': TEXT });
    await lake.scan();
    lake.write({ 'a.csv': csv('city', FRUIT), 'c.csv': TEXT });
    await scanWith(lake, (path, read) =>
      path.endsWith('a.csv') ? Promise.reject(thrown) : read(),
    );
    const message = expect.not.stringContaining('Oslo');
    expect(lake.rejections).toEqual([
      { place: lake.path('a.csv'), code: 'unreadable-file', message },
    ]);
    expect(await lake.related()).toBe(6);
  },
);
