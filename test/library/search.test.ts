import { describe, expect, it } from 'vitest';
import { sketchOf } from '../../src/index.js';
import { Engine } from '../../src/operators/engine.js';
import { rankTables } from '../../src/relations/table-ranking.js';
import { search } from '../../src/streams/search.js';
import { numbers, open, replace, words } from '../support/open.js';
import { temporaryDirectory } from '../support/temporary.js';

async function lake(options = {}) {
  const index = await open(options);
  await index.apply([
    replace('same', 'x', words(1, 400)),
    replace('larger', 'x', words(1, 800)),
    replace('half', 'x', words(201, 600)),
    replace('apart', 'x', words(5000, 5400)),
    replace('customers', 'id', numbers(1, 50)),
    replace('people', 'age', numbers(1, 50)),
  ]);
  return index;
}

const tablesOf = ({ results }) => results.map(({ to }) => to.table).sort();
const values = words(1, 400);

describe.each(['lazo', 'lsh-ensemble'])('%s', (method) => {
  it('estimates alike from values and from a sketch, and follows changes', async () => {
    const index = await lake();
    const options = { method, minContainment: 0.75 };
    const found = await index.search({ values }, options);
    expect(tablesOf(found)).toEqual(['larger', 'same']);
    expect(found.results.map(({ exact }) => exact)).toEqual([false, false]);
    expect(tablesOf(await index.search({ sketch: sketchOf(values) }, options))).toEqual([
      'larger',
      'same',
    ]);
    await index.apply([{ op: 'drop', table: 'same' }, replace('apart', 'x', values)]);
    expect(tablesOf(await index.search({ values }, options))).toEqual(['apart', 'larger']);
  });

  it('gives what josie does when its candidates are verified', async () => {
    const index = await lake();
    for (const options of [{ minContainment: 0.3 }, { k: 3 }, { minJaccard: 0.45 }]) {
      const verified = await index.search({ values }, { ...options, method, verify: true });
      expect(verified.results).toEqual((await index.search({ values }, options)).results);
      expect(verified.explain.candidatesRead).toBeGreaterThan(0);
    }
  });
});

it('holds integers to their names, if they have any', async () => {
  const index = await lake();
  const integers = [1, 1, 2, 3];
  expect(tablesOf(await index.search({ values: integers }))).toEqual(['customers']);
  expect(tablesOf(await index.search({ values: integers, column: 'customer_id' }))).toEqual([
    'customers',
  ]);
  expect(tablesOf(await index.search({ values: integers, column: 'quantity' }))).toEqual([]);
});

it('ranks tables by their best join, with one way for each column', async () => {
  const index = await lake();
  await index.apply([replace('same', 'y', words(1, 100))]);
  const ranked = rankTables((await index.search({ values, column: 'x' })).results);
  expect(ranked.map(({ table, columns }) => [table, columns.map(({ to }) => to.column)])).toEqual([
    ['same', ['x']],
    ['larger', ['x']],
    ['half', ['x']],
  ]);
});

it.each([
  [{ table: 'same', column: 'nope' }, {}, 'not-found'],
  [{ table: 'same' }, {}, 'invalid-query'],
  [{ values: [{}] }, {}, 'invalid-query'],
  [{ values, colum: 'x' }, {}, 'invalid-query'],
  [{ sketch: Uint8Array.of(1, 2, 3) }, {}, 'invalid-query'],
  [{ sketch: sketchOf(values) }, { method: 'josie' }, 'invalid-query'],
  [{ values }, { k: 0 }, 'invalid-query'],
  [{ values }, { threshold: 0.5 }, 'invalid-query'],
])('refuses bad search %#, and goes on', async (query, options, code) => {
  const index = await lake();
  await expect(index.search(query, options)).rejects.toMatchObject({ code });
  expect(tablesOf(await index.search({ table: 'same', column: 'x' }, { k: 1 }))).toEqual([
    'larger',
  ]);
});

it('needs the hash key to compare values from outside', async () => {
  const state = temporaryDirectory();
  const index = await lake({ state, hashKey: 'secret' });
  expect(
    tablesOf(await index.search({ sketch: sketchOf(values, { hashKey: 'secret' }) })),
  ).toContain('same');
  expect(tablesOf(await index.search({ sketch: sketchOf(values) }))).toEqual([]);
  await index.close();
  const reader = await Engine.open({ state, readOnly: true });
  await expect(search(reader, { values })).rejects.toMatchObject({ code: 'settings-conflict' });
  expect(tablesOf(await search(reader, { table: 'same', column: 'x' }))).toEqual([
    'half',
    'larger',
  ]);
  await reader.close();
});
