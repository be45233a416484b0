/** Messages are written by avsc, with the schemas that Confluent's converter makes of Debezium's. */
import { expect, it } from 'vitest';
import { RegistryUnavailable } from '../../src/streams/debezium/source.js';
import { startSchemaRegistry } from '../support/schema-registry.js';
import { envelope, event, message, Reader, TOPIC, UNAVAILABLE } from './reader.js';

const record = (name, fields, extra = {}) => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([field, type]) => ({ name: field, type })),
  ...extra,
});
const named = (type, name) => ({ type, 'connect.version': 1, 'connect.name': name });
const VARIABLE = 'io.debezium.data.VariableScaleDecimal';
const LONGS = [0n, -1n, 2n ** 48n, -(2n ** 48n) - 1n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)];

/** A column's Avro type, a value, and the cells that it must become. */
const COLUMNS = {
  id: ['long', 9007199254740993n, '9007199254740993'],
  longs: [{ type: 'array', items: 'long' }, LONGS, ...LONGS],
  price: [
    {
      ...named('bytes', 'org.apache.kafka.connect.data.Decimal'),
      'connect.parameters': { scale: '2' },
    },
    Buffer.from('00ffffffffffffffff', 'hex'),
    '184467440737095516.15',
  ],
  plain: [
    { type: 'bytes', logicalType: 'decimal', precision: 4, scale: 1 },
    Buffer.of(0xff),
    '-0.1',
  ],
  free: [
    record(VARIABLE, { scale: 'int', value: 'bytes' }, { 'connect.name': VARIABLE }),
    { scale: 3, value: Buffer.of(5) },
    '0.005',
  ],
  again: [['null', VARIABLE], { [VARIABLE]: { scale: 0, value: Buffer.of(6) } }, '6'],
  day: [['null', named('int', 'io.debezium.time.Date')], { int: -1 }, '1969-12-31'],
  moment: [
    named('long', 'io.debezium.time.NanoTimestamp'),
    1700000000123456789n,
    '2023-11-14T22:13:20.123456789',
  ],
  single: ['float', 3.14, '3.14'],
  twice: ['double', 0.1, '0.1'],
  flag: ['boolean', false, 'false'],
  name: [['string', 'null'], { string: 'Zoë' }, 'zoë'],
  nothing: [['null', 'string'], null],
  bytes: ['bytes', Buffer.of(0xab, 0), 'ab00'],
  fixed: [{ type: 'fixed', name: 'Two', size: 2 }, Buffer.of(1, 0xff), '01ff'],
  choice: [{ type: 'enum', name: 'Choice', symbols: ['x', 'y'] }, 'y', 'y'],
  pairs: [{ type: 'map', values: 'string' }, { k: 'v' }, 'v'],
};
const each = (pick) =>
  Object.fromEntries(Object.entries(COLUMNS).map(([name, parts]) => [name, pick(parts)]));
const CELLS = each((parts) => parts.slice(2));

async function setUp(credentials = undefined) {
  const registry = await startSchemaRegistry(credentials);
  const key = registry.register(record('Key', { id: 'long' }));
  const parts = {
    before: [
      'null',
      record(
        'Value',
        each(([type]) => type),
      ),
    ],
    after: ['null', 'Value'],
    source: record('Source', { lsn: 'long' }, { namespace: 'io.debezium.connector.postgresql' }),
    op: 'string',
  };
  const value = registry.register(record('Envelope', parts, { namespace: TOPIC }));
  const write = (op, changed = {}) => {
    const row = { ...each(([, cell]) => cell), ...changed };
    const after = op === 'd' ? null : { [`${TOPIC}.Value`]: row };
    return message(key({ id: row.id }), value({ before: null, after, source: { lsn: 1 }, op }));
  };
  return { registry, write, reader: await Reader.open({}, { url: registry.url }) };
}

it('reads every type exactly, and asks for each schema once', async () => {
  const { registry, reader, write } = await setUp();
  const neighbour = { id: 9007199254740992n };
  await reader.read([write('c'), write('c', neighbour)]);
  const unchanged = { bytes: Buffer.from(UNAVAILABLE), pairs: { [UNAVAILABLE]: UNAVAILABLE } };
  await reader.read([write('u', unchanged), write('d', neighbour)]);
  await reader.expectTable(CELLS);
  expect([reader.rejected, reader.warnings, registry.requests]).toEqual([[], [], 2]);
});

it('knows a row by the same key in JSON and in Avro', async () => {
  const { reader, write } = await setUp();
  await reader.read([write('c', { id: 1 }), event('d', 1)]);
  await reader.expectTable(each(() => []));
});

it('loses nothing while the registry fails', async () => {
  const { registry, reader, write } = await setUp();
  for (registry.failure of [500, 429, 404, 302]) {
    await expect(reader.read([write('c')])).rejects.toThrow(RegistryUnavailable);
  }
  registry.failure = undefined;
  await reader.read([write('c')]);
  await reader.expectTable(CELLS);
  await registry.stop();
  await reader.restart({}, { url: registry.url });
  await expect(reader.read([write('d')])).rejects.toThrow(/cannot be reached/);
  expect(reader.rejected).toEqual([]);
});

it('signs in, and never shows a password', async () => {
  const { registry, reader, write } = await setUp('me:p@ss');
  const withPassword = (password) => ({ url: registry.url.replace('//', `//me:${password}@`) });
  await reader.restart({}, withPassword('wrong'));
  await expect(reader.read([write('c')])).rejects.toThrow(
    `registry at ${registry.url} refused access`,
  );
  for (const options of [
    withPassword('p%40ss'),
    { url: `${registry.url}/`, username: 'me', password: 'p@ss' },
  ]) {
    await reader.restart({}, options);
    await reader.read([write('c')]);
    await reader.expectTable(CELLS);
  }
});

it('rejects messages whose schema is unknown, not Avro or endless', async () => {
  const { registry, reader } = await setUp();
  const unknown = Buffer.of(0, 0, 0, 9, 9, 0);
  const other = registry.register('string', { schemaType: 'PROTOBUF' })('x');
  const endless = registry.register(record('Node', { next: ['null', 'Node'] }))({ next: null });
  await reader.read([unknown, unknown, other, endless].map((value) => message(null, value)));
  expect(reader.rejected.map(({ code }) => code)).toEqual(Array(4).fill('invalid-message'));
  expect(registry.requests).toBe(3);
});

it('rejects an impossible schema id without asking', async () => {
  const { registry, reader, write } = await setUp();
  registry.failure = 404;
  const junk = [Buffer.of(0, 255, 254, 253, 252), Buffer.of(0, 128, 0, 0, 0, 1)];
  await reader.read(junk.map((value) => message(write('c').key, value)));
  expect(reader.rejected.map(({ code }) => code)).toEqual(['invalid-message', 'invalid-message']);
  expect(registry.requests).toBe(0);
});

it.for([true, false])('takes binary keys beside JSON as bytes (registry: %s)', async (given) => {
  const registry = await startSchemaRegistry();
  const options = given ? { url: registry.url } : undefined;
  const reader = await Reader.open({}, options);
  const keyOf = (id) => Buffer.from(id.toString(16).padStart(16, '0'), 'hex');
  const ids = [1, 2, 2 ** 24, 2 ** 24 + 1];
  await reader.read([message(keyOf(9), null)]);
  await reader.read(ids.map((id) => message(keyOf(id), envelope('c', { after: { id } }))));
  await reader.restart({}, options);
  await reader.read([message(keyOf(2 ** 24), null), message(keyOf(1), envelope('d'))]);
  await reader.expectTable({ id: [2, 2 ** 24 + 1] });
  expect([reader.rejected, registry.requests]).toEqual([[], 0]);
});

it("reads a tombstone's key as Avro after Avro values", async () => {
  const { registry, reader, write } = await setUp();
  await reader.read([write('c')]);
  await reader.restart({}, { url: registry.url });
  await reader.read([message(write('c').key, null)]);
  await reader.expectTable(each(() => []));
});

it('rejects a message that is cut short anywhere, or claims a huge list', async () => {
  const { registry, reader, write } = await setUp();
  const { key, value } = write('c');
  const cut = Array.from(value.keys(), (length) => value.subarray(0, length));
  const header = registry.register({ type: 'array', items: 'null' })([]).subarray(0, 5);
  const huge = Buffer.concat([header, Buffer.of(0xfe, 0xff, 0xff, 0xff, 0x7f, 0)]);
  await reader.read([...cut, huge].map((bytes) => message(key, bytes)));
  expect(reader.rejected).toHaveLength(cut.length + 1);
  await reader.expectTable({});
});
