/** Debezium's topics as tables: messages become batches, which carry the rows that they store. */
import { setImmediate } from 'node:timers/promises';
import type { Batch } from '../../model/batch.js';
import { JoinwatchError, quoted } from '../../model/errors.js';
import type { Cause } from '../../model/event.js';
import { DEBEZIUM_SOURCE, describeSource } from '../../model/source.js';
import type { Engine } from '../../operators/engine.js';
import type { KafkaMessage } from '../kafka/message.js';
import { type ChangeEvent, readEvent } from './change-event.js';
import { Encodings, isAvro } from './encodings.js';
import { Registry, type RegistryOptions, RegistryUnavailable } from './registry.js';
import { sweepRows } from './sweep.js';
import { TableBatch } from './table-batch.js';
import { Warnings } from './warnings.js';

export { type RegistryOptions, RegistryUnavailable };

export interface DebeziumOptions {
  readonly registry?: RegistryOptions;
  warn(message: string): void;
}

export interface RejectedMessage {
  readonly message: KafkaMessage;
  readonly error: JoinwatchError;
}

export interface DecodedMessages {
  /** How many of the messages, from the first, the batch and the rejections account for. */
  readonly taken: number;
  readonly batch: Batch;
  readonly rejected: RejectedMessage[];
}

const BATCH_VALUES = 1_000_000;
/** About as long as the pipeline's own slices, so that heartbeats get their turn. */
const MESSAGES_PER_PAUSE = 1024;
const NO_CHANGES: Batch = { source: DEBEZIUM_SOURCE, cause: 'data', changes: [] };

export class DebeziumSource {
  readonly #engine: Engine;
  readonly #encodings: Encodings;
  readonly #warnings: Warnings;

  private constructor(engine: Engine, { registry, warn }: DebeziumOptions) {
    this.#engine = engine;
    this.#encodings = new Encodings(registry && new Registry(registry));
    this.#warnings = new Warnings(warn);
  }

  /** First removes from the stored rows whatever has been excluded, dropped or truncated. */
  static async open(engine: Engine, options: DebeziumOptions): Promise<DebeziumSource> {
    const source = new DebeziumSource(engine, options);
    await sweepRows(engine);
    return source;
  }

  /**
   * Takes one or more of a topic's messages, each partition's in order. The batch must have been
   * committed, or given up, before the next call for that topic. Throws `RegistryUnavailable` if
   * the same messages should be tried again later.
   */
  async decode(topic: string, messages: readonly KafkaMessage[]): Promise<DecodedMessages> {
    const passedOver = { taken: messages.length, batch: NO_CHANGES, rejected: [] };
    if (!this.#engine.filter.keepsTable(topic)) return passedOver;
    const owner = this.#engine.ownerOf(topic) ?? DEBEZIUM_SOURCE;
    if (owner === DEBEZIUM_SOURCE) return this.#decode(topic, messages);
    const error = new JoinwatchError(
      'table-claimed',
      `the table ${quoted(topic)} belongs to another source: ${describeSource(owner)}`,
    );
    return { ...passedOver, rejected: messages.map((message) => ({ message, error })) };
  }

  async #decode(topic: string, messages: readonly KafkaMessage[]): Promise<DecodedMessages> {
    const encodings = this.#encodings;
    const table = new TableBatch(this.#engine, topic, this.#warnings);
    const rejected: RejectedMessage[] = [];
    let cause: Cause | undefined;
    let taken = 0;
    encodings.refresh();
    await table.sweep();
    for (let values = 0; taken < messages.length && values < BATCH_VALUES; taken++) {
      if ((taken + 1) % MESSAGES_PER_PAUSE === 0) await setImmediate();
      const message = messages[taken];
      if (message.fault !== undefined) {
        rejected.push({ message, error: message.fault });
        continue;
      }
      // Other converters' keys may start with a zero byte too, so the values tell.
      const avro = message.value === null ? table.isAvro : isAvro(message.value);
      for (let id = encodings.missingSchema(message, avro); id !== undefined; ) {
        await encodings.fetch(id);
        id = encodings.missingSchema(message, avro);
      }
      const event = this.#read(message, avro, table, rejected);
      if (event === undefined) continue;
      const own = event.snapshot === undefined ? 'data' : 'backfill';
      // A batch has one cause, and live changes must not pass for a quiet first load.
      if (own !== (cause ?? own)) break;
      cause = own;
      if (event.op === 't') await table.truncate(event);
      else table.take(event);
      values += event.after?.cells.length ?? 1;
    }
    return { taken, batch: table.finish(cause ?? 'data'), rejected };
  }

  #read(
    message: KafkaMessage,
    avro: boolean,
    table: TableBatch,
    rejected: RejectedMessage[],
  ): ChangeEvent | undefined {
    try {
      const event = readEvent(message, this.#encodings, avro);
      if (event === undefined) return undefined;
      table.check(event);
      if (event.after && !event.hasSchema) this.#warnings.once('no-schema', message.topic);
      return event;
    } catch (error) {
      if (!(error instanceof JoinwatchError)) throw error;
      rejected.push({ message, error });
      return undefined;
    }
  }
}
