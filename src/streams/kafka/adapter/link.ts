/**
 * Connections to a cluster, good until something fails. Nothing here reconnects or repeats a request
 * whose outcome is unknown: the owner closes the link, which ends every call at once, and starts anew.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { quoted } from '../../../model/errors.js';
import { groupBy } from '../../../model/group-by.js';
import type { KafkaConnection, KafkaLog } from '../connection.js';
import type { TopicSpec } from '../topics.js';
import { KafkaAdmin } from './admin.js';
import { createClient } from './client.js';
import { errorType, isTransient } from './errors.js';
import type { Kafka, PartitionAssigner } from './kafkajs.js';
import { type Metadata, readMetadata, type TopicInfo } from './metadata.js';
import { type Address, type Broker, byTopic, type Cluster } from './wire.js';

/** How long to wait for a broker that says it is not ready, as for a new topic. */
const PATIENCE_MS = 5000;
/** Longer than kafkajs's own timeouts, which it drops along with a connection. */
const CALL_MS = 45_000;
const EARLIEST = -2;
const LATEST = -1;
const ISOLATION = { uncommitted: 0, committed: 1 } as const;

/** A failure that starting again will cure. */
export class Interrupted extends Error {}

/** The offsets that a partition holds: from `start`, up to but not including `end`. */
export interface Span {
  start: number;
  end: number;
}

export class Link {
  readonly #client: Kafka;
  readonly #cluster: Cluster;
  readonly #seeds: readonly string[];
  readonly #brokers = new Map<string, Promise<Broker>>();
  readonly #opened: Broker[] = [];
  readonly #addresses = new Map<number, Address>();
  readonly #pending = new Set<(error: unknown) => void>();
  #seed: Broker | undefined;
  #closed: Error | undefined;

  constructor(connection: KafkaConnection, clientId: string, log: KafkaLog) {
    this.#client = createClient(connection, { clientId, log });
    this.#seeds = connection.brokers;
    let cluster: unknown;
    // An assigner is the one thing that kafkajs gives its cluster to. This consumer never runs.
    const expose = (given: { cluster: unknown }): void => {
      cluster = given.cluster;
    };
    this.#client.consumer({
      groupId: clientId,
      partitionAssigners: [expose as unknown as PartitionAssigner],
    });
    this.#cluster = cluster as Cluster;
  }

  /** Reaches the first of the user's brokers to answer, and returns the cluster's id. */
  async connect(): Promise<string> {
    const attempts = this.#seeds.map(() => this.#open(undefined));
    this.#seed = await this.#guard(() => Promise.any(attempts)).catch((error: unknown) => {
      if (!(error instanceof AggregateError)) throw error;
      throw error.errors.find((each) => !isTransient(each)) ?? error.errors[0];
    });
    return (await this.#metadata([])).clusterId;
  }

  close(reason: Error = new Interrupted('the connection was closed')): void {
    this.#closed ??= reason;
    for (const reject of this.#pending) reject(this.#closed);
    // kafkajs's own disconnect would wait for the answers of a broker that may never give them.
    for (const { connectionPool } of this.#opened)
      for (const { socket } of connectionPool.pool) socket?.destroy(new Error('closed'));
  }

  call<Result>(nodeId: number, use: (broker: Broker) => Promise<Result>): Promise<Result> {
    return this.#guard(async () => {
      const address = this.#addresses.get(nodeId);
      if (address === undefined) throw new Interrupted('a partition has no leader');
      const key = `${address.host}:${address.port}`;
      if (!this.#brokers.has(key)) this.#brokers.set(key, this.#open(address));
      return use(await (this.#brokers.get(key) as Promise<Broker>));
    });
  }

  /** Repeats a call while a broker answers that it is not ready, which means that it did nothing. */
  async patiently<Result>(call: () => Promise<Result>): Promise<Result> {
    const deadline = performance.now() + PATIENCE_MS;
    for (let wait = 2; ; wait = Math.min(2 * wait, 200)) {
      try {
        return await call();
      } catch (error) {
        const refused = errorType(error) !== undefined && isTransient(error);
        if (!refused || performance.now() > deadline) throw error;
      }
      await sleep(wait);
    }
  }

  /** The broker that coordinates a group or a transactional id. */
  async coordinator(kind: 'group' | 'transaction', id: string): Promise<number> {
    const request = { groupId: id, coordinatorType: kind === 'group' ? 0 : 1 };
    const { coordinator } = await this.patiently(() =>
      this.#guard(() => (this.#seed as Broker).findGroupCoordinator(request)),
    );
    this.#addresses.set(coordinator.nodeId, { host: coordinator.host, port: coordinator.port });
    return coordinator.nodeId;
  }

  /** Those of the named topics that exist, or all. */
  async topics(names?: readonly string[]): Promise<TopicInfo[]> {
    return (await this.#metadata(names)).topics;
  }

  /** Creates those that are missing, and gives them all in the same order. */
  async ensureTopics(specs: readonly TopicSpec[]): Promise<TopicInfo[]> {
    const names = specs.map(({ name }) => name);
    let topics = await this.topics(names);
    if (topics.length < specs.length) {
      const admin = new KafkaAdmin(this.#client);
      await this.#guard(() =>
        admin
          .connect()
          .then(() => admin.ensureTopics(specs))
          .finally(() => admin.close()),
      );
      topics = await this.topics(names);
    }
    return names.map((name) => {
      const topic = topics.find((each) => each.name === name);
      if (topic === undefined) throw new Interrupted(`the topic ${quoted(name)} is not ready`);
      return topic;
    });
  }

  /** By topic and partition. A `committed` end stops at the first transaction that is still open. */
  async spans(
    topics: readonly TopicInfo[],
    ends: keyof typeof ISOLATION = 'uncommitted',
  ): Promise<Span[][]> {
    const spans = new Map(
      topics.map(({ name, leaders }) => [name, leaders.map((): Span => ({ start: 0, end: 0 }))]),
    );
    const places = topics.flatMap(({ name, leaders }) =>
      leaders.map((leader, partition) => ({ topic: name, partition, leader })),
    );
    for (const [leader, led] of groupBy(places, (place) => place.leader)) {
      for (const [side, timestamp] of [
        ['start', EARLIEST],
        ['end', LATEST],
      ] as const) {
        const request = {
          isolationLevel: ISOLATION[ends],
          topics: byTopic(led, ({ partition }) => ({ partition, timestamp })),
        };
        const { responses } = await this.patiently(() =>
          this.call(leader, (broker) => broker.listOffsets(request)),
        );
        for (const { topic, partitions } of responses)
          for (const { partition, offset } of partitions)
            (spans.get(topic) as Span[])[partition][side] = Number(offset);
      }
    }
    return [...spans.values()];
  }

  async #metadata(names: readonly string[] | undefined): Promise<Metadata> {
    const metadata = await this.#guard(() => readMetadata(this.#seed as Broker, names));
    for (const [nodeId, address] of metadata.brokers) this.#addresses.set(nodeId, address);
    return metadata;
  }

  async #open(address: Address | undefined): Promise<Broker> {
    const { connectionPoolBuilder, brokerPool, rootLogger } = this.#cluster;
    const connectionPool = await connectionPoolBuilder.build(address);
    const broker = brokerPool.createBroker({ connectionPool, logger: rootLogger });
    this.#opened.push(broker);
    await this.#guard(() => broker.connect());
    return broker;
  }

  #guard<Result>(start: () => Promise<Result>): Promise<Result> {
    if (this.#closed !== undefined) return Promise.reject(this.#closed);
    return new Promise((resolve, reject) => {
      this.#pending.add(reject);
      const late = (): void => reject(new Interrupted('a request to Kafka got no answer'));
      const timer = setTimeout(late, CALL_MS).unref();
      start()
        .then(resolve, reject)
        .finally(() => {
          clearTimeout(timer);
          this.#pending.delete(reject);
          // The call may have opened a socket after the others were closed.
          if (this.#closed !== undefined) this.close();
        });
    });
  }
}
