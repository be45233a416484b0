/** A real broker for tests, and small clients to write to it and read from it. */
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll } from 'vitest';
import { missingJavaTools } from '../../scripts/maven.js';
import { KafkaAdmin } from '../../src/streams/kafka/adapter/admin.js';
import { createClient } from '../../src/streams/kafka/adapter/client.js';
import { errorType, isTransient } from '../../src/streams/kafka/adapter/errors.js';
import { Partitioners } from '../../src/streams/kafka/adapter/kafkajs.js';
import type { KafkaMessage } from '../../src/streams/kafka/message.js';
import type { TopicSpec } from '../../src/streams/kafka/topics.js';
import { describeRequiring, type Requirement } from './requirements.js';

export { freePort, startBroker } from '../../scripts/kafka-broker.js';

/** Long enough for Maven to fetch Kafka on a new machine. */
export const BROKER_START_MILLISECONDS = 600_000;

const missing = missingJavaTools();

/** For suites that call `startBroker`. */
export const JAVA: Requirement = { met: missing === undefined, needs: `${missing}, to run Kafka` };

/** Like `describe`, with the broker at `kafkaBrokers()` running. Other suites share it. */
export function describeWithKafka(title: string, body: () => void, also?: Requirement): void {
  const broker = process.env.KAFKA_BROKERS ? { met: true, needs: '' } : JAVA;
  describeRequiring(broker.met ? (also ?? broker) : broker, title, () => {
    beforeAll(async () => {
      if (process.env.KAFKA_BROKERS) return;
      const response = await fetch(process.env.JOINWATCH_TEST_BROKER_STARTER);
      if (!response.ok) throw new Error(await response.text());
    }, BROKER_START_MILLISECONDS);
    body();
  });
}

export function kafkaBrokers(): string[] {
  return (process.env.KAFKA_BROKERS || process.env.JOINWATCH_TEST_BROKER).split(',');
}

/** For an index or a topic. */
export function uniqueName(prefix = 'test'): string {
  return `${prefix}-${randomBytes(6).toString('hex')}`;
}

export function testClient(brokers: readonly string[]) {
  return createClient({ brokers }, { clientId: 'test' });
}

/** A topic is a name, or `{ name, partitions, config }`. */
export async function createTopics(brokers: readonly string[], topics: (string | TopicSpec)[]) {
  await withAdmin(brokers, (admin) =>
    admin.ensureTopics(topics.map((each) => (typeof each === 'string' ? { name: each } : each))),
  );
}

export async function withAdmin<T>(brokers: readonly string[], use: (admin: KafkaAdmin) => T) {
  const admin = new KafkaAdmin(testClient(brokers));
  try {
    await admin.connect();
    return await use(admin);
  } finally {
    await admin.close();
  }
}

/** Sends `{ key?, value, partition?, headers? }` in order. The topic must exist. */
export async function produce(brokers: readonly string[], topic: string, messages) {
  const producer = testClient(brokers).producer({
    createPartitioner: Partitioners.DefaultPartitioner,
    allowAutoTopicCreation: false,
  });
  try {
    await producer.connect();
    for (let next = 0; next < messages.length; ) {
      const first = next;
      let bytes = 0;
      do bytes += sizeOf(messages[next++]);
      while (next < messages.length && bytes + sizeOf(messages[next]) < 500_000);
      await producer.send({ topic, messages: messages.slice(first, next) });
    }
  } finally {
    await producer.disconnect();
  }
}

function sizeOf({ key, value }): number {
  return Buffer.byteLength(key ?? '') + Buffer.byteLength(value ?? '') + 50;
}

/** Every committed message that the topic holds now, each partition's in order. */
export async function consumeAll(brokers: readonly string[], topic: string) {
  // A broker that has just started is still loading its coordinators.
  for (const deadline = Date.now() + 30_000; ; await sleep(100)) {
    try {
      return await readToEnd(brokers, topic);
    } catch (error) {
      const missing = errorType(error) === 'UNKNOWN_TOPIC_OR_PARTITION';
      if (missing || !isTransient(error) || Date.now() > deadline) throw error;
    }
  }
}

async function readToEnd(brokers: readonly string[], topic: string) {
  const ranges = await withAdmin(brokers, (admin) => admin.offsets(topic));
  const unread = ranges.filter(({ start, end }) => end > start);
  const ends = new Map(unread.map(({ partition, end }) => [partition, end]));
  const messages: (KafkaMessage & { headers })[] = [];
  if (ends.size === 0) return messages;
  const consumer = testClient(brokers).consumer({
    groupId: uniqueName('reader'),
    maxWaitTimeInMs: 50,
    allowAutoTopicCreation: false,
    retry: {
      retries: 20,
      initialRetryTime: 50,
      maxRetryTime: 500,
      restartOnFailure: async () => false,
    },
  });
  try {
    await consumer.connect();
    await consumer.subscribe({ topics: [topic], fromBeginning: true });
    await new Promise<void>((resolve, reject) => {
      consumer.on(consumer.events.CRASH, ({ payload }) => reject(payload.error));
      // Unlike the handler below, this also hears of fetches that held only markers.
      consumer.on(consumer.events.END_BATCH_PROCESS, ({ payload: { partition, lastOffset } }) => {
        if (Number(lastOffset) + 1 >= ends.get(partition)) ends.delete(partition);
        if (ends.size === 0) resolve();
      });
      const eachBatch = async ({ batch }) => {
        for (const { key, value, headers, offset, timestamp } of batch.messages) {
          const place = { topic, partition: batch.partition, offset: Number(offset) };
          messages.push({ ...place, timestamp: Number(timestamp), key, value, headers });
        }
      };
      consumer.run({ autoCommit: false, eachBatch }).catch(reject);
    });
  } finally {
    await consumer.disconnect();
  }
  return messages;
}
