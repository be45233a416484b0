import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readKey } from '../../src/cli/join-keys.js';
import { joinTables } from '../../src/index.js';
import { temporaryDirectory } from '../support/temporary.js';

const named = (...names) => names.map((name) => ({ name }));
const rowsOf = ({ pairs }) => pairs.map(({ leftRow, rightRow }) => `${leftRow}-${rightRow}`);
const ONE_EDIT = { similarity: 'edit', maxDistance: 1 };

test('the example files join on a learned transformation', async () => {
  const { pairs, sql } = await joinTables('examples/join/staff.csv', 'examples/join/accounts.csv', {
    fuzzy: false,
  });
  expect(pairs).toHaveLength(9);
  for (const { left, right } of pairs) {
    const [first, last] = left.name.toLowerCase().split(' ');
    expect(right.email).toBe(`${first[0]}${last}@example.com`);
  }
  expect(sql).toContain('email');
});

test('records give the rows that a JSON file of them gives', async () => {
  const text = `[{"name":"oak","__proto__":"x","at":null,"tags":["a",1]},
    {"name":"oaks","at":{"x":1.5},"none":null,"old":true}]`;
  const path = join(temporaryDirectory(), 'trees.json');
  writeFileSync(path, text);
  const options = { ...ONE_EDIT, on: ['name'] };
  const { pairs } = await joinTables(JSON.parse(text), undefined, options);
  expect(pairs).toEqual((await joinTables(path, undefined, options)).pairs);
  expect(JSON.stringify(pairs[0].left)).toBe(
    '{"name":"oak","__proto__":"x","tags":"[\\"a\\",\\"1\\"]","at.x":"","none":"","old":""}',
  );
});

test('dates, bytes and long integers become their text', async () => {
  const record = { id: 2n ** 64n, at: new Date('2024-02-29T10:00Z'), hash: Uint8Array.of(1, 255) };
  const { pairs } = await joinTables([record], [record], { ...ONE_EDIT, on: ['id'] });
  expect(pairs[0].right).toEqual({
    id: '18446744073709551616',
    at: '2024-02-29T10:00:00Z',
    hash: '01ff',
  });
});

test('within a table each pair comes once, and a missing key joins nothing', async () => {
  const table = named('', 'Birch', 'N/A', 'birth', null, 'n/a', 'birch ', 'pine');
  expect(rowsOf(await joinTables(table, undefined, ONE_EDIT))).toEqual(['1-3', '1-6', '3-6']);
  const strict = { ...ONE_EDIT, caseSensitive: true, missing: [] };
  expect(rowsOf(await joinTables(table, undefined, strict))).toEqual(['1-6', '3-6']);
});

test('a composite key is its parts with spaces between', async () => {
  const people = [
    { first: 'Ada', last: 'Byron' },
    { first: 'Ada', last: 'King' },
  ];
  const on = [
    ['first', 'name'],
    ['last', 'name'],
  ];
  const result = await joinTables(people, named('king ada', 'Al King'), {
    on,
    similarity: 'jaccard',
    tokens: 'words',
  });
  expect(result.pairs).toMatchObject([{ leftRow: 1, rightRow: 0, similarity: 1 }]);
});

test.each([
  ['Levenshtein', 'edit'],
  ['edit-distance', 'edit'],
  ['idf', 'idf-overlap'],
  ['idf-overlap', 'idf-overlap'],
  ['weighted_overlap', 'idf-overlap'],
])('%s is the measure %s', async (similarity, measure) => {
  const { explanation } = await joinTables(named('a b', 'a b', 'c'), undefined, { similarity });
  expect(explanation[0]).toContain(`${measure} similarity of at least 0.8`);
});

test('tables with nothing in common, or no rows, give no pair', async () => {
  for (const right of [named('1x', '7q', '9z'), []]) {
    expect(await joinTables(named('ash', 'elm', 'fir'), right)).toMatchObject({
      method: 'none',
      pairs: [],
    });
  }
});

test.each([
  [{ minSimilarity: 0.5 }, '--min-similarity needs --similarity'],
  [{ approximate: true }, '--approximate needs --similarity'],
  [{ similarity: 'edit', fuzzy: false }, 'only Auto-Join'],
  [{ similarity: 'soundex' }, '--similarity'],
  [{ similarity: 'dice', minSimilarity: 80 }, '--min-similarity'],
  [
    { similarity: 'dice' },
    'needs --on, to name the columns to compare; the left table has "a", "b"',
  ],
  [{ on: [['a', 'c']] }, 'the right table has no column "c"; it has "a", "b"'],
  [{ on: 'a' }, '--on must be a list'],
  [{ treshold: 1 }, 'unknown option "treshold"'],
])('%j is refused', async (options, message) => {
  const table = [{ a: 1, b: 2 }];
  await expect(joinTables(table, table, options)).rejects.toThrow(message);
});

test('bad tables are refused, and a signal stops the join', async () => {
  await expect(joinTables([{}, 'oak'], [])).rejects.toThrow(
    'left table: record 1 is not an object',
  );
  await expect(joinTables([], {})).rejects.toThrow("must be a file's path or a list");
  await expect(joinTables([], undefined)).rejects.toThrow('one table needs --similarity');
  const signal = AbortSignal.abort(new Error('enough'));
  await expect(joinTables(named('a'), named('a'), { signal })).rejects.toThrow('enough');
});

test('--on reaches names with = and commas', () => {
  const [left, right] = [
    ['a', 'a=b', 'x,y'],
    ['c', 'b=c', 'x,y'],
  ];
  expect(readKey('x,y', left, right)).toEqual(['x,y', 'x,y']);
  expect(readKey('a=b=x\\,y', left, right)).toEqual(['a=b', 'x,y']);
  expect(readKey('a = c', left, right)).toEqual(['a', 'c']);
  expect(() => readKey('a=b=c', left, right)).toThrow('more than one way');
  expect(readKey('a\\=b=c', left, right)).toEqual(['a=b', 'c']);
  expect(readKey('a=b\\=c', left, right)).toEqual(['a', 'b=c']);
});

test.each([
  [null, 'the options must be an object'],
  ['name', 'the options must be an object'],
  [{ signal: 5 }, '"signal" must be an AbortSignal'],
])('%j as the options is refused', async (options, message) => {
  await expect(joinTables(named('oak'), named('oak'), options)).rejects.toMatchObject({
    code: 'invalid-setting',
    message,
  });
});
