import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openIndex } from '../../src/index.js';
import { clique, expectRefusal, pairOf, workspace } from './workspace.js';

const KEY = ['orders.csv', 'customer_id', 'customers.csv', 'id'];
const CHANCE = ['orders.csv', 'quantity', 'customers.csv', 'id'];
const nameOf = ([a, b, c, d]) => `${a}:${b} ${c}:${d}`;
const told = ({ type, data }) => [type.split('.').at(-1), pairOf(data), data.cause, data.reason];

test('decisions made through a service last through kill -9, and can be undone', async () => {
  const space = workspace();
  const service = space.start(['watch', 'lake', '--token', 'secret']);
  await service.until('stderr', 'Watching');
  const env = { JOINWATCH_TOKEN: 'secret' };
  expect((await space.json(['ignore', ...KEY], { env })).map(told)).toEqual([
    ['removed', nameOf(KEY), 'settings', 'ignored'],
  ]);
  expect((await space.json(['pin', ...CHANCE], { env })).map(told)).toEqual([
    ['added', nameOf(CHANCE), 'settings', undefined],
  ]);
  expect(await space.json(['pin', ...CHANCE], { env })).toEqual([]);
  expectRefusal(await space.run(['pin', ...KEY.with(3, 'key')], { env }), /no column "key"/);
  service.child.kill('SIGKILL');
  await service.exited;

  expect(await space.json(['scan', 'lake'])).toEqual([]);
  const pairs = (await space.json(['relations'])).map(pairOf);
  expect(pairs).toContain(nameOf(CHANCE));
  expect(pairs).not.toContain(nameOf(KEY));
  const found = await space.json(['search', '--table', 'orders.csv', '--column', 'quantity']);
  expect(found.map(pairOf)).toEqual([nameOf(CHANCE)]);
  expect(await space.json(['search', '--table', KEY[0], '--column', KEY[1]])).toEqual([]);
  expect((await space.json(['ignore'])).map(pairOf)).toEqual([nameOf(KEY)]);

  expectRefusal(await space.run(['pin', '--undo', ...KEY]), /is not pinned/);
  expect((await space.json(['pin', '--undo', ...CHANCE])).map(told)).toEqual([
    ['removed', nameOf(CHANCE), 'settings', 'coincidence'],
  ]);
  const { stdout } = await space.run(['ignore', '--undo', ...KEY]);
  expect(stdout).toMatch(/^added .*\n.* is no longer ignored\.\n$/);
});

test('a pinned table keeps every relation on either side', async () => {
  const space = workspace();
  await space.json(['apply'], { input: clique(30) });
  await space.json(['pin', 't9']);
  expect(await space.json(['relations', 't9'])).toHaveLength(2 * 29);
});

test('mistakes are named, and make no state', async () => {
  const space = workspace();
  expectRefusal(await space.run(['pin', 'orders.csv']), /no index/);
  expect(existsSync(join(space.cwd, '.joinwatch'))).toBe(false);
  await space.json(['scan', 'lake']);
  expectRefusal(await space.run(['pin', 'orders']), /did you mean "orders.csv"/);
  expectRefusal(await space.run(['ignore', 'orders.csv']), /--exclude/);
  expectRefusal(await space.run(['pin', ...KEY.with(2, 'orders.csv')]), /one table/);
});

test("the library takes a relation's own sides", async () => {
  const { cwd } = workspace();
  const index = await openIndex({ state: join(cwd, 'state') });
  await index.scan(join(cwd, 'lake'));
  const [first, ...rest] = await index.relations();
  await index.decide({ action: 'ignore', from: first.from, to: first.to });
  expect(await index.relations()).toEqual(rest);
  expect((await index.decisions()).map(pairOf)).toEqual([pairOf(first)]);
  await expect(index.decide({ action: 'mute' })).rejects.toMatchObject({ code: 'invalid-query' });
  await index.close();
});

test('undoing a pin leaves that of an alert', async () => {
  const { run } = workspace();
  const entry = { tables: 'orders.csv', minScore: 1, slack: 'http://127.0.0.1:1/' };
  await run(['scan', 'lake', '--notify', JSON.stringify([entry])]);
  await run(['pin', 'orders.csv']);
  expect((await run(['pin', '--undo', 'orders.csv'])).stderr).toContain('An alert names it');
  expectRefusal(await run(['pin', '--undo', 'orders.csv']), /is pinned by an alert/);
});
