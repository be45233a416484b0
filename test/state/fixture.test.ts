/**
 * A state that the first release wrote. If a test here fails, users' states would fail too: mend
 * the code, and never the fixture. Scores, kinds and types are heuristics that a release may improve.
 */
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { entriesFrom } from '../../src/cli/options/notify.js';
import { engineOf } from '../../src/library/join-index.js';
import { openAlerts } from '../../src/streams/alerts/open.js';
import { DebeziumSource } from '../../src/streams/debezium/source.js';
import { keys, startReceiver } from '../alerts/receiver.js';
import { event } from '../debezium/reader.js';
import { runCli } from '../support/cli.js';
import { collect, nameOf, open } from '../support/open.js';
import { temporaryDirectory } from '../support/temporary.js';

const FIXTURE = fileURLToPath(new URL('../fixtures/state-1', import.meta.url));
const REVIEWS = 'shop.public.reviews';
const answers = JSON.parse(readFileSync(join(FIXTURE, 'answers.json'), 'utf8'));

function copy() {
  const folder = temporaryDirectory();
  cpSync(FIXTURE, folder, { recursive: true });
  return { state: join(folder, 'state'), lake: join(folder, 'lake') };
}

async function opened({ state, lake } = copy()) {
  const index = await open({ state });
  const engine = engineOf(index);
  const { sequence } = await index.status();
  const columnOf = async (table, name) =>
    (await engine.columns(table)).find(({ column }) => column === name);
  const keyOf = async (table) =>
    (await index.relations({ table })).find(
      ({ from, to }) => from.table === table && ['customers.csv', 'products'].includes(to.table),
    );
  const newEvents = () => collect(index.events({ after: sequence }));
  return { index, engine, lake, columnOf, keyOf, newEvents };
}

test('it opens whole, without its files', async () => {
  const folders = copy();
  rmSync(folders.lake, { recursive: true });
  const { index, engine } = await opened(folders);
  const { format: _format, sequence: _last, storedEvents: _stored, ...status } = answers.status;
  expect(await index.status()).toMatchObject(status);
  expect(await engine.tables()).toMatchObject(answers.tables);
  const columns = await Promise.all(answers.tables.map(({ table }) => engine.columns(table)));
  expect(columns.flat()).toMatchObject(answers.columns.map(({ type: _type, ...rest }) => rest));
  expect(await index.decisions()).toEqual(answers.decisions);
  const byId = (relations) => Object.fromEntries(relations.map((one) => [one.id, one]));
  const facts = answers.relations.map(({ score: _score, kind: _kind, ...rest }) => rest);
  expect(byId(await index.relations())).toMatchObject(byId(facts));
  const events = await collect(index.events());
  expect(events.slice(0, answers.events.length)).toMatchObject(answers.events);
  expect(new Set(answers.events.map(({ type }) => type)).size).toBe(3);
  const later = events.slice(answers.events.length);
  expect(later.filter(({ data }) => data.cause !== 'upgrade')).toEqual([]);
});

test('verify finds it sound', async () => {
  const { status, stdout, stderr } = await runCli(['verify', '--state', copy().state]);
  expect(status, stdout + stderr).toBe(0);
});

test('every kind of value still has the hash that was stored', async () => {
  const { index, columnOf } = await opened();
  const values = [
    'ZOË',
    '7.0',
    '-.5',
    '007',
    '9007199254740993',
    'true',
    '2024-01-13',
    'long '.repeat(40),
  ];
  expect(await columnOf('mixed', 'value')).toMatchObject({ distinct: values.length });
  await index.apply([{ op: 'delete', table: 'mixed', column: 'value', values }]);
  expect(await columnOf('mixed', 'value')).toMatchObject({ distinct: 0 });
});

test('a delete finds its values in every run, and none that was deleted before', async () => {
  const { index, columnOf, keyOf, newEvents } = await opened();
  const skus = keys(1600, 'sku');
  const values = [...skus.slice(0, 20), ...skus.slice(1590)];
  await index.apply([{ op: 'delete', table: 'products', column: 'sku', values }]);
  expect(await columnOf('products', 'sku')).toMatchObject({ distinct: 1570 });
  expect(await keyOf('stock')).toBeUndefined();
  expect(await newEvents()).toMatchObject([{ data: { reason: 'below-threshold', overlap: 20 } }]);
});

test('the staged replace can be finished, and the finished one is not taken again', async () => {
  const { index, keyOf } = await opened();
  const second = (id) => ({ op: 'replace', part: { id, index: 1, count: 2 } });
  await index.apply([
    { ...second('open'), table: 'visits', column: 'customer_id', values: keys(35).slice(30) },
    { ...second('done'), table: 'stock', column: 'sku', values: keys(40, 'sku').slice(20) },
  ]);
  expect(await keyOf('visits')).toMatchObject({ from: { distinct: 15 }, overlap: 15 });
  expect(await index.status()).toMatchObject({ stagedReplaces: 0 });
});

test('a Debezium delete that has only the key removes the stored row', async () => {
  const { engine, columnOf, keyOf } = await opened();
  const source = await DebeziumSource.open(engine, { warn: () => {} });
  // Rows 0 and 10 have the same customer, and row 11 is gone already.
  const deletes = [0, 5, 11].map((id) => ({ ...event('d', id, { lsn: 20 + id }), topic: REVIEWS }));
  await engine.submit((await source.decode(REVIEWS, deletes)).batch);
  expect(await columnOf(REVIEWS, 'id')).toMatchObject({ distinct: 9 });
  expect(await keyOf(REVIEWS)).toMatchObject({ from: { distinct: 9 }, overlap: 9 });
});

test('its folder gives no event when scanned again, and a lost part takes its values along', async () => {
  const { index, lake, keyOf, newEvents } = await opened();
  expect(await index.scan(lake)).toMatchObject({ dropped: 0, rejected: [] });
  expect((await newEvents()).map(({ data }) => nameOf(data))).toEqual([]);
  rmSync(join(lake, 'orders', 'year=2024'), { recursive: true });
  await index.scan(lake);
  expect(await keyOf('orders')).toMatchObject({ from: { distinct: 10 }, overlap: 10 });
});

test('its ignored pair comes back when that is forgotten', async () => {
  const { index, keyOf } = await opened();
  expect(await keyOf('letters')).toBeUndefined();
  await index.decide({
    ...answers.decisions.find(({ action }) => action === 'ignore'),
    action: 'forget',
  });
  expect(await keyOf('letters')).toMatchObject({ overlap: 10 });
});

test('its undelivered alert goes out', async () => {
  const { engine } = await opened();
  const receiver = await startReceiver();
  const entries = entriesFrom([receiver.entry({ name: 'owners', tables: ['returns'] })], {});
  const [sink] = await openAlerts(entries, { engine, warn: () => {} });
  await sink.drain(new AbortController().signal);
  expect(receiver.titles()).toEqual([expect.stringContaining('returns')]);
});
