import { expect, test } from 'vitest';
import writeXlsxFile from 'write-excel-file/node';
import { sketchOf } from '../../src/index.js';
import { addLine, expectRefusal, FRUIT, pairOf, workspace } from './workspace.js';

const VISITS =
  'nation;customer_id;fee\nJAPAN;1;1,5\nChile;2;2,5\nKenya;3;3,25\nPeru;3;4,5\nCanada;4;0,5\n';

async function indexedLake(flags: string[] = []) {
  const space = workspace();
  await space.json(['scan', 'lake', ...flags]);
  space.write('visits.csv', VISITS);
  return space;
}

test("a file's column is read as scan would, and values that the index lacks still count", async () => {
  const { json, run } = await indexedLake();
  const args = ['search', './visits.csv', '--column', 'nation'];
  const from = { table: './visits.csv', column: 'nation', distinct: 5 };
  expect(await json(args)).toMatchObject([
    { from, to: { table: 'customers.csv', column: 'country' }, overlap: 4, containment: 0.8 },
    { from, to: { table: 'suppliers.csv', column: 'based_in' }, overlap: 3, exact: true },
  ]);
  for (const flags of [
    ['--k', '1'],
    ['--min-containment', '0.8'],
    ['--min-jaccard', '0.45'],
  ])
    expect((await json([...args, ...flags])).map(({ overlap }) => overlap)).toEqual([4]);
  const { stdout, stderr } = await run([...args, '--explain']);
  expect(stdout).toMatch(/^customers.csv:country .* 4\/5 +80% /m);
  expect(stderr).toMatch(
    /^nation: josie read \d+ posting lists? and \d+ candidates? in [\d.]+ ms\n$/,
  );
});

test('without a column, tables are ranked, and --k counts them', async () => {
  const { json, run } = await indexedLake();
  const tables = await json(['search', 'visits.csv']);
  expect(tables[0].table).toBe('customers.csv');
  expect(tables[0].columns.map(pairOf)).toEqual([
    'visits.csv:customer_id customers.csv:id',
    'visits.csv:nation customers.csv:country',
  ]);
  expect(tables.map(({ table }) => table)).toContain('suppliers.csv');
  expect(await json(['search', 'visits.csv', '--k', '1'])).toEqual(tables.slice(0, 1));
  expect((await json(['search', '--table', 'orders.csv'])).map(({ table }) => table)).toEqual([
    'customers.csv',
  ]);
  expect((await run(['search', 'visits.csv'])).stdout).toMatch(
    /^customers.csv +customer_id → id /m,
  );
});

test('values come from the flag, standard input or a sketch', async () => {
  const { json, run, write } = workspace();
  await json(['apply'], { input: addLine('t', 'fruit', FRUIT) });
  const values = ['Apple', 'x', 'y', 'z'];
  const listed = await json(['search', '--values', values.join()]);
  expect(listed).toMatchObject([{ overlap: 1, containment: 0.25 }]);
  const input = `${values.join('\r\n')}\r\n\r\n`;
  expect(await json(['search', '--values', '-'], { input })).toEqual(listed);
  expect(await json(['search', '-', '--column', 'fruit'], { input })).toMatchObject([
    { from: { column: 'fruit', distinct: 4 } },
  ]);
  write('fruit.sketch', sketchOf(FRUIT));
  expect(await json(['search', '--sketch', 'fruit.sketch'])).toMatchObject([
    { to: { table: 't' }, exact: false },
  ]);
  const estimate = ['search', '--values', FRUIT.join(), '--method', 'lazo'];
  expect((await run(estimate)).stdout).toMatch(/~6\/6.*estimates/s);
  expect((await run([...estimate, '--verify'])).stdout).not.toContain('~');
});

test('stored file options apply, given ones win, and patterns do not hide a named column', async () => {
  const { json, run, write } = await indexedLake([
    '--exclude',
    '*:nation',
    '--include',
    '*s.csv',
    '--header-line',
    '1',
  ]);
  write('late.csv', `a;b;c\n${VISITS}`);
  expectRefusal(await run(['search', 'late.csv', '--column', 'nation']), 'it has "a", "b", "c"');
  const late = await run(['search', 'late.csv', '--column', 'nation', '--header-line', '2']);
  expect(late.stdout).toContain('customers.csv:country');
  expect(late.stderr).toMatch(/--header-line 2 differs .* this file only/);
  expect(JSON.stringify(await json(['search', 'visits.csv']))).not.toContain('nation');
});

test('an empty result is explained, but only to people', async () => {
  const { json, run } = await indexedLake();
  const cases = [
    [['--table', 'orders.csv', '--column', 'quantity'], 'whose name agrees'],
    [['visits.csv', '--column', 'fee'], 'measurements'],
    [['--values', 'Japan,Chile', '--column', 'zzz'], 'So few'],
    [['--values', 'null,'], 'no values'],
    [['--values', FRUIT.join()], 'any of its values'],
    [['visits.csv', '--column', 'nation', '--min-containment', '1'], 'lower minimum'],
  ] as const;
  for (const [args, reason] of cases)
    expect(await run(['search', ...args])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(reason),
    });
  expect(await json(['search', ...cases[0][0]])).toEqual([]);
});

test('a search that cannot be run says why', async () => {
  const { run, write } = await indexedLake();
  write('empty.csv', '');
  const cases = [
    [[], 'exactly one of'],
    [['visits.csv', '--values', 'a'], 'exactly one of'],
    [['visits.csv', '--column', 'land'], 'it has "nation", "customer_id", "fee"'],
    [['--table', 'suppliers.csv', '--column', 'land'], 'it has "based_in", "supplier"'],
    [['--table', 'orders'], 'did you mean "orders.csv"'],
    [['absent.csv'], 'absent.csv: cannot be read'],
    [['lake'], 'is a folder'],
    [['empty.csv'], 'has no column to search by'],
    [['--sketch', 'visits.csv'], 'sketchOf'],
    [['visits.csv', '--k', '0'], 'whole number'],
    [['visits.csv', '--method', 'guess'], 'josie, lazo'],
  ] as const;
  for (const [args, message] of cases) expectRefusal(await run(['search', ...args]), message);
});

test('a sheet is named after #, which a workbook of several needs', async () => {
  const { json, run, write } = await indexedLake();
  const sheets = [
    { sheet: 'Fruit', data: [['fruit'], ...FRUIT.map((name) => [name])] },
    { sheet: 'Trips', data: [['country'], ['Japan'], ['Kenya']] },
  ];
  write('book.xlsx', await writeXlsxFile(sheets).toBuffer());
  const [best] = await json(['search', 'book.xlsx#Trips', '--column', 'country']);
  expect(pairOf(best)).toBe('book.xlsx#Trips:country customers.csv:country');
  expectRefusal(await run(['search', 'book.xlsx']), 'the sheets "Fruit", "Trips"');
  expectRefusal(await run(['search', 'book.xlsx#Tours']), 'no sheet "Tours"');
});

test('an empty name can be searched by, like any other', async () => {
  const { json } = workspace();
  await json(['apply'], { input: addLine('', '', FRUIT) + addLine('t', 'fruit', FRUIT) });
  const results = await json(['search', '--table', '', '--column', '']);
  expect(results.map(pairOf)).toEqual([': t:fruit']);
});

test('a table on standard input is warned of, since its lines are taken as values', async () => {
  const { run } = await indexedLake();
  const args = ['search', '-', '--column', 'nation'];
  expect((await run(args, { input: VISITS })).stderr).toContain('stdin:1 looks like a header');
  expect((await run(args, { input: 'Japan\nChile\n' })).stderr).toBe('');
});
