import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Model, pairName } from '../support/model.js';
import { collect, nameOf, numbers, open, replace, words } from '../support/open.js';
import { temporaryDirectory } from '../support/temporary.js';

function updates(scale) {
  const target = fc.record({
    table: fc.constantFrom('a', 'b', 'c', 'd', 'customers'),
    column: fc.constantFrom('customer_id', 'city'),
  });
  const change = (op, start, size) =>
    fc.tuple(target, start, size).map(([name, first, count]) => ({
      op,
      ...name,
      values: (name.column === 'city' ? words : numbers)(first, first + count),
    }));
  const slight = (op) => change(op, fc.nat(30 * scale), fc.nat(3 + scale));
  return fc.oneof(
    {
      weight: 3,
      arbitrary: change(
        'replace',
        fc.nat(5 * scale),
        fc.integer({ min: 15 * scale, max: 30 * scale }),
      ),
    },
    { weight: 4, arbitrary: slight('add') },
    { weight: 4, arbitrary: slight('delete') },
    { weight: 1, arbitrary: target.map((name) => ({ op: 'drop', ...name })) },
  );
}

it.each([
  [1, 12, { top: 2 }],
  [1, 12, { top: 0, keepCoincidences: true }],
  [150, 3, { top: 0, threshold: 0.5 }],
])(
  'at scale %d, %d churned indexes equal fresh ones, with exact figures, under %j',
  async (scale, numRuns, rules) => {
    const settings = { ...rules, mode: 'sketch' };
    let relationsSeen = 0;
    const steps = fc.array(
      fc.tuple(fc.array(updates(scale), { minLength: 1, maxLength: 8 }), fc.nat(7)),
      { minLength: 12, maxLength: 20 },
    );
    const property = fc.asyncProperty(steps, async (batches) => {
      const state = temporaryDirectory();
      const model = new Model(rules);
      let index = await open({ ...settings, state });
      for (const [batch, dice] of batches) {
        await index.apply(batch);
        for (const update of batch) model.apply(update);
        for (const { from, to, overlap } of await index.relations()) {
          const theirs = model.column(to).counts;
          expect(overlap).toBe(
            [...model.column(from).counts.keys()].filter((value) => theirs.has(value)).length,
          );
          relationsSeen++;
        }
        if (dice > 0) continue;
        await index.close();
        index = await open({ state });
      }
      const fresh = await open(settings);
      await fresh.apply(batches.flatMap(([batch]) => batch));
      const relations = await index.relations();
      expect(relations).toEqual(await fresh.relations());
      const held = new Set();
      for (const { type, data } of await collect(index.events()))
        held[type.endsWith('removed') ? 'delete' : 'add'](pairName(data));
      expect(held).toEqual(new Set(relations.map(pairName)));
      await Promise.all([index.close(), fresh.close()]);
    });
    await fc.assert(property, { seed: 1, numRuns, endOnFailure: true });
    expect(relationsSeen).toBeGreaterThan(100);
  },
);

it('finds a small integer key in a large one by name, and says that it can miss others', async () => {
  const state = temporaryDirectory();
  const index = await open({ state, mode: 'sketch' });
  await index.apply([
    replace('customers', 'id', numbers(1, 100_000)),
    replace('orders', 'customer_id', numbers(1, 10)),
    replace('dictionary', 'entry', words(1, 100_000)),
    replace('note', 'text', words(1, 10)),
  ]);
  expect((await index.relations()).map(nameOf)).toEqual(['orders.customer_id > customers.id']);
  expect((await index.status()).mayMissRelations).toBe(true);
  await index.close();
  const exact = await open({ state, mode: 'exact' });
  const [difference] = (await collect(exact.events())).slice(1);
  expect([nameOf(difference.data), difference.data.cause]).toEqual([
    'note.text > dictionary.entry',
    'settings',
  ]);
});
