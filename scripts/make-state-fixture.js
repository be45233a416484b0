/**
 * Makes test/fixtures/state-FORMAT from made-up data: a state with every kind of record that needs
 * no broker, its folder of tables, and what it answered. A released fixture stands for the states
 * that users have, so this never overwrites one. Run `npm run build` first.
 */
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { entriesFrom } from '../dist/cli/options/notify.js';
import { openIndex } from '../dist/index.js';
import { engineOf } from '../dist/library/join-index.js';
import { folderSource } from '../dist/model/source.js';
import { FORMAT_VERSION } from '../dist/state/state-folder.js';
import { openAlerts } from '../dist/streams/alerts/open.js';
import { DebeziumSource } from '../dist/streams/debezium/source.js';
import { RECORDS } from '../dist/streams/kafka/records.js';
import { recordOf } from '../dist/streams/records.js';

const TOPIC = 'shop.public.reviews';
const ALERT_MILLISECONDS = 2000;
/** What tells of a process or a machine, and is made again on opening. */
const TRANSIENT = /(LOCK|LOG|LOG\.old|holder\.json)$/;

const range = (first, end) => Array.from({ length: end - first }, (_, at) => first + at);
const codes = (prefix, first, end) => range(first, end).map((at) => `${prefix}-${1000 + 7 * at}`);
const customers = (first, end) => codes('cust', first, end);
const twice = (values) => [...values, ...values];
const side = (table, column = 'customer_id') => ({ table, column });

function writeLake(lake) {
  const write = (name, bytes) => {
    mkdirSync(dirname(join(lake, name)), { recursive: true });
    writeFileSync(join(lake, name), bytes);
  };
  const rows = customers(0, 60).map((id, at) => `${id};Zoë ${at};${at},5;${13 + (at % 9)}/01/2024`);
  write('customers.csv', `customer_id;name;credit;joined\n${rows.join('\n')}\n`);
  for (const part of [0, 1]) {
    const data = twice(customers(10 * part, 10 * part + 10));
    const bytes = parquetWriteBuffer({ columnData: [{ name: 'customer_id', data }] });
    write(`orders/year=${2023 + part}/part-0.parquet`, Buffer.from(bytes));
  }
}

async function applyUpdates(index) {
  const part = (id, at) => ({ id, index: at, count: 2 });
  const stock = side('stock', 'sku');
  const updates = [
    // Several blocks, under a run of additions and deletions.
    { op: 'replace', ...side('products', 'sku'), values: codes('sku', 0, 1500) },
    { op: 'add', ...side('products', 'sku'), values: codes('sku', 1500, 1600) },
    { op: 'delete', ...side('products', 'sku'), values: codes('sku', 0, 5) },
    { op: 'replace', ...stock, values: codes('sku', 0, 20), part: part('done', 0) },
    { op: 'replace', ...stock, values: codes('sku', 20, 40), part: part('done', 1) },
    { op: 'replace', ...side('visits'), values: customers(20, 30), part: part('open', 0) },
    { op: 'add', ...side('tickets'), values: twice(customers(40, 50)) },
    { op: 'add', ...side('tickets'), values: ['nobody'] },
    { op: 'add', ...side('returns'), values: twice(customers(50, 60)) },
    { op: 'add', ...side('letters'), values: twice(customers(30, 40)) },
    {
      op: 'add',
      ...side('mixed', 'value'),
      values: ['Zoë', 7, -0.5, '007', 9007199254740993n, true, '2024-01-13', 'long '.repeat(40)],
    },
  ];
  // One call each, so that each is a batch of its own.
  for (const update of updates) {
    const { rejected } = await index.apply([update]);
    if (rejected.length > 0) throw new Error(rejected[0].message);
  }
}

async function readDebezium(engine) {
  const bytes = (value) => Buffer.from(JSON.stringify(value));
  const message = (op, id, lsn) => {
    const after = op === 'd' ? null : { id, customer_id: customers(50, 60)[id % 10] };
    const value = bytes({ before: null, after, source: { version: '3', ts_ms: 1, lsn }, op });
    return { topic: TOPIC, partition: 0, offset: lsn, timestamp: 0, key: bytes({ id }), value };
  };
  const source = await DebeziumSource.open(engine, { warn: () => {} });
  for (const messages of [range(0, 12).map((id) => message('r', id, id)), [message('d', 11, 12)]])
    await engine.submit((await source.decode(TOPIC, messages)).batch);
  const position = { id: 'fixture', offsets: [13], backfill: [12] };
  await writeRecord(engine, recordOf(RECORDS.topic(TOPIC), position));
}

/** Leaves an alert in the outbox, because its destination refuses it. */
async function failAlert(index, engine) {
  const server = createServer((_request, response) => response.writeHead(503).end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const webhook = `http://127.0.0.1:${server.address().port}/`;
  const secret = `whsec_${Buffer.alloc(32).toString('base64')}`;
  const entries = entriesFrom([{ name: 'owners', tables: ['returns'], webhook, secret }], {});
  const [sink] = await openAlerts(entries, { engine, warn: () => {} });
  await index.apply([{ op: 'drop', table: 'returns' }]);
  await sink.drain(AbortSignal.timeout(ALERT_MILLISECONDS));
  server.closeAllConnections();
  server.close();
}

function writeRecord(engine, record) {
  return engine.submit({ source: '', cause: 'data', changes: [], records: [record] });
}

/** The folder is still found, by its path from the state. */
async function forgetPlace(engine) {
  const key = folderSource('');
  const stored = JSON.parse(Buffer.from(engine.record(key)).toString());
  const place = { path: '/nonexistent/lake', realPath: '/nonexistent/lake' };
  await writeRecord(engine, recordOf(key, { ...stored, ...place }));
  await engine.purge();
}

async function answersOf(index, engine) {
  const { state: _state, memoryBytes: _memory, diskBytes: _disk, ...status } = await index.status();
  const tables = await engine.tables();
  const columns = (await Promise.all(tables.map(({ table }) => engine.columns(table)))).flat();
  const events = [];
  for await (const event of index.events()) events.push(event);
  const [relations, decisions] = [await index.relations(), await index.decisions()];
  return { status, tables, columns, relations, decisions, events };
}

const target = fileURLToPath(new URL(`../test/fixtures/state-${FORMAT_VERSION}`, import.meta.url));
if (existsSync(target)) {
  console.error(`error: ${target} exists, and a released fixture is never made again`);
  process.exit(2);
}
const work = mkdtempSync(join(tmpdir(), 'joinwatch-'));
try {
  writeLake(join(work, 'lake'));
  const state = join(work, 'state');
  const first = await openIndex({ state, name: 'shop', threshold: 0.75 });
  await first.scan(join(work, 'lake'));
  // LevelDB purges only what is in a file already, and opening puts it there.
  await first.close();
  const index = await openIndex({ state });
  const engine = engineOf(index);
  await forgetPlace(engine);
  await applyUpdates(index);
  await readDebezium(engine);
  await index.decide({ action: 'pin', table: 'tickets' });
  await index.decide({ action: 'pin', from: side('stock', 'sku'), to: side('products', 'sku') });
  await index.decide({ action: 'ignore', from: side('letters'), to: side('customers.csv') });
  await failAlert(index, engine);
  const answers = await answersOf(index, engine);
  await index.close();
  writeFileSync(join(work, 'answers.json'), `${JSON.stringify(answers, null, 2)}\n`);
  cpSync(work, target, { recursive: true, filter: (path) => !TRANSIENT.test(path) });
} finally {
  rmSync(work, { recursive: true });
}
