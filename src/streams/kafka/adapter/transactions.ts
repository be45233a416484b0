/**
 * A transactional producer that is used until its first failure. The outcome is then unknown, and
 * the next one's fencing settles it.
 */

import { groupBy } from '../../../model/group-by.js';
import { errorType } from './errors.js';
import { fetchFrom, type Place } from './fetch.js';
import { CompressionTypes } from './kafkajs.js';
import { Interrupted, type Link } from './link.js';
import type { TopicInfo } from './metadata.js';
import { byTopic, murmur2 } from './wire.js';

const TRANSACTION_MS = 60_000;
const PRODUCE_MS = 20_000;
/** A partition's records in one request must fit the broker's limit, which is 1 MiB by default. */
const BATCH_BYTES = 512 * 1024;
const RECORD_OVERHEAD_BYTES = 128;
/** Below this, compression costs more time than it saves. */
const COMPRESS_RECORDS = 64;
const SEQUENCES = 2 ** 31;
/** The broker no longer takes this producer's word: it was fenced, timed out or forgotten. */
const DISOWNED = [
  'INVALID_PRODUCER_EPOCH',
  'INVALID_PRODUCER_ID_MAPPING',
  'INVALID_TXN_STATE',
  'UNKNOWN_PRODUCER_ID',
  'OUT_OF_ORDER_SEQUENCE_NUMBER',
  'TRANSACTION_COORDINATOR_FENCED',
  'OPERATION_NOT_ATTEMPTED',
  // Such as PRODUCER_FENCED, which is newer than kafkajs.
  'KAFKAJS_UNKNOWN_ERROR_CODE',
];

export interface Outgoing {
  readonly topic: TopicInfo;
  readonly key: string;
  readonly value: string | null;
  readonly headers?: Readonly<Record<string, string>>;
}

interface Share {
  readonly topic: string;
  readonly partition: number;
  readonly leader: number;
  readonly records: readonly Outgoing[];
}

export class Transactions {
  readonly #link: Link;
  readonly #coordinator: number;
  readonly #producer: object;
  readonly #sequences = new Map<string, number>();

  private constructor(link: Link, coordinator: number, producer: object) {
    this.#link = link;
    this.#coordinator = coordinator;
    this.#producer = producer;
  }

  /** Resolves once every earlier producer with this id is fenced, and its last transaction has ended. */
  static async fence(link: Link, transactionalId: string): Promise<Transactions> {
    const coordinator = await link.coordinator('transaction', transactionalId);
    const { producerId, producerEpoch } = await link.patiently(() =>
      link.call(coordinator, (broker) =>
        broker.initProducerId({ transactionalId, transactionTimeout: TRANSACTION_MS }),
      ),
    );
    return new Transactions(link, coordinator, { transactionalId, producerId, producerEpoch });
  }

  /** Sends all or none. Returns, for each partition written, the offset after the transaction. */
  commit(records: readonly Outgoing[]): Promise<Place[]> {
    return this.#commit(shareOut(records));
  }

  /**
   * A broker that crashes while it commits may, on restarting, record the commit and never write its
   * markers. Fencing then finds nothing to end, and `read_committed` readers wait for ever. An empty
   * transaction from the same producer id writes them. It does nothing to other producers' records.
   */
  async markHanging(topics: readonly TopicInfo[]): Promise<void> {
    const spans = await this.#link.spans(topics);
    const open: Share[] = [];
    for (const [at, { name: topic, leaders }] of topics.entries()) {
      for (const [partition, leader] of leaders.entries()) {
        const place = { topic, partition, offset: spans[at][partition].end };
        const [{ stale, readable }] = await fetchFrom(this.#link, leader, [place], 0);
        if (stale) throw new Interrupted(`${topic}[${partition}] has moved`);
        if (readable < place.offset) open.push({ topic, partition, leader, records: [] });
      }
    }
    if (open.length > 0) await this.#commit(open);
  }

  async #commit(shares: readonly Share[]): Promise<Place[]> {
    const topics = byTopic(shares, ({ partition }) => partition);
    const link = this.#link;
    try {
      // The coordinator refuses this until it has written the last transaction's markers.
      await link.patiently(() =>
        link.call(this.#coordinator, (broker) =>
          broker.addPartitionsToTxn({ ...this.#producer, topics }),
        ),
      );
      const filled = shares.filter(({ records }) => records.length > 0);
      const places = await Promise.all(filled.map((share) => this.#send(share)));
      await link.call(this.#coordinator, (broker) =>
        broker.endTxn({ ...this.#producer, transactionResult: true }),
      );
      return places;
    } catch (error) {
      if (!DISOWNED.includes(errorType(error) ?? '')) throw error;
      throw new Interrupted(`this writer's transactions were fenced (${errorType(error)})`);
    }
  }

  async #send({ topic, partition, leader, records }: Share): Promise<Place> {
    const name = `${topic}[${partition}]`;
    let offset = 0;
    for (const messages of batchesOf(records)) {
      const firstSequence = this.#sequences.get(name) ?? 0;
      const { topics } = await this.#link.call(leader, (broker) =>
        broker.produce({
          ...this.#producer,
          timeout: PRODUCE_MS,
          compression:
            messages.length < COMPRESS_RECORDS ? CompressionTypes.None : CompressionTypes.GZIP,
          topicData: [{ topic, partitions: [{ partition, firstSequence, messages }] }],
        }),
      );
      this.#sequences.set(name, (firstSequence + messages.length) % SEQUENCES);
      offset = Number(topics[0].partitions[0].baseOffset) + messages.length;
    }
    // The transaction's marker takes one offset more.
    return { topic, partition, offset: offset + 1 };
  }
}

/** By key, as Java's producer would. */
function shareOut(records: readonly Outgoing[]): Share[] {
  return [...groupBy(records, (record) => record.topic)].flatMap(([{ name, leaders }, ofTopic]) => {
    const partitionOf = ({ key }: Outgoing): number =>
      leaders.length === 1 ? 0 : (murmur2(key) & 0x7fffffff) % leaders.length;
    return Array.from(groupBy(ofTopic, partitionOf), ([partition, records]) => ({
      topic: name,
      partition,
      leader: leaders[partition],
      records,
    }));
  });
}

function* batchesOf(records: readonly Outgoing[]): Generator<Outgoing[]> {
  let batch: Outgoing[] = [];
  let bytes = 0;
  for (const record of records) {
    const size = RECORD_OVERHEAD_BYTES + record.key.length + Buffer.byteLength(record.value ?? '');
    if (batch.length > 0 && bytes + size > BATCH_BYTES) {
      yield batch;
      batch = [];
      bytes = 0;
    }
    batch.push(record);
    bytes += size;
  }
  yield batch;
}
