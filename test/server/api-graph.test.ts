import { expect, test } from 'vitest';
import { DEBEZIUM_SOURCE } from '../../src/model/source.js';
import { submitUpdates } from '../support/engine.js';
import { add, clique, refusal, serving } from './serving.js';

const CUSTOMERS = ['c-1', 'c-2', 'c-3', 'c-4', 'c-5'];
const PRODUCTS = ['p-1', 'p-2', 'p-3', 'p-4', 'p-5'];
const SHOP = [
  add('customers', CUSTOMERS, 'id'),
  add('products', PRODUCTS, 'id'),
  add('orders', [...CUSTOMERS, ...CUSTOMERS], 'customer_id'),
  add('orders', [...PRODUCTS, ...PRODUCTS], 'product_id'),
  add('alone', ['x', 'y']),
];

test('a path is walked in either direction, and its SQL starts at the first table', async () => {
  const { get, post } = await serving();
  await post('/updates', SHOP);
  const { paths } = (await get('/paths?from=customers&to=products')).body;
  expect(paths).toMatchObject([
    {
      cardinality: 'many-to-many',
      steps: [
        { relation: { from: { column: 'customer_id' }, kind: 'foreign-key' }, reversed: true },
        { relation: { from: { column: 'product_id' }, kind: 'foreign-key' }, reversed: false },
      ],
      sql: expect.stringMatching(/FROM "?customers.*JOIN "?orders.*JOIN "?products/s),
    },
  ]);
  expect((await get('/paths?from=customers&to=alone')).body.paths).toEqual([]);
});

test('answers follow each commit', async () => {
  const { get, post } = await serving();
  await post('/updates', SHOP);
  expect((await get('/neighbours?table=customers')).body.groups).toMatchObject([
    { column: 'id', direction: 'in', size: 1, neighbours: [{ table: 'orders' }] },
  ]);
  const { sequence } = (await post('/updates', { op: 'drop', table: 'orders' })).body;
  expect((await get('/neighbours?table=customers')).body).toEqual({
    sequence,
    neighbourCount: 0,
    relationCount: 0,
    groups: [],
  });
  expect((await get('/paths?from=customers&to=products')).body).toEqual({ sequence, paths: [] });
});

test('a clique that the cap has thinned is one group, counted whole under a limit', async () => {
  const { get, post } = await serving();
  const trees = ['ash', 'elm', 'oak', 'fir', 'yew'];
  await post(
    '/updates',
    clique(30).map(({ table }) => add(table, [...trees, ...trees])),
  );
  const { groups } = (await get('/neighbours?table=t0&limit=7')).body;
  expect(groups).toMatchObject([{ column: 'tree', direction: 'both', size: 29, interlinked: 29 }]);
  expect(groups[0].neighbours).toHaveLength(7);
});

test('a bad question is refused by name', async () => {
  const { get, post } = await serving();
  await post('/updates', SHOP);
  for (const path of [
    '/neighbours?table=no',
    '/paths?from=no&to=alone',
    '/paths?from=orders&to=no',
  ])
    expect(await get(path)).toMatchObject(refusal(404, 'not-found', '"no"'));
  for (const [path, cause] of [
    ['/neighbours', '"table"'],
    ['/neighbours?table=orders&limit=0', '"limit"'],
    ['/paths?from=orders', '"to"'],
    ['/paths?from=orders&to=orders', 'the same table'],
    ['/paths?from=orders&to=alone&limit=11', '"limit"'],
  ])
    expect(await get(path)).toMatchObject(refusal(400, 'invalid-request', cause));
});

test('a path names a Debezium table as the export does', async () => {
  const { get, engine } = await serving();
  const topics = SHOP.map((update) => ({ ...update, table: `cdc.public.${update.table}` }));
  await submitUpdates(engine, topics, DEBEZIUM_SOURCE);
  const { paths } = (await get('/paths?from=cdc.public.orders&to=cdc.public.customers')).body;
  expect(paths[0].sql).toMatch(/FROM "public"."orders".*JOIN "public"."customers"/s);
});
