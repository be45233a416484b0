import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { entriesFrom } from '../../src/cli/options/notify.js';
import { Engine } from '../../src/operators/engine.js';
import { openAlerts } from '../../src/streams/alerts/open.js';
import { Sinks } from '../../src/streams/sinks.js';
import { submitUpdates, takeOverFrom } from '../support/engine.js';
import { temporaryDirectory } from '../support/temporary.js';
import { CUSTOMERS, child, keys, replace, SECRET, startReceiver, twice } from './receiver.js';

/** An index with one foreign key, which is older than the entry. */
async function alerting(fields = {}, settings = {}, history = [CUSTOMERS, child('orders')]) {
  const receiver = await startReceiver();
  const state = temporaryDirectory();
  const warnings = [];
  const index = {
    receiver,
    warnings,
    engine: undefined,
    sinks: undefined,
    async reopen(given = {}, entries = [receiver.entry(fields)]) {
      await index.engine?.close();
      index.engine = await Engine.open({ state, settings: given });
      if (entries === null) return;
      const host = { engine: index.engine, warn: (message) => warnings.push(message) };
      index.sinks = await Sinks.open([() => openAlerts(entriesFrom(entries, {}), host)], host);
    },
    async submit(...updates) {
      for (const update of updates) await submitUpdates(index.engine, [update]);
    },
    /** The alerts for these updates, each of which is a batch. */
    async after(...updates) {
      receiver.requests.length = 0;
      await index.submit(...updates);
      await index.sinks.drain(new AbortController().signal);
      return receiver.events().map(({ data }) => data);
    },
  };
  onTestFinished(() => index.engine.close());
  await index.reopen(settings, null);
  await index.submit(...history);
  await index.reopen();
  return index;
}

const drop = (table) => ({ op: 'drop', table });
const emptied = replace('orders', 'customer_id', []);
const orphaned = child('orders', 0, ['nobody']);

test.each([
  ['an orphan', [orphaned], 'orders', ['orphans']],
  ['a reload with an orphan', [emptied, orphaned], 'orders', ['orphans']],
  ['many orphans', [child('orders', 0, keys(30, 'other'))], 'orders', ['below-threshold']],
  ['a duplicate', [{ ...CUSTOMERS, values: twice(keys(100)) }], 'customers', ['duplicates']],
  ['a drop', [drop('customers')], 'customers', ['dropped']],
  ['emptying', [emptied], 'orders', ['too-few-values']],
])('%s breaks a key, whatever it does to the score', async (_, updates, table, problems) => {
  const [{ score }] = await (await alerting()).engine.relations();
  const index = await alerting({ kinds: ['foreign-key'], minScore: score });
  expect(await index.after(...updates)).toMatchObject([
    { table, joins: [], broken: [{ kind: 'foreign-key', problems }] },
  ]);
});

test('a standby sends nothing, and after a takeover only what is recent', async () => {
  const index = await alerting({ settle: 0 });
  const stop = new AbortController();
  const standing = index.sinks.standBy(stop.signal);
  const waiting = async () =>
    (await index.engine.records('alert:').next()).value.map(([key]) => key);
  const holds = (count) =>
    vi.waitFor(
      async () => expect((await waiting()).filter((key) => /outbox/.test(key))).toHaveLength(count),
      30_000,
    );
  await index.submit(orphaned);
  await holds(1);
  await index.submit(child('orders'));
  await index.submit(child('returns'));
  await holds(2);
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 60_000, shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  await holds(0);
  await index.submit(child('refunds'));
  await holds(1);
  stop.abort();
  await standing;
  expect(index.receiver.requests).toEqual([]);

  await takeOverFrom((await alerting({}, {}, [CUSTOMERS])).engine, index.engine, 100);
  expect(await index.after(child('visits'))).toMatchObject([
    { table: 'refunds' },
    { table: 'visits' },
  ]);
});

test('history, reverts, repairs, settings and the cap are not news', async () => {
  const index = await alerting({}, { top: 1 });
  expect(await index.after()).toEqual([]);
  expect(await index.after(orphaned, drop('customers'), CUSTOMERS, child('orders'))).toEqual([]);
  const better = replace('clients', 'customer_id', keys(20));
  await index.after(orphaned);
  expect(await index.after(child('orders'))).toEqual([]);
  await index.reopen({ minDistinct: 50 });
  expect(index.engine.openingCommit.removed).toBe(1);
  expect(await index.after()).toEqual([]);
  await index.reopen({ minDistinct: 2 });
  expect(await index.after()).toEqual([]);
  const rival = { ...better, table: 'customer', values: keys(30) };
  expect(await index.after(rival)).toMatchObject([{ table: 'customer', broken: [] }]);
  const reasons = [];
  for await (const { data } of index.engine.events()) reasons.push(data.reason);
  expect(reasons).toContain('displaced');
  expect(await index.after(drop('customer'))).toMatchObject([{ table: 'customer', joins: [] }]);
});

test('an entry hears only of its tables, kinds and scores, and pins those that it names', async () => {
  const other = [
    replace('a', 'part', keys(30, 'part')),
    replace('b', 'part', twice(keys(30, 'part'))),
  ];
  const named = await alerting({ tables: ['cust*', 'odd\\*name'] });
  expect(await named.after(...other)).toEqual([]);
  expect(await named.after(child('reviews', 1))).toMatchObject([{ table: 'reviews' }]);
  expect(await named.engine.decisions()).toMatchObject([{ table: 'odd*name', by: 'notify' }]);
  for (const fields of [{ kinds: 'shared-values' }, { minScore: 1 }])
    expect(await (await alerting(fields)).after(child('reviews', 1))).toEqual([]);
});

test('a table that joins with many is one digest, which fits in a webhook', async () => {
  const index = await alerting({}, { top: 0 });
  const names = Array.from({ length: 40 }, (_, at) => `${'é'.repeat(300)}${at}`);
  const columns = (table, values) =>
    names.map((name, at) => replace(table, name, values(keys(9, `k${at}`))));
  await index.submit(...columns('left', twice));
  const [digest, ...others] = await index.after(...columns('right', (values) => values));
  expect(others).toEqual([]);
  expect(digest).toMatchObject({ table: 'right', joinCount: 40 });
  expect(digest.joins.length).toBeGreaterThan(5);
  expect(Buffer.byteLength(index.receiver.requests[0].body)).toBeLessThan(20_000);
});

test('a flood of new tables is one summary, which hides no broken key', async () => {
  const index = await alerting();
  const flood = Array.from({ length: 51 }, (_, at) =>
    ['a', 'b'].map((side) => replace(`${side}${at}`, 'code', keys(9, `k${at}`))),
  );
  await submitUpdates(index.engine, flood.flat());
  expect(await index.after(orphaned)).toMatchObject([
    { cause: 'bulk', relations: 103 },
    { table: 'orders', brokenCount: 1 },
  ]);
});

test('a clique of new tables is one summary, though the cap points them all at a few', async () => {
  const index = await alerting();
  const clique = Array.from({ length: 60 }, (_, at) => replace(`t${at}`, 'code', keys(9, 'k')));
  await submitUpdates(index.engine, clique);
  expect(await index.after()).toMatchObject([{ cause: 'bulk', tables: 62 }]);
});

test('updates that fill an empty index are one summary', async () => {
  const index = await alerting({}, {}, []);
  const load = [CUSTOMERS, child('a', 1), child('b', 2), child('c', 3)];
  expect(await index.after(...load)).toMatchObject([{ cause: 'backfill', foreignKeys: 3 }]);
  await index.reopen();
  expect(await index.after(child('d', 0), child('e', 4))).toHaveLength(2);
});

test('a name that no table has is warned of once', async () => {
  const index = await alerting({ tables: ['customers', 'custmers', 'later*'] });
  await index.after();
  await index.after();
  expect(index.warnings).toEqual([expect.stringContaining('no table "custmers"')]);
});

test('runs without the entry are caught up with, or summed up once their events expire', async () => {
  const index = await alerting({}, { retainEvents: 2 });
  await index.reopen({}, null);
  await index.submit(child('reviews', 1));
  await index.reopen();
  expect(await index.after()).toMatchObject([{ table: 'reviews' }]);
  await index.reopen({}, null);
  await index.submit(child('a', 2), child('b', 3), child('c', 4));
  await index.reopen();
  expect(await index.after()).toMatchObject([{ cause: 'gap', relations: 5 }]);
});

test('a table that never stops changing is reported, but not for what flaps in it', async () => {
  const index = await alerting({ settle: 0.3 });
  const stop = index.sinks.start();
  await index.submit(child('busy', 1));
  const flap = { ...child('busy', 2), column: 'other_customer_id' };
  while (index.receiver.requests.length === 0) {
    await index.submit(flap, { op: 'drop', table: 'busy', column: flap.column });
    await sleep(20);
  }
  await stop();
  expect(index.receiver.events()).toMatchObject([{ data: { table: 'busy', joinCount: 1 } }]);
});

test('429 slows a destination and 410 stops it, which loses nothing and holds no event', async () => {
  const index = await alerting({ settle: 0 }, { retainEvents: 1 });
  const { receiver } = index;
  receiver.answer = { status: 429, headers: { 'retry-after': '1' } };
  const stop = index.sinks.start();
  await index.submit(child('reviews', 1));
  await receiver.attempts(1);
  receiver.answer = { status: 410 };
  await index.submit(child('a', 2), child('b', 3), drop('a'), drop('b'));
  await expect.poll(() => index.warnings.at(-1), { timeout: 60_000 }).toContain('gone');
  await stop();
  expect(receiver.requests[1].at - receiver.requests[0].at).toBeGreaterThanOrEqual(990);
  await index.after();
  expect(receiver.requests).toEqual([]);
  await index.submit(replace('alone', 'x', ['1']));
  expect((await index.engine.status()).storedEvents).toBe(1);
  receiver.answer = { status: 200 };
  await index.reopen();
  expect(await index.after()).toMatchObject([{ table: 'reviews' }]);
});

test('an entry that is removed leaves nothing behind', async () => {
  const index = await alerting({ tables: 'customers' });
  index.receiver.answer = { status: 410 };
  await index.after(orphaned);
  await index.reopen({}, []);
  expect(index.warnings.at(-1)).toContain('no longer has "webhook"');
  expect(await index.engine.decisions()).toEqual([]);
  const left = [];
  for await (const page of index.engine.records('alert:')) left.push(...page);
  expect(left).toEqual([]);
});

const slack = 'http://127.0.0.1:1/Zq';

test.each([
  [[slack], 'entry 1: it must map'],
  [[{}], 'one destination'],
  [[{ slack, webhook: slack }], 'one destination'],
  [[{ slack: 'Zq' }], 'must be a URL'],
  [[{ slack: 'http://me:Zq@127.0.0.1/' }], 'user name or password'],
  [[{ slack: `\${UNSET}` }], 'needs the variable UNSET'],
  [[{ [slack]: null }], 'unknown key;'],
  [[{ slack, table: 'a' }], 'unknown key "table"'],
  [[{ webhook: slack, secret: 'whsec_Zq' }], 'at least 24 bytes'],
  [[{ slack, secret: SECRET }], 'only with "webhook"'],
  [[{ slack, tables: [] }], '"tables"'],
  [[{ slack, kinds: ['key'] }], '"kinds"'],
  [[{ slack, minScore: 80 }], '"minScore"'],
  [[{ slack, settle: '1m' }], '"settle"'],
  [[{ slack, name: slack }], '"name"'],
  [[{ slack }, { slack }], 'entry 2: an earlier entry is also called "slack"'],
])('%j is refused without being repeated', (entries, message) => {
  expect(() => entriesFrom(entries, {})).toThrow(message);
  expect(() => entriesFrom(entries, {})).not.toThrow('Zq');
});
