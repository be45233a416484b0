import { createHook } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { withoutAborted } from '../../src/streams/kafka/adapter/aborted.js';
import { createClient } from '../../src/streams/kafka/adapter/client.js';
import { Partitioners } from '../../src/streams/kafka/adapter/kafkajs.js';
import { topicsOf } from '../../src/streams/kafka/topics.js';
import {
  consumeAll,
  createTopics,
  describeWithKafka,
  kafkaBrokers,
  testClient,
  uniqueName,
  withAdmin,
} from '../support/kafka.js';

async function newTopic() {
  const topic = uniqueName();
  await createTopics(kafkaBrokers(), [{ name: topic, partitions: 1 }]);
  return topic;
}

async function begin(topic) {
  const producer = testClient(kafkaBrokers()).producer({
    transactionalId: uniqueName(),
    createPartitioner: Partitioners.DefaultPartitioner,
    retry: { retries: 50, initialRetryTime: 20, maxRetryTime: 500 },
  });
  onTestFinished(() => producer.disconnect());
  await producer.connect();
  const transaction = await producer.transaction();
  const send = (value, key = null) => transaction.send({ topic, messages: [{ key, value }] });
  return { ...transaction, send };
}

/** Ends with a committed transaction, and waits for its marker, which the broker writes later. */
async function committedValues(topic) {
  const last = await begin(topic);
  const [{ baseOffset }] = await last.send('kept');
  await last.commit();
  const end = () => withAdmin(kafkaBrokers(), async (admin) => (await admin.offsets(topic))[0].end);
  await expect.poll(end, { timeout: 30_000 }).toBeGreaterThan(Number(baseOffset) + 1);
  return (await consumeAll(kafkaBrokers(), topic)).map(({ value }) => String(value));
}

describeWithKafka('aborted records are never read', () => {
  it('when transactions end in another order than they began', async () => {
    const topic = await newTopic();
    const [outer, inner] = [await begin(topic), await begin(topic)];
    await outer.send('outer');
    await inner.send('inner');
    await inner.abort();
    await outer.abort();
    expect(await committedValues(topic)).toEqual(['kept']);
  });

  it('when a fetch begins inside two transactions', async () => {
    const topic = await newTopic();
    const [first, second] = [await begin(topic), await begin(topic)];
    await first.send('first');
    await second.send('second');
    await second.send('second again');
    await first.send('first again');
    await first.abort();
    await second.abort();
    const admin = testClient(kafkaBrokers()).admin();
    onTestFinished(() => admin.disconnect());
    await admin.connect();
    await admin.fetchTopicOffsets(topic);
    await admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset: '2' }] });
    expect(await committedValues(topic)).toEqual(['kept']);
  });

  it("when a record's key looks like an abort marker", async () => {
    const topic = await newTopic();
    const aborted = await begin(topic);
    await aborted.send('zero', Buffer.alloc(4));
    await aborted.send('after zero');
    await aborted.abort();
    expect(await committedValues(topic)).toEqual(['kept']);
  });
});

describe('the filter of aborted records', () => {
  it("keeps a producer's committed transaction between two aborted ones", () => {
    const kinds = ['data', 'abort', 'data', 'commit', 'data', 'abort'];
    const messages = kinds.map((kind, offset) => ({
      offset: `${offset}`,
      key: Buffer.from([0, 0, 0, kind === 'commit' ? 1 : 0]),
      isControlRecord: kind !== 'data',
      batchContext: { producerId: '7', inTransaction: true },
    }));
    const abortedTransactions = ['0', '4'].map((firstOffset) => ({ producerId: '7', firstOffset }));
    const kept = withoutAborted({ messages, abortedTransactions });
    expect(kept.filter((record) => !record.isControlRecord)).toEqual([messages[2]]);
  });
});

describeWithKafka('the client', () => {
  it('sets no timers while it is idle', () =>
    withAdmin(kafkaBrokers(), async (admin) => {
      await admin.listTopics();
      let timers = 0;
      const hook = createHook({ init: (_id, type) => type === 'Timeout' && timers++ }).enable();
      await sleep(300);
      hook.disable();
      // Unmended, there is one for about every millisecond.
      expect(timers).toBeLessThan(5);
    }));

  it('logs no payload and prints nothing, whatever level kafkajs is told to use', async () => {
    vi.stubEnv('KAFKAJS_LOG_LEVEL', 'debug').stubEnv('KAFKAJS_DEBUG_PROTOCOL_BUFFERS', '1');
    const printed = ['log', 'info', 'warn', 'error'].map((name) => vi.spyOn(console, name));
    onTestFinished(() => void vi.unstubAllEnvs().restoreAllMocks());
    const lines = [];
    const log = (level, message, fields) => lines.push({ level, message, ...fields });
    const producer = createClient(
      { brokers: kafkaBrokers() },
      { clientId: 'test', log },
    ).producer();
    onTestFinished(() => producer.disconnect());
    await producer.connect();
    const messages = [{ key: 'private', value: 'private'.repeat(200_000) }];
    await expect(producer.send({ topic: await newTopic(), messages })).rejects.toThrow();
    expect(lines.length).toBeGreaterThan(0);
    expect(JSON.stringify(lines)).not.toMatch(/private|Buffer/);
    for (const spy of printed) expect(spy).not.toHaveBeenCalled();
  });

  it('creates only the topics that are missing, and compacts only the mirror', () =>
    withAdmin(kafkaBrokers(), async (admin) => {
      const { updates, events, relations } = topicsOf(uniqueName());
      await admin.ensureTopics([updates]);
      expect(await admin.ensureTopics([updates, events, relations])).toEqual([
        events.name,
        relations.name,
      ]);
      expect(await admin.offsets(events.name)).toEqual([{ partition: 0, start: 0, end: 0 }]);
      expect(await admin.topicSetting(events.name, 'cleanup.policy')).toBe('delete');
      expect(await admin.topicSetting(relations.name, 'cleanup.policy')).toBe('compact');
    }));
});
