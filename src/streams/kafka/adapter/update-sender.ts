/**
 * Sends to one topic, one request at a time, so messages keep their order. A retry may repeat a
 * request, which is harmless for `replace` and `drop`.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { JoinwatchError, quoted } from '../../../model/errors.js';
import type { KafkaConnection } from '../connection.js';
import type { TopicSpec } from '../topics.js';
import { KafkaAdmin } from './admin.js';
import { createClient } from './client.js';
import { isTransient, kafkaFailure } from './errors.js';
import { CompressionTypes, Partitioners, type Producer } from './kafkajs.js';

export interface SenderOptions {
  readonly connection: KafkaConnection;
  readonly topic: TopicSpec;
  /** How long an outage is waited out. The first connection must succeed at once. */
  readonly patienceMilliseconds: number;
  readonly signal: AbortSignal;
  warn(message: string): void;
}

/** An offset that we wrote, and a time by which it had been written. */
export interface SentMark {
  readonly partition: number;
  readonly offset: number;
  readonly time: number;
}

const DEFAULT_LIMIT_BYTES = 1_048_588;
const RETRY_MILLISECONDS = 500;

export class UpdateSender {
  cluster = '';
  /** The most that one request may hold. */
  limitBytes = DEFAULT_LIMIT_BYTES;
  readonly #options: SenderOptions;
  readonly #admin: KafkaAdmin;
  readonly #producer: Producer;

  private constructor(options: SenderOptions) {
    this.#options = options;
    const client = createClient(options.connection, { clientId: 'joinwatch-publish' });
    this.#admin = new KafkaAdmin(client);
    this.#producer = client.producer({
      // It hashes keys as Java's client does, so others' updates to a table share its partition.
      createPartitioner: Partitioners.DefaultPartitioner,
      allowAutoTopicCreation: false,
    });
  }

  /** Creates the topic if it is missing. */
  static async open(options: SenderOptions): Promise<UpdateSender> {
    const sender = new UpdateSender(options);
    const admin = sender.#admin;
    try {
      await admin.connect();
      // A port that wants a login accepts the connection, and hangs up only at this request.
      sender.cluster = await admin.clusterId();
      await sender.#patiently(async () => {
        await admin.ensureTopics([options.topic]);
        const limit = await admin.topicSetting(options.topic.name, 'max.message.bytes');
        sender.limitBytes = Number(limit ?? DEFAULT_LIMIT_BYTES);
        await sender.#producer.connect();
      });
      return sender;
    } catch (error) {
      await sender.close();
      throw kafkaFailure(error, options.connection);
    }
  }

  /** Resolves once every replica in sync has the messages. */
  send(messages: { key: string; value: Buffer }[]): Promise<SentMark> {
    const { name: topic } = this.#options.topic;
    return this.#patiently(async () => {
      const compression = CompressionTypes.GZIP;
      const [sent] = await this.#producer.send({ topic, messages, acks: -1, compression });
      const time = Math.max(Date.now(), Number(sent.logAppendTime ?? 0));
      return { partition: sent.partition, offset: Number(sent.baseOffset), time };
    });
  }

  /**
   * Whether this is still the topic that the mark was made in. kafkajs cannot see a topic's id, but
   * one that was made again is shorter than the mark, or has later messages before it.
   */
  holds({ partition, offset, time }: SentMark): Promise<boolean> {
    const { name: topic } = this.#options.topic;
    return this.#patiently(async () => {
      if ((await this.#admin.clusterId()) !== this.cluster) return false;
      if (!(await this.#admin.listTopics()).includes(topic)) return false;
      return ((await this.#admin.offsetAt(topic, partition, time + 1)) ?? 0) > offset;
    });
  }

  async close(): Promise<void> {
    await Promise.all([this.#admin.close(), this.#producer.disconnect().catch(() => {})]);
  }

  async #patiently<Result>(attempt: () => Promise<Result>): Promise<Result> {
    const { connection, topic, patienceMilliseconds, signal, warn } = this.#options;
    let deadline: number | undefined;
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        const { code, message } = kafkaFailure(error, connection);
        if (!isTransient(error) || signal.aborted || Date.now() > (deadline ?? Infinity)) {
          throw new JoinwatchError(code, `cannot publish to ${quoted(topic.name)}: ${message}`);
        }
        if (deadline === undefined) warn(`${message}; trying again`);
        deadline ??= Date.now() + patienceMilliseconds;
      }
      await sleep(RETRY_MILLISECONDS, undefined, { signal }).catch(() => {});
    }
  }
}
