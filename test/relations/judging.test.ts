import { describe, expect, it } from 'vitest';
import { nameOf, numbers, open, replace, words } from '../support/open.js';

const twice = (values) => [...values, ...values];

/** The relation, if any, from a column that repeats `values` to a column that has `key`. */
async function relate(from, to, values, key, options = {}) {
  const index = await open(options);
  await index.apply([replace(...from.split(':'), twice(values)), replace(...to.split(':'), key)]);
  return (await index.relations()).find((relation) => relation.from.table === from.split(':')[0]);
}

describe('integers', () => {
  it.each([
    ['orders.csv:customer_id', 'crm/customers.csv:id'],
    ['orders:CustomerId', 'Customer:CustomerId'],
    ['orders:customerid', 'dim_customers:customer_key'],
    ['orders:customer', 'shop.public.customers:id'],
    ['store:manager_staff_id', 'staff:staff_id'],
    ['films:category_id', 'categories:id'],
    ['cast:movie_id', 'movies:id'],
    ['stock:warehouse_id', 'warehouses:id'],
    ['visits:person_id', 'people:id'],
    ['accounts:sales_rep_id', 'employees:employee_id'],
    ['tickets:created_by', 'users:id'],
    ['orders:customer_id', 'customers.xlsx#Sheet1:id'],
    ['orders:customer_id', 'crm.xlsx#Customers:id'],
    ['auftrag:kunde_nr', 'kunde:id'],
  ])('%s is a foreign key to %s', async (from, to) => {
    const relation = await relate(from, to, numbers(1, 20), numbers(1, 50));
    expect(relation).toMatchObject({
      kind: 'foreign-key',
      cardinality: 'many-to-one',
      overlap: 20,
    });
  });

  it.each([
    ['orders:quantity', 'customers:id'],
    ['orders:product_id', 'customers:id'],
    ['orders:id', 'customers:id'],
    ['a:rownames', 'b:rownames'],
    ['a:age', 'b:age'],
    ['matches:number_of_teams', 'teams:id'],
  ])('%s inside %s is a coincidence', async (from, to) => {
    expect(await relate(from, to, numbers(1, 20), numbers(1, 50))).toBeUndefined();
    expect(
      await relate(from, to, numbers(1, 20), numbers(1, 50), { keepCoincidences: true }),
    ).toBeDefined();
  });

  it('stay integers beside a stray cell', async () => {
    expect(
      await relate('a:quantity', 'b:id', [...numbers(1, 20), '?'], [...numbers(1, 50), '?']),
    ).toBeUndefined();
    expect(
      await relate('a:bin_id', 'bins:id', [...numbers(1, 20), 2.5], numbers(1, 50)),
    ).toBeDefined();
  });
});

it('never relates measurements or flags', async () => {
  const prices = numbers(1, 30).map((number) => number / 4);
  expect(await relate('a:ratio', 'b:ratio', prices, prices)).toBeUndefined();
  expect(await relate('a:active', 'b:active', ['yes', 'no'], ['yes', 'no'])).toBeUndefined();
});

it('relates a few words only where names agree, and more under any names', async () => {
  expect(await relate('a:x', 'b:y', words(1, 4), words(1, 9))).toBeUndefined();
  expect(await relate('a:region', 'b:Region', words(1, 4), words(1, 9))).toBeDefined();
  expect(await relate('a:x', 'b:y', words(1, 5), words(1, 9))).toMatchObject({
    kind: 'shared-values',
  });
});

it('ranks a key above the siblings that point at it', async () => {
  const index = await open({ top: 1 });
  const siblings = ['a', 'b', 'c'].map((table) =>
    replace(table, 'customer_id', twice(numbers(1, 30))),
  );
  await index.apply([...siblings, replace('customers', 'id', numbers(1, 500))]);
  expect((await index.relations()).map(nameOf)).toEqual(
    ['a', 'b', 'c'].map((table) => `${table}.customer_id > customers.id`),
  );
});

it.each([
  [0.07, 7, 100],
  [0.55, 55, 100],
  [0.8, 4, 5],
  [1, 9, 9],
])(
  'holds at a threshold of %d with exactly %d of %d, and not with one fewer',
  async (threshold, shared, size) => {
    const related = (count) =>
      relate('a:x', 'b:y', words(1, size), [...words(1, count), ...words(900, 910)], { threshold });
    expect(await related(shared)).toMatchObject({ overlap: shared });
    expect(await related(shared - 1)).toBeUndefined();
  },
);
