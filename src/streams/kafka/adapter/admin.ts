/** Topics, offsets and the cluster's identity. Failures are kafkajs's own: see errors.ts. */
import { setTimeout as sleep } from 'node:timers/promises';
import { JoinwatchError, quoted } from '../../../model/errors.js';
import type { TopicSpec } from '../topics.js';
import { errorType, isTransient, kafkaFailure } from './errors.js';
import { type Admin, ConfigResourceTypes, type Kafka } from './kafkajs.js';

export interface PartitionRange {
  readonly partition: number;
  /** The first offset that retention has kept. */
  readonly start: number;
  /** The offset after the last one that a `read_committed` consumer can reach. */
  readonly end: number;
}

const LEADER_MILLISECONDS = 30_000;
const POLL_MILLISECONDS = 50;

export class KafkaAdmin {
  readonly #admin: Admin;

  constructor(client: Kafka) {
    this.#admin = client.admin();
  }

  connect(): Promise<void> {
    return this.#admin.connect();
  }

  /** Never fails. */
  async close(): Promise<void> {
    await this.#admin.disconnect().catch(() => {});
  }

  async clusterId(): Promise<string> {
    return (await this.#admin.describeCluster()).clusterId;
  }

  listTopics(): Promise<string[]> {
    return this.#admin.listTopics();
  }

  /**
   * Creates those that are missing, and names them once all have leaders. It needs no right to
   * create topics if all exist.
   */
  async ensureTopics(topics: readonly TopicSpec[]): Promise<string[]> {
    const existing = new Set(await this.listTopics());
    const missing = topics.filter(({ name }) => !existing.has(name));
    for (const topic of missing) await this.#create(topic);
    for (const { name } of missing) await this.#awaitLeaders(name);
    return missing.map(({ name }) => name);
  }

  /** In order of partition. */
  async offsets(topic: string): Promise<PartitionRange[]> {
    const ranges = await this.#admin.fetchTopicOffsets(topic);
    return ranges
      .map(({ partition, low, high }) => ({ partition, start: Number(low), end: Number(high) }))
      .sort((left, right) => left.partition - right.partition);
  }

  /** A partition's first offset with this timestamp or a later one, or else its end. */
  async offsetAt(topic: string, partition: number, timestamp: number): Promise<number | undefined> {
    const offsets = await this.#admin.fetchTopicOffsetsByTimestamp(topic, timestamp);
    const found = offsets.find((each) => each.partition === partition);
    return found && Number(found.offset);
  }

  /** One of a topic's settings, or undefined if we are not allowed to see it. */
  async topicSetting(topic: string, name: string): Promise<string | undefined> {
    try {
      const { resources } = await this.#admin.describeConfigs({
        includeSynonyms: false,
        resources: [{ type: ConfigResourceTypes.TOPIC, name: topic, configNames: [name] }],
      });
      return resources[0]?.configEntries[0]?.configValue;
    } catch (error) {
      if (errorType(error) === 'TOPIC_AUTHORIZATION_FAILED') return undefined;
      throw error;
    }
  }

  async #create({ name, partitions = -1, config = {} }: TopicSpec): Promise<void> {
    const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }));
    try {
      await this.#admin.createTopics({
        // kafkajs's own wait gives up on an answer that KRaft gives for a new topic.
        waitForLeaders: false,
        timeout: LEADER_MILLISECONDS / 2,
        topics: [{ topic: name, numPartitions: partitions, replicationFactor: -1, configEntries }],
      });
    } catch (error) {
      if (isTransient(error)) throw error;
      const message = `cannot create the topic ${quoted(name)}: ${kafkaFailure(error).message}`;
      throw new JoinwatchError('kafka-failed', message, { cause: error });
    }
  }

  /** Only a partition's leader answers for its offsets. */
  async #awaitLeaders(topic: string): Promise<void> {
    const deadline = Date.now() + LEADER_MILLISECONDS;
    for (;;) {
      try {
        await this.offsets(topic);
        return;
      } catch (error) {
        if (!isTransient(error) || Date.now() > deadline) throw error;
      }
      await sleep(POLL_MILLISECONDS);
    }
  }
}
