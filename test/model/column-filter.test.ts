import { expect, test } from 'vitest';
import { ColumnFilter } from '../../src/model/column-filter.js';

const TABLES = ['users', 'orders'];

test.each([
  [[], [], 'users orders', 'users.id users.email orders.id orders.email'],
  [['users'], [], 'users', 'users.id users.email'],
  [[], ['us*'], 'orders', 'orders.id orders.email'],
  [[], ['*:email'], 'users orders', 'users.id orders.id'],
  [['users:id', 'orders'], [], 'users orders', 'users.id orders.id orders.email'],
  [['users'], ['*:email'], 'users', 'users.id'],
  [['users:id'], ['users'], '', ''],
])('include %j, exclude %j', (include, exclude, tables, columns) => {
  const filter = new ColumnFilter({ include, exclude });
  expect(TABLES.filter((table) => filter.keepsTable(table)).join(' ')).toBe(tables);
  const kept = TABLES.flatMap((table) =>
    ['id', 'email'].filter((name) => filter.keepsColumn(table, name)).map((n) => `${table}.${n}`),
  );
  expect(kept.join(' ')).toBe(columns);
});

test.each([
  ['a:b:c', 'a', 'b:c'],
  ['a\\:b:c', 'a:b', 'c'],
  ['a\\:b', 'a:b', 'any'],
  ['a\\\\:b', 'a\\', 'b'],
  ['a:', 'a', ''],
])('%j splits at its first unescaped colon', (pattern, table, column) => {
  const filter = new ColumnFilter({ include: [pattern], exclude: [] });
  expect(filter.keepsColumn(table, column)).toBe(true);
  expect(filter.keepsColumn('a', 'other')).toBe(false);
});
