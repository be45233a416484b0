import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { LABELS, precisionOf, rankAll } from '../../bench/support/unionable.js';
import { engineOf } from '../../src/library/join-index.js';
import { NO_VALUES } from '../../src/model/value-set.js';
import { wordsOf } from '../../src/relations/words.js';
import { readTable } from '../../src/tables/read-table.js';
import { numbers, open, replace, words } from '../support/open.js';
import { describeWithData, sharedData } from '../support/shared-data.js';
import { temporaryDirectory } from '../support/temporary.js';

const CITIES = ['Oslo', 'Lima', 'Cairo', 'Quito', 'Dakar', 'Hanoi', 'Perth', 'Turin'];
const GOODS = ['kettle', 'toaster', 'blender', 'whisk', 'ladle', 'sieve', 'grater'];
const ROWS = numbers(1, 28);

const updatesOf = (tables) =>
  Object.entries(tables).flatMap(([table, columns]) =>
    Object.entries(columns).map(([column, values]) => replace(table, column, values)),
  );
const asQuery = (columns) => ({
  columns: Object.entries(columns).map(([column, values]) => ({ column, values })),
});
const tablesOf = (found) => found.map(({ table }) => table);
const pairsOf = ({ columns }) => columns.map(({ from, to }) => `${from}>${to}`);

async function indexOf(tables, options = {}) {
  const index = await open(options);
  await index.apply(updatesOf(tables));
  return index;
}

const readings = (month) => ({
  reading_id: ROWS.map((row) => 80 * (month - 1) + row),
  taken_on: ROWS.map((row) => `2024-0${month}-${String(row).padStart(2, '0')}`),
  pressure: ROWS.map((row) => month * 100 + row + 0.5),
});
const sales = { index: ROWS, city: CITIES, product: GOODS, quantity: numbers(1, 9) };
const LAKE = {
  january: readings(1),
  february: readings(2),
  march: readings(3),
  sales,
  renamed: { qty: numbers(3, 12), artikel: GOODS.slice(1), ort: CITIES.slice(2) },
  narrow: { City: ['Bern', 'Riga'], Product: ['mop', 'broom'] },
  staff: { index: ROWS, id: ROWS, name: words(1, 28), salary: numbers(901, 928) },
  planets: { index: ROWS, id: ROWS, name: words(31, 58), orbit: numbers(301, 328) },
  mayors: { city: CITIES, mayor: words(61, 68), party: ['red', 'green'] },
};

describe.each(['exact', 'sketch'])('in %s mode', (mode) => {
  test('partitions stack, though they share no value', async () => {
    const index = await indexOf(LAKE, { mode });
    const found = await index.unionable({ table: 'january' });
    expect(tablesOf(found)).toEqual(['february', 'march']);
    for (const table of found) {
      expect(table.score).toBeGreaterThan(0.7);
      expect(pairsOf(table)).toEqual([
        'pressure>pressure',
        'reading_id>reading_id',
        'taken_on>taken_on',
      ]);
    }
    expect(await index.unionable(asQuery(readings(4)), { k: 2 })).toHaveLength(2);
  });

  test('renamed and missing columns are aligned, and one shared column is only a join', async () => {
    const index = await indexOf(LAKE, { mode });
    const [itself, ...others] = await index.unionable(asQuery(sales));
    expect(pairsOf(itself)).toEqual(Object.keys(sales).map((name) => `${name}>${name}`));
    expect(Object.fromEntries(others.map((one) => [one.table, pairsOf(one)]))).toEqual({
      renamed: ['city>ort', 'product>artikel', 'quantity>qty'],
      narrow: ['city>City', 'product>Product'],
    });
    const opaque = await index.unionable(asQuery({ a: GOODS, b: CITIES }));
    expect(pairsOf(opaque.find(({ table }) => table === 'sales'))).toEqual(['a>product', 'b>city']);
  });

  test('row numbers and generic columns are not enough', async () => {
    const index = await indexOf(LAKE, { mode });
    expect(await index.unionable({ table: 'staff' })).toEqual([]);
    expect(await index.unionable(asQuery({ index: ROWS }))).toEqual([]);
  });

  test('after changes, the answers are those of a new index of the same data', async () => {
    const large = (first, last) => ({ left: words(first, last), right: words(-last, -first) });
    const state = temporaryDirectory();
    const live = await indexOf({ ...LAKE, a: large(1, 9000), b: large(1, 9000) }, { mode, state });
    const before = await live.unionable({ table: 'a' });
    await live.apply([
      { op: 'drop', table: 'march' },
      { op: 'drop', table: 'renamed', column: 'qty' },
      { op: 'delete', table: 'b', column: 'left', values: words(1, 1000) },
      { op: 'add', table: 'b', column: 'left', values: words(9001, 9500) },
      ...updatesOf({ april: readings(4) }),
    ]);
    const { march: _march, ...kept } = LAKE;
    const { qty: _qty, ...renamed } = LAKE.renamed;
    const b = { ...large(1, 9000), left: words(1001, 9500) };
    const now = { ...kept, renamed, april: readings(4), a: large(1, 9000), b };
    const fresh = await open({ mode });
    await fresh.apply(updatesOf(now).reverse());
    const ask = (index) => Promise.all(Object.keys(now).map((table) => index.unionable({ table })));
    const expected = await ask(fresh);
    expect(await ask(live)).toEqual(expected);
    expect(tablesOf(expected[0]).sort()).toEqual(['april', 'february']);
    expect((await live.unionable({ table: 'a' }))[0].score).toBeLessThan(before[0].score);
    await live.close();
    expect(await ask(await open({ state }))).toEqual(expected);
  });
});

test('rare names and rare values count for more than common ones', async () => {
  const crowd = numbers(1, 20).map((at) => [
    `crowd ${at}`,
    { colour: CITIES, [`own${at}x`]: [at] },
  ]);
  const index = await indexOf({
    ...Object.fromEntries(crowd),
    'a common name': { genus: ['x y'], colour: ['x z'], spare: [1.5] },
    'rare name': { genus: ['x y'], wingspan: ['x z'], extra: [1.5] },
    'a common value': { habitat: ['bog'], first: CITIES },
    'rare value': { habitat: ['bog'], second: GOODS },
  });
  const byName = asQuery({ genus: ['p q'], colour: ['p r'], wingspan: ['p s'] });
  expect(tablesOf(await index.unionable(byName))).toEqual(['rare name', 'a common name']);
  const byValue = asQuery({ habitat: ['fen'], uno: CITIES, dos: GOODS });
  expect(tablesOf(await index.unionable(byValue))).toEqual(['rare value', 'a common value']);
});

test('a header of generic names must match whole, and scores low', async () => {
  const series = (month) => ({ date: readings(month).taken_on, value: readings(month).pressure });
  const index = await indexOf({ a: series(1), b: series(2), c: { ...series(3), ship: GOODS } });
  expect(await index.unionable({ table: 'a' })).toMatchObject([{ table: 'b', score: 0.4 }]);
});

test('similar names do not put dates under measurements', async () => {
  const { taken_on, pressure } = readings(1);
  const index = await indexOf({ tides: { port: CITIES, vessel: GOODS, tide_height: pressure } });
  const [found] = await index.unionable(
    asQuery({ port: CITIES, vessel: GOODS, tide_day: taken_on }),
  );
  expect(pairsOf(found)).toEqual(['port>port', 'vessel>vessel']);
});

test('a chance match falls behind a table that also stacks with the best ones', async () => {
  const table = (...names) => Object.fromEntries(names.map((name) => [name, []]));
  const part = table('genus', 'habitat', 'diet', 'wingspan', 'clutch');
  const index = await indexOf({
    ...{ one: part, two: part, three: part },
    'a stranger': table(
      'plumage',
      'song',
      'tempo',
      'lyricist',
      'chorus',
      'verse',
      'bridge',
      'genre',
    ),
    kin: table('genus', 'habitat', 'wingspan', 'clutch'),
  });
  const found = await index.unionable(
    asQuery(table('genus', 'habitat', 'diet', 'plumage', 'song')),
    { k: 5 },
  );
  expect(tablesOf(found).indexOf('kin')).toBeLessThan(tablesOf(found).indexOf('a stranger'));
});

test('wide tables are aligned in full by their names', async () => {
  const wide = (shift) =>
    Object.fromEntries(numbers(1, 400).map((at) => [`sensor ${at}`, [at + shift, -at - shift]]));
  const index = await indexOf({
    a: { ...wide(0.5), place: CITIES },
    b: { ...wide(0.25), ort: CITIES },
  });
  const [{ columns, score }] = await index.unionable({ table: 'a' });
  expect(columns).toHaveLength(401);
  expect(columns.filter(({ from, to }) => from !== to)).toEqual([{ from: 'place', to: 'ort' }]);
  expect(score).toBeCloseTo(0.8, 1);
});

test('a bad question is refused by name, and the index goes on', async () => {
  const index = await indexOf(LAKE);
  const column = { column: 'a', values: [1] };
  for (const [query, options, message] of [
    [null, {}, 'must be an object'],
    [{ columns: [] }, {}, 'either'],
    [{ table: 'sales', columns: [column] }, {}, 'either'],
    [{ tabel: 'sales' }, {}, 'unknown field "tabel"'],
    [{ table: 'nowhere' }, {}, 'no table "nowhere"'],
    [{ table: 'sales' }, { k: 0 }, 'k must be'],
    [{ table: 'sales' }, { method: 'lazo' }, 'unknown option "method"'],
    [{ columns: [column, column] }, {}, 'columns[1]: the column "a" is given twice'],
    [{ columns: [{ column: 'a' }] }, {}, 'columns[0]: '],
  ])
    await expect(index.unionable(query, options)).rejects.toThrow(message);
  expect(await index.unionable(asQuery({ city: [], product: [null] }))).not.toEqual([]);
  expect(await (await open()).unionable({ columns: [column] })).toEqual([]);
});

describeWithData('unionable', 'on UGEN v2', () => {
  test('precision at 10 is above that of names alone', async () => {
    const folder = join(sharedData('unionable'), 'ugen-v2');
    const index = await open();
    await index.scan(join(folder, 'datalake'));
    const rankings = await rankAll(folder, engineOf(index), { readTable, wordsOf, NO_VALUES });
    for (const labels of Object.keys(LABELS)) {
      const precision = (method) => precisionOf(folder, labels, rankings, method);
      expect(precision('ours')).toBeGreaterThan(Math.max(precision('headers'), precision('names')));
    }
  });
});
