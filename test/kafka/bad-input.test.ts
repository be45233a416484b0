/** Input that cannot be read is set aside, and input that is missing is spoken of. */
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { CompressionTypes, Partitioners } from '../../src/streams/kafka/adapter/kafkajs.js';
import { readRuns } from '../../src/streams/kafka/adapter/record-batches.js';
import { event, Reader, TOPIC } from '../debezium/reader.js';
import { eventually, readiness, startServe } from '../server/running.js';
import { relationsOf } from '../support/engine.js';
import {
  createTopics,
  describeWithKafka,
  kafkaBrokers,
  produce,
  testClient,
  uniqueName,
} from '../support/kafka.js';
import { startSchemaRegistry } from '../support/schema-registry.js';
import { newEngine, pair, read, send, serve, trim } from './service-support.js';

const MIB = 2 ** 20;
const { None, GZIP, Snappy, LZ4, ZSTD } = CompressionTypes;
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
/** A record with no key and the value `x`. */
const RECORD = hex('0e 00 00 00 01 02 78 00');

function batchOf(first, codec, records, count = 1) {
  const header = Buffer.alloc(61);
  header.writeInt16BE(codec, 21);
  header.writeInt32BE(count, 57);
  return { bytes: Buffer.concat([header, records]), first, next: first + count };
}

async function messagesOf(batches, from) {
  const fetched = { cursor: { topic: TOPIC, partition: 0 }, from, batches, aborted: [] };
  const messages = [];
  for await (const run of readRuns(fetched)) messages.push(...run.messages);
  return messages;
}

const repeat = (bytes, times) => Buffer.concat(Array(times).fill(bytes));
/** Each block is 128 KiB of one byte, so this is 625 MiB. */
const ZSTD_SPACES = Buffer.concat([
  hex('28b52ffd 00 38'),
  repeat(hex('020010 20'), 4999),
  hex('030010 20'),
]);

test.for([
  ['zstd that grows too large', 'limit-exceeded', ZSTD, ZSTD_SPACES],
  ['gzip that grows too large', 'limit-exceeded', GZIP, repeat(gzipSync(Buffer.alloc(MIB)), 600)],
  ['snappy that claims too much', 'limit-exceeded', Snappy, hex('8080808004 00')],
  ['too many records', 'limit-exceeded', None, RECORD, 1_000_001],
  ...[GZIP, Snappy, LZ4, ZSTD, 7].map((codec) => [
    `junk for codec ${codec}`,
    'invalid-message',
    codec,
    hex('09 ffffffffffffffff'),
  ]),
  ['a missing record', 'invalid-message', None, RECORD],
  [
    'a value that overruns its record',
    'invalid-message',
    None,
    repeat(hex('0e 00 00 00 01 08 78 00'), 3),
  ],
  [
    'an offset outside the batch',
    'invalid-message',
    None,
    repeat(hex('0e 00 00 7e 01 02 78 00'), 3),
  ],
])(
  'a batch with %s is one fault, and the next is read',
  async ([, code, codec, bytes, count = 3]) => {
    const bad = batchOf(10, codec, bytes, count);
    const [set, after, ...more] = await messagesOf([bad, batchOf(bad.next, None, RECORD)], 11);
    expect(set).toMatchObject({ offset: 11, next: bad.next, fault: { code } });
    expect(set.fault.message).toContain(`offsets 11 to ${bad.next - 1}`);
    expect([String(after.value), after.fault, more]).toEqual(['x', undefined, []]);
  },
);

test('a fault is no tombstone', async () => {
  const reader = await Reader.open();
  const row = event('c', 1, { after: { id: 1 } });
  const [set] = await messagesOf([batchOf(0, GZIP, RECORD)], 0);
  await reader.read([row, { ...set, key: row.key }]);
  expect(reader.rejected).toEqual([set.fault]);
  await reader.expectTable({ id: [1] });
});

describeWithKafka('the service', () => {
  test('writes a dead letter for an oversized message, and goes on', async () => {
    const engine = await newEngine();
    const { name } = engine.settings;
    const topic = `${name}.updates`;
    await createTopics(kafkaBrokers(), [{ name: topic, partitions: 1 }]);
    const producer = testClient(kafkaBrokers()).producer({
      createPartitioner: Partitioners.DefaultPartitioner,
    });
    onTestFinished(() => producer.disconnect());
    await producer.connect();
    const messages = [{ value: Buffer.alloc(64 * MIB + 1, ' ') }];
    await producer.send({ topic, messages, compression: GZIP });
    await send(topic, pair(1));
    const service = await serve(engine);
    await service.consumes(3);
    await service.stop();
    expect(await read(`${name}.dead-letters`)).toMatchObject([
      { topic, partition: 0, offset: 0, error: { code: 'limit-exceeded' } },
    ]);
    expect(await relationsOf(engine)).toHaveLength(1);
  });

  test('warns of a topic that is missing, and once of one that was trimmed before it came', async () => {
    const engine = await newEngine();
    const topic = uniqueName();
    await createTopics(kafkaBrokers(), [{ name: topic, partitions: 1 }]);
    await send(topic, pair(1));
    await trim(topic);
    const warningsOf = async (cdcTopics) => {
      const service = await serve(engine, { cdcTopics });
      await service.stop();
      return service.seen.logs.filter((line) => /matches|incomplete/.test(line));
    };
    expect(await warningsOf([topic, `${topic}.typo`, `${topic}.x*`])).toEqual([
      `warn: no topic matches "${topic}.typo" yet; waiting for one`,
      `warn: no topic matches "${topic}.x*" yet; waiting for one`,
      expect.stringMatching(/^warn: the first messages .* take a snapshot$/),
    ]);
    expect(await warningsOf([topic])).toEqual([]);
  });

  test('is not ready while input waits for the schema registry', async () => {
    const registry = await startSchemaRegistry();
    const topic = uniqueName();
    await createTopics(kafkaBrokers(), [{ name: topic, partitions: 1 }]);
    await produce(kafkaBrokers(), topic, [{ value: registry.register('string')('x') }]);
    registry.failure = 401;
    const running = await startServe(['--cdc-topic', topic, '--schema-registry', registry.url]);
    await eventually(async () =>
      expect((await readiness(running.url)).reasons).toEqual(['registry-unavailable']),
    );
    registry.failure = undefined;
    await running.ready();
    await running.stop();
  });
});
