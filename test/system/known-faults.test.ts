/** Faults that similar tools are known for, tried through the library with default settings. */
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { openIndex } from '../../src/index.js';
import { collect } from '../support/engine.js';
import { EventFold } from '../support/event-fold.js';
import { temporaryDirectory } from '../support/temporary.js';

/** Applies batches in one run of the index, and gives the relations that its log agrees with. */
async function run(options, ...batches) {
  const index = await openIndex(options);
  try {
    for (const batch of batches) expect((await index.apply(batch)).rejected).toEqual([]);
    const relations = await index.relations();
    new EventFold().add(await collect(index.events())).assertGives(relations);
    return relations;
  } finally {
    await index.close();
  }
}

const newState = () => ({ state: join(temporaryDirectory(), 'state') });
const sequence = (length, valueAt) => Array.from({ length }, (_, at) => valueAt(at));

describe.for([
  ['text', (n) => `customer-${n}`],
  ['integer', (n) => n + 1],
])('10 %s values inside 100,000', ([, valueAt]) => {
  const few = sequence(10, (at) => valueAt(at * 9973));
  const small = { op: 'add', table: 'orders', column: 'customer_id', values: few };
  const large = { op: 'add', table: 'customers', column: 'id', values: sequence(100_000, valueAt) };
  const found = {
    from: { table: 'orders', column: 'customer_id', distinct: 10 },
    to: { table: 'customers', column: 'id', distinct: 100_000 },
    overlap: 10,
    containment: 1,
    exact: true,
  };

  it.for([
    ['the small column first', small, large],
    ['the large column first', large, small],
  ])('are found with %s, also across a restart', async ([, first, second]) => {
    expect(await run(newState(), [first], [second])).toMatchObject([found]);
    const state = newState();
    expect(await run(state, [first])).toEqual([]);
    expect(await run(state, [second])).toMatchObject([found]);
  });
});

describe('a value present twice', () => {
  const cities = ['lima', 'oslo', 'rome', 'cairo', 'quito', 'hanoi'];
  const update = (op, table, values) => ({ op, table, column: 'city', values });
  const fromTrips = (relations) => relations.filter(({ from }) => from.table === 'trips');

  it('survives one delete, and goes with the second', async () => {
    const state = { ...newState(), threshold: 1 };
    const loaded = [update('add', 'trips', cities), update('add', 'cities', [...cities, 'Lima'])];
    const deletion = [update('delete', 'cities', ['lima'])];
    expect(fromTrips(await run(state, loaded))).toMatchObject([{ cardinality: 'one-to-many' }]);
    expect(fromTrips(await run(state, deletion))).toMatchObject([
      { overlap: 6, to: { distinct: 6 }, cardinality: 'one-to-one' },
    ]);
    expect(fromTrips(await run(state, deletion))).toEqual([]);
  });

  it('is not owed anything by deletes of more than was there', async () => {
    const relations = await run(
      { ...newState(), threshold: 1 },
      [update('add', 'trips', cities), update('add', 'cities', cities)],
      [update('delete', 'cities', ['lima', 'lima', 'lima']), update('add', 'cities', ['lima'])],
    );
    expect(fromTrips(relations)).toMatchObject([{ overlap: 6, cardinality: 'one-to-one' }]);
  });
});

describe('5,000 columns of {yes, no}', () => {
  const tableAt = (at) => `t${String(at).padStart(4, '0')}`;
  const flags = (columnAt) =>
    sequence(5000, (at) => {
      return { op: 'add', table: tableAt(at), column: columnAt(at), values: ['yes', 'no', 'no'] };
    });

  it('are coincidences', async () => {
    expect(
      await run(
        newState(),
        flags((at) => `question ${at}`),
      ),
    ).toEqual([]);
  });

  it('give ten relations each if coincidences are kept, and refill them after drops', async () => {
    const drops = sequence(25, (at) => ({ op: 'drop', table: tableAt(at) }));
    const state = { ...newState(), keepCoincidences: true };
    const relations = await run(
      state,
      flags(() => 'answer'),
      drops,
    );
    // All pairs are alike, so names decide.
    const survivors = sequence(4975, (at) => tableAt(at + 25));
    const expected = survivors.flatMap((from) => {
      const best = survivors.slice(0, 11).filter((to) => to !== from);
      return best.slice(0, 10).map((to) => `${from} ${to}`);
    });
    expect(relations.map(({ from, to }) => `${from.table} ${to.table}`)).toEqual(expected);
  });
});
