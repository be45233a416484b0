import { symlinkSync } from 'node:fs';
import { expect, it } from 'vitest';
import { submitUpdates } from '../support/engine.js';
import { CITIES, csv, FRUIT, openLake, workbook } from './lake.js';

const BOOK = workbook({ One: CITIES, Two: CITIES });
const SHEETS = ['a.xlsx#One', 'a.xlsx#Two'];

it('reads a workbook once, and drops the sheets that go', async () => {
  const lake = await openLake({ 'a.xlsx': BOOK, 'a.xlsx#b.csv': csv('fruit', FRUIT) });
  expect(await lake.scan()).toEqual({ read: 2, unchanged: 0, dropped: 0, rejected: 0 });
  await lake.reopen();
  expect(await lake.scan()).toMatchObject({ read: 0, unchanged: 2 });
  lake.write({ 'a.xlsx': workbook({ One: CITIES, Three: CITIES }) });
  expect(await lake.scan()).toMatchObject({ read: 1, dropped: 1 });
  expect(lake.tables()).toEqual(['a.xlsx#One', 'a.xlsx#Three', 'a.xlsx#b.csv']);
  lake.remove('a.xlsx');
  expect(await lake.scan()).toMatchObject({ dropped: 2 });
  expect(await lake.recordKeys('file:')).toEqual([]);
});

it.each(['cut short', 'empty', 'a loop'])(
  'keeps the sheets of a workbook that is %s',
  async (how) => {
    const lake = await openLake({ 'a.xlsx': BOOK });
    await lake.scan();
    lake.remove('a.xlsx');
    if (how === 'a loop') symlinkSync('a.xlsx', lake.path('a.xlsx'));
    else lake.write({ 'a.xlsx': BOOK.subarray(0, how === 'empty' ? 0 : 300) });
    for (const _ of [1, 2]) expect(await lake.scan()).toMatchObject({ rejected: 1, dropped: 0 });
    expect([lake.tables(), await lake.related()]).toEqual([SHEETS, 2]);
  },
);

it.each([
  [{ include: ['a.xlsx#T*'] }, ['a.xlsx#Two']],
  [{ include: ['a.xlsx#Two:city'] }, ['a.xlsx#Two']],
  [{ exclude: ['*#Two', 'bad.xlsx#*'] }, ['a.xlsx#One']],
  [{ exclude: ['*.xlsx'] }, []],
  [{ include: ['a.xlsx:city'] }, ['a.xlsx#One', 'a.xlsx#Two']],
])('selects sheets with %j, and opens no other workbook', async (settings, tables) => {
  const lake = await openLake({ 'a.xlsx': BOOK, 'bad.xlsx': 'not a zip' }, settings);
  expect(await lake.scan()).toMatchObject({ rejected: 0 });
  expect(await lake.scan()).toMatchObject({ read: 0 });
  expect(lake.tables()).toEqual(tables);
  await lake.reopen({ include: [], exclude: [] });
  expect(await lake.scan()).toMatchObject({ read: 1, rejected: 1 });
  expect(lake.tables()).toEqual(SHEETS);
});

it("takes the other sheets when one is another source's table", async () => {
  const lake = await openLake({ 'a.xlsx': BOOK });
  await submitUpdates(lake.engine, [{ op: 'add', table: SHEETS[0], column: 'c', values: ['x'] }]);
  for (const _ of [1, 2]) expect(await lake.scan()).toMatchObject({ rejected: 1, dropped: 0 });
  expect(lake.tables()).toEqual([SHEETS[1]]);
});

it('remembers that a file holds no table', async () => {
  const settings = '{"name":"x","version":"1.0.0"}';
  const lake = await openLake({ 'package.json': settings, 'a.json': '[{"a":1},{"a":2}]' });
  await lake.scan();
  await lake.reopen();
  expect(await lake.scan()).toEqual({ read: 0, unchanged: 2, dropped: 0, rejected: 0 });
  expect(lake.tables()).toEqual(['a.json']);
  lake.write({ 'a.json': settings, 'package.json': '[{"a":1},{"a":2}]' });
  await lake.scan();
  expect(await lake.scan()).toMatchObject({ read: 0, unchanged: 2 });
  expect(lake.tables()).toEqual(['package.json']);
});
