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
    ['pedidos:ID_CLIENTE', 'CLIENTES:ID'],
    ['lineitem:l_orderkey', 'orders:o_orderkey'],
    ['orders:o_custkey', 'customer:c_custkey'],
    ['partsupp:ps_suppkey', 'supplier:s_suppkey'],
    ['order_line:ol_i_id', 'item:i_id'],
    ['store_sales:ss_sold_date_sk', 'date_dim:d_date_sk'],
    ['store_sales:ss_item_sk', 'item:i_item_sk'],
    ['FactSales:OrderDateKey', 'DimDate:DateKey'],
    ['tblOrders:CustID', 'tblCustomers:ID'],
    ['orders:customer_fk', 'customers:customer_pk'],
    ['orders:fk_customer', 'customers:id'],
    ['orders:customer_ref', 'customers:id'],
    ['orders:customerNumber', 'customers:customerNumber'],
    ['salaries:emp_no', 'employees:emp_no'],
    ['EMP:DEPTNO', 'DEPT:DEPTNO'],
    ['payments:order', 'orders:id'],
    ['transfers:from_account', 'accounts:id'],
    ['games:team1_id', 'teams:id'],
    ['games:winner_id', 'teams:id'],
    ['items:category_id', 'item_categories:id'],
    ['wp_orders:billing_user_id', 'wp_users:ID'],
    ['SalesOrderDetail:SalesOrderID', 'SalesOrderHeader:SalesOrderID'],
    ['pg.sales.orders:customer_id', 'pg.crm.customers:id'],
    ['shop/orders/data.csv:customer_id', 'shop/customers/data.csv:id'],
    ['loans:borrower_id', 'people:borrower_id'],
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
    ['matches:count_teams', 'teams:key_id'],
    ['matches:teams', 'teams:id'],
    ['people:is_manager', 'managers:id'],
    ['a:line_number', 'b:line_number'],
    ['a:year_id', 'b:year_id'],
    ['a:col', 'b:col'],
    ['prices:price_group_id', 'user_groups:id'],
    ['one/survey:region', 'two/regions:id'],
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

describe('a relation that is no foreign key', () => {
  it.each([
    ['to a link table', 'reviews:film_id', 'film_genres:film_id', numbers],
    ['to a small part of a key elsewhere', 'a/orders:customer_id', 'b/customers:id', numbers],
    ['across prefixes', 'shop_orders:customer_id', 'crm_customers:customer_id', numbers],
    ['of copied labels', 'goals:team_name', 'teams:team_name', words],
  ])('%s', async (_, from, to, values) => {
    expect(await relate(from, to, values(1, 20), values(1, 50))).toMatchObject({
      kind: 'shared-values',
    });
  });
});

it('takes most of a key elsewhere for a foreign key', async () => {
  expect(
    await relate('billing/bills:customer_id', 'crm/customers:id', numbers(1, 40), numbers(1, 50)),
  ).toMatchObject({ kind: 'foreign-key' });
});

it.each([
  ['pilots:person_id', 'people:id', numbers],
  ['pilots:id', 'people:id', (first, last) => numbers(first, last).map((n) => `7f3a-${n}-b2`)],
])('%s is a subtype of %s, and not the reverse', async (from, to, values) => {
  const index = await open();
  await index.apply([
    replace(...from.split(':'), values(1, 45)),
    replace(...to.split(':'), values(1, 50)),
  ]);
  expect((await index.relations()).map(({ from, kind }) => [from.table, kind])).toEqual([
    ['people', 'shared-values'],
    ['pilots', 'foreign-key'],
  ]);
});

describe.each(['exact', 'sketch'])('long numbers in %s mode', (mode) => {
  const postcodes = (count) => numbers(1, count).map((n) => String(n * 1931).padStart(5, '0'));
  const isbns = (count) => numbers(1, count).map((n) => 9_780_000_000_000 + n * 7919);
  const from = (first, count) => numbers(first, first + count - 1);

  it.each([
    ['a/parcels:ship_to', 'b/areas:postcode', postcodes],
    ['a/loans:work', 'b/stock:ean13', isbns],
    ['a:x', 'b:y', isbns],
  ])('relate %s to %s', async (from, to, values) => {
    expect(await relate(from, to, values(40), values(50), { mode })).toMatchObject({ overlap: 40 });
  });

  it('are left out as amounts, and inside a counter', async () => {
    expect(await relate('a:revenue', 'b:revenue', isbns(40), isbns(50), { mode })).toBeUndefined();
    expect(
      await relate('a:zip', 'b:id', from(10_001, 40), from(1, 11_000), { mode }),
    ).toBeUndefined();
  });
});

it('leaves out categories, letters, serial labels and stray dates of unrelated tables', async () => {
  const days = (count) => numbers(1, count).map((n) => new Date(n * 864e5).toJSON().slice(0, 10));
  const labels = numbers(1, 40).map((n) => `g${n}`);
  const letters = [...'abcdefghijkl'];
  const sexes = [...'fmmffmfmmf'];
  expect(await relate('a:sex', 'b:sex', sexes, sexes)).toBeUndefined();
  expect(await relate('p/a:grade', 'q/b:plate', letters, letters)).toBeUndefined();
  expect(await relate('p/a:plot', 'q/b:plot', labels, labels)).toBeUndefined();
  expect(await relate('p/a:born', 'q/b:date', days(40), days(900))).toBeUndefined();
  expect(await relate('p/a:born', 'q/calendar:date', days(40), days(900))).toBeDefined();
  expect(await relate('p/a:date', 'q/b:date', days(800), days(900))).toBeDefined();
});

it('says why a pair scored as it did, only on request', async () => {
  const index = await open();
  await index.apply([
    replace('tickets', 'created_by', twice(numbers(1, 20))),
    replace('users', 'id', numbers(2, 51)),
  ]);
  const query = { table: 'tickets', column: 'created_by' };
  expect((await index.search(query)).results[0]).not.toHaveProperty('why');
  expect((await index.search(query, { explain: true })).results[0].why).toBe(
    '19 of 20 integers are in a unique column named for its own table, covering 38% of it; the name is a usual role or short form of the other; the tables sit side by side.',
  );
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
