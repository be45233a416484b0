import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { expect, it } from 'vitest';
import { DEFAULT_SETTINGS } from '../../src/model/settings.js';
import { ValueHasher } from '../../src/sketches/value-hasher.js';
import { TABLE_LIMITS } from '../../src/tables/format.js';
import { readTable } from '../../src/tables/read-table.js';
import { temporaryDirectory } from '../support/temporary.js';

const OPTIONS = { table: 't', rules: DEFAULT_SETTINGS, include: [], exclude: [] };

async function read(contents, name = 't.csv', options = {}) {
  const path = join(temporaryDirectory(), name);
  writeFileSync(path, contents);
  const outcome = structuredClone(await readTable(path, { ...OPTIONS, ...options }));
  return { ...outcome, ...outcome.tables?.[0] };
}

/** Each column's entries as text, in the order of their hashes. */
function listed({ columns }) {
  return columns.map(({ name, values: { high, low, classes, counts } }) => [
    name,
    Array.from(high, (_, at) => `${high[at]} ${low[at]} ${classes[at]} ${counts[at]}`).join(),
  ]);
}

function expected(columns) {
  const hasher = new ValueHasher(DEFAULT_SETTINGS);
  return Object.entries(columns).map(([name, cells]) => {
    const entries = new Map();
    for (const cell of cells) {
      if (!hasher.cell(cell)) continue;
      const [high, low] = [hasher.high >>> 0, hasher.low >>> 0];
      const key = `${high} ${low} ${hasher.valueClass}`;
      entries.set(key, { key, high, low, count: (entries.get(key)?.count ?? 0) + 1 });
    }
    const sorted = [...entries.values()].sort((a, b) => a.high - b.high || a.low - b.low);
    return [name, sorted.map(({ key, count }) => `${key} ${count}`).join()];
  });
}

const CLEAN = 'id,café\n7,“Zoë”\n7.0,€5\n007,NA\n';
const VALUES = { id: [7, 7, '007'], café: ['“zoë”', '€5'] };

it.each([
  ['UTF-8', CLEAN],
  ['a byte-order mark', `\ufeff"id"${CLEAN.slice(2)}`],
  ...['utf-16le', 'utf-16be', 'utf-32le'].map((encoding) => [
    encoding,
    iconv.encode(CLEAN, encoding, { addBOM: true }),
  ]),
  ['UTF-16 with no mark', iconv.encode(CLEAN, 'utf-16le')],
  ...[';', '\t', '|', ' , '].map((separator) => [separator, CLEAN.replaceAll(',', separator)]),
  ['mixed line endings', CLEAN.replace('\n', '\r').replace('\n', '\r\n').trimEnd()],
  ['a separator after each line', CLEAN.replaceAll('\n', ',\n')],
  ['blank rows', `\n,\n${CLEAN}\n,\n`],
  ['a separator after each row', CLEAN.replace(/(?<!é)\n/g, ',\n')],
])('reads a table saved with %j', async (_, contents) => {
  const table = await read(contents);
  expect(listed(table)).toEqual(expected(VALUES));
  expect(table).toMatchObject({ rows: 3, warnings: [] });
});

it('reads Windows-1252 with a warning, also after rows in UTF-8', async () => {
  const legacy = await read(iconv.encode(CLEAN, 'windows-1252'));
  expect(listed(legacy)).toEqual(expected(VALUES));
  expect(legacy.warnings[0].message).toMatch(/Windows-1252/);
  const mixed = await read(Buffer.concat([Buffer.from('a\né\n'), Buffer.from('\xe9', 'latin1')]));
  expect(listed(mixed)).toEqual(expected({ a: ['é', 'é'] }));
});

it.each([
  ['t.csv', 'name;price, net\nx;1,5\n', ['name', 'price, net']],
  ['t.csv', 'a|b|c,d\n1,2\n3,4\n', ['a|b|c', 'd']],
  ['t.csv', '"a;b;c",d\n"1;2;3",4\n', ['a;b;c', 'd']],
  ['t.csv', 'tags\na;b\nc;d\n', ['tags']],
  ['T.TSV', 'a,b,c\td\n1,2,3\t4\n', ['a,b,c', 'd']],
  [
    't.csv',
    ',a,a,a (2),,column 5\n1,2,3,4,5,6\n',
    ['column 1', 'a', 'a (3)', 'a (2)', 'column 5 (2)', 'column 5'],
  ],
  ['t.csv', '', []],
])('names the columns of %s holding %j', async (name, contents, names) => {
  expect((await read(contents, name)).columns.map((column) => column.name)).toEqual(names);
});

it('keeps ragged rows, and says where they start', async () => {
  const table = await read('a,b\n1,2\n3\n4,5,6\n7\n');
  expect(listed(table)).toEqual(expected({ a: [1, 3, 4, 7], b: [2, 5] }));
  expect(table.warnings).toEqual([
    { place: expect.stringMatching(/t\.csv:3$/), message: expect.stringMatching(/1 more.*fewer/) },
    { place: expect.stringMatching(/t\.csv:4$/), message: expect.stringMatching(/has more/) },
  ]);
});

it('does not even decode an excluded column', async () => {
  const table = await read(Buffer.from('a,b\n1,\xe9\n', 'latin1'), 't.csv', { exclude: ['t:b'] });
  expect(listed(table)).toEqual(expected({ a: [1] }));
  expect(table.warnings).toEqual([]);
});

it.each(['utf-8', 'utf-16le'])('counts exactly through many chunks of %s', async (encoding) => {
  const ids = Array.from({ length: 200_000 }, (_, row) => `k${row % 150_000}`);
  const notes = ids.map((_, row) => `😀😀\n${row % 7}`);
  const text = `\ufeffid,note\r\n${ids.map((id, row) => `${id},"${notes[row]}"`).join('\r\n')}`;
  const table = await read(Buffer.from(text, encoding));
  expect(table.rows).toBe(ids.length);
  expect(listed(table)).toEqual(expected({ id: ids, note: notes }));
});

it.each([
  ['is not closed', 3, 'unreadable-file', () => 'a\n1\n"secret\n2\n'],
  ['is not text', 2, 'unreadable-file', () => Buffer.from('89504e470d0a0000000d49484452', 'hex')],
  ['16 MiB', 2, 'limit-exceeded', () => `a\n${'x'.repeat(TABLE_LIMITS.cellBytes + 1)}\n`],
  ['or its quote', 2, 'limit-exceeded', () => `a\n"${'x\n'.repeat(TABLE_LIMITS.cellBytes)}`],
  ['100000 columns', 1, 'limit-exceeded', () => 'a,'.repeat(TABLE_LIMITS.columns)],
  ['4096 characters', 1, 'limit-exceeded', () => 'a'.repeat(4097)],
])('rejects a file with "%s" and its line', async (words, line, code, contents) => {
  const { rejection } = await read(contents());
  expect(rejection).toMatchObject({ code, message: expect.stringContaining(words) });
  expect(rejection.place).toMatch(new RegExp(`t\\.csv:${line}$`));
  expect(rejection.message).not.toContain('secret');
});

it('rejects a file that is not there', async () => {
  expect(await readTable(join(temporaryDirectory(), 't.csv'), OPTIONS)).toMatchObject({
    rejection: { message: 'cannot be read: no such file or directory' },
    transient: true,
  });
});
