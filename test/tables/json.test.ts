import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, it } from 'vitest';
import { flatten } from '../../src/model/flatten.js';
import { ExactNumber } from '../../src/model/numeral.js';
import { DEFAULT_SETTINGS } from '../../src/model/settings.js';
import { createNormaliser } from '../../src/model/value.js';
import { FormatError, TABLE_LIMITS } from '../../src/tables/format.js';
import { JsonScanner } from '../../src/tables/json/json-scanner.js';
import { readCells } from '../support/read-cells.js';

const normalise = createNormaliser(DEFAULT_SETTINGS);
const RECORDS = [
  { id: 1, name: 'Zoë "€"', home: { zip: '007' }, tags: ['a', ['b']], note: null },
  { name: 'x', id: 2, home: null, tags: [], lines: [{ n: true }, { n: false }] },
];
const CELLS = {
  id: ['1', '2'],
  name: ['Zoë "€"', 'x'],
  'home.zip': ['007'],
  tags: ['a', 'b'],
  note: [],
  'lines.n': ['false', 'true'],
};
const LINES = RECORDS.map((record) => `${JSON.stringify(record)}\n`).join('');

it.each([
  ['lines', 't.jsonl', LINES],
  ['CRLF, blank lines and marks', 't.NDJSON', `\ufeff${LINES.replaceAll('\n', '\r\n\r\n\ufeff')}`],
  ['lines named .json', 't.json', LINES],
  ['joined objects', 't.json', RECORDS.map((record) => JSON.stringify(record, null, 2)).join('')],
  ['a list', 't.json', JSON.stringify(RECORDS, null, '\t')],
  ['a list a line', 't.jsonl', RECORDS.map((record) => JSON.stringify([record])).join('\n')],
  ['a wrapper', 't.json', JSON.stringify({ pages: [[1]], people: RECORDS, next: { at: [2] } })],
  ['two wrappers', 't.json', JSON.stringify({ result: { fields: [{ a: 1 }], records: RECORDS } })],
  ['a query result', 't.json', JSON.stringify({ data: { people: RECORDS } })],
  ['gzip', 't.json.gz', gzipSync(JSON.stringify({ data: RECORDS }))],
  ['UTF-16', 't.jsonl', iconv.encode(LINES, 'utf-16le', { addBOM: true })],
  ['Windows-1252', 't.jsonl', iconv.encode(LINES, 'windows-1252')],
])('reads %s', async (_, name, contents) => {
  const [table] = (await readCells(name, contents)).tables;
  expect(Object.entries(table.cells)).toEqual(Object.entries(CELLS));
  expect(table.rows).toBe(2);
});

it.each([
  '9007199254740993',
  '0.12345678901234567890123',
  '12e3',
  '1E400',
  '-1.5e-0007',
  '1e0010',
  '1.234',
])('keeps the number %s exact', async (digits) => {
  const [{ cells }] = (await readCells('t.jsonl', `{"n":${digits}}`)).tables;
  expect(cells.n.map(normalise)).toEqual([normalise(new ExactNumber(digits))]);
});

it('settles the spelling of strings, and leaves numbers alone', async () => {
  const text = '{"n":"1.234,5"}\n{"n":"2.000,25"}\n{"n":1.234}\n{"n":NaN}';
  const [{ cells }] = (await readCells('t.jsonl', text)).tables;
  expect(cells.n.map(normalise)).toEqual(['1.234', '1234.5', '2000.25', undefined]);
});

it.each([
  '{"name":"p","version":"1","main":"a.js","contributors":[{"name":"a"}],"files":["dist"]}',
  '// settings\n{"compilerOptions":{/* why */"strict":true,},}',
  '{"users":[{"a":1}],"orders":[{"a":1}]}',
  '{"schema":{"fields":[{"name":"a"},{"name":"b"}]}}',
  '[1,2]',
  '[[1,2]]',
  '"text"',
  '{}',
])('passes over %j with a warning', async (text) => {
  const { tables, warnings } = await readCells('t.json', text);
  expect(tables).toEqual([]);
  expect(warnings).toMatchObject([{ message: expect.stringContaining('no table') }]);
});

it.each(['', '[]', '{"count":0,"results":[]}'])('reads %j as an empty table', async (text) => {
  expect((await readCells('t.json', text)).tables).toMatchObject([{ rows: 0 }]);
});

it.each([
  ['t.jsonl', '{"a":1}\r\n\r{"a":secret}\n', 3, 'expected a value'],
  ['t.jsonl', '{"a":1}\n{"a":"secret\n{"a":2}', 2, 'not closed'],
  ['t.jsonl', '{"a":1\n{"a":2}', 2, 'starts on line 1'],
  ['t.jsonl', '\n["secret"]', 2, 'must be a JSON object'],
  ['t.json', '{"data":[\n{"a":1},\n{"a":tr', 3, 'ends too soon'],
  ['t.json', '[{"a":1},\n]', 2, 'a comma stands'],
  ['t.json', '// note\n[{"a":1}]', 1, 'comments'],
  ['t.json', '{"a":1,}\n{"a":2}', 1, 'a comma stands'],
])('names the line of a fault in %s %j', async (name, text, line, cause) => {
  const { rejection } = await readCells(name, text);
  expect(rejection.place.endsWith(`${name}:${line}`)).toBe(true);
  expect(rejection.message).toContain(cause);
  expect(rejection.message).not.toContain('secret');
});

it('warns of records that are no objects', async () => {
  const { tables, warnings } = await readCells('t.json', '[{"a":1},\n7,[{"a":3}],null,{"a":2}]');
  expect(tables[0].cells).toEqual({ a: ['1', '2'] });
  expect(warnings).toMatchObject([{ message: expect.stringContaining('2 records') }]);
});

const nested = (depth) => `{"a":${'['.repeat(depth)}1${']'.repeat(depth)}}`;
const keyed = (count) => `{"id":1,"by":{${Array.from({ length: count }, (_, at) => `"${at}":1`)}}}`;

it.each([
  ['nested', () => nested(65)],
  ['nested', () => '['.repeat(1e6)],
  ['a cell', () => `{"a":"${'x'.repeat(TABLE_LIMITS.cellBytes + 1)}"}`],
  ['a cell', () => `{"a":${'1'.repeat(3 * TABLE_LIMITS.cellBytes)}`],
  ['name of a column', () => `{"${'x'.repeat(4097)}":1}`],
  ['columns', () => keyed(TABLE_LIMITS.columns)],
])('refuses by name: %s', async (cause, text) => {
  expect((await readCells('t.jsonl', text())).rejection).toMatchObject({
    code: 'limit-exceeded',
    message: expect.stringContaining(cause),
  });
});

it('reads up to the limits, against which excluded columns do not count', async () => {
  const deep = await readCells('t.json', `{"result":{"rows":[${nested(64)}]}}`);
  expect(deep.tables[0].cells).toEqual({ a: ['1'] });
  const wide = await readCells('t.jsonl', `${keyed(210_000)}{"late":2}`, { exclude: ['*:by.*'] });
  expect(wide.tables[0].cells).toEqual({ id: ['1'], late: ['2'] });
});

it('gives the columns that flatten gives', async () => {
  const key = fc.constantFrom('a', 'b', 'a.b', 'é', '"', 'constructor');
  const { record } = fc.letrec((tie) => ({
    record: fc.dictionary(key, tie('value'), { maxKeys: 4 }),
    value: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(null, true, 'x', 'é\n😀', ''),
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      fc.array(tie('value'), { maxLength: 3 }),
      tie('record'),
    ),
  }));
  const entries = (pairs) =>
    pairs.flatMap(([name, cell]) => (cell === '' ? [] : `${name}=${normalise(cell)}`)).sort();
  const property = fc.asyncProperty(fc.array(record), async (records) => {
    const expected = [];
    for (const [name, value] of records.flatMap(Object.entries)) {
      flatten(name, value, (column, cell) => expected.push([column, cell]));
    }
    const [{ cells, rows }] = (await readCells('t.json', JSON.stringify(records))).tables;
    const found = Object.entries(cells).flatMap(([name, all]) => all.map((cell) => [name, cell]));
    expect(entries(found)).toEqual(entries(expected));
    expect(rows).toBe(records.filter((one) => Object.keys(one).length > 0).length);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

/** The values that the scanner finds, when it is fed `size` bytes at a time. */
function scanned(bytes, size) {
  const open = [[]];
  const keys = [];
  const add = (value) => {
    const parent = open.at(-1);
    if (Array.isArray(parent)) parent.push(value);
    else parent[keys.pop()] = value;
  };
  const text = (from, start, end, escaped) =>
    escaped
      ? JSON.parse(from.toString('utf8', start - 1, end + 1))
      : from.toString('utf8', start, end);
  const literal = (from, start, end) => add(JSON.parse(from.toString('utf8', start, end)));
  const scanner = new JsonScanner({
    open: (isList) => open.push(isList ? [] : Object.create(null)),
    close: () => add(open.pop()),
    key: (...token) => keys.push(text(...token)),
    string: (...token) => add(text(...token)),
    number: literal,
    word: literal,
    nothing: () => add(null),
  });
  try {
    for (let at = 0; at < bytes.length; at += size) scanner.push(bytes.subarray(at, at + size));
    scanner.end();
  } catch (error) {
    if (error instanceof FormatError) return { line: error.line };
    throw error;
  }
  return { values: JSON.stringify(open[0]), count: open[0].length };
}

const damagedJson = fc
  .tuple(
    fc.array(fc.jsonValue({ maxDepth: 3, stringUnit: 'binary' }), { maxLength: 3 }),
    fc.constantFrom('', '\r\n', ' '),
    fc.array(
      fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', '\\u00', ...'{}[]",:\\/*-+.eE01 \n\r\0é')),
      { maxLength: 2 },
    ),
  )
  .map(([value, indent, edits]) => {
    let text = JSON.stringify(value, null, indent);
    for (const [place, cut, added] of edits) {
      const at = place % (text.length + 1);
      text = text.slice(0, at) + added + text.slice(at + cut);
    }
    return Buffer.from(text);
  });

it('accepts what JSON.parse accepts and no other value, wherever chunks end', () => {
  const property = fc.property(damagedJson, fc.integer({ min: 1, max: 9 }), (bytes, size) => {
    let expected;
    try {
      expected = JSON.stringify([JSON.parse(bytes.toString())]);
    } catch {}
    const found = scanned(bytes, bytes.length);
    expect(found.count === 1 ? found.values : undefined).toBe(expected);
    expect(scanned(bytes, size)).toEqual(found);
  });
  fc.assert(property, { seed: 2, numRuns: 10_000 });
});

it('reads a damaged file or rejects it by name', async () => {
  const property = fc.asyncProperty(damagedJson, fc.boolean(), async (bytes, isWrapped) => {
    const { rejection, tables } = await readCells(
      't.json',
      isWrapped ? `{"rows":${bytes}}` : bytes,
    );
    if (rejection === undefined) expect(tables.length).toBeLessThan(2);
    else expect(rejection.message).toMatch(/^not valid JSON|must be a JSON object/);
  });
  await fc.assert(property, { seed: 3, numRuns: 1000 });
});
