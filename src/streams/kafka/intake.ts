/**
 * Gathers messages from all partitions into batches, and commits each with the positions that it
 * reaches and the letters for what it rejects. One batch commits while the next is decoded.
 */
import { type Batch, type Change, type RefusedChange, weightOf } from '../../model/batch.js';
import { JoinwatchError } from '../../model/errors.js';
import { UPDATES_SOURCE } from '../../model/source.js';
import type { Work } from '../../model/work.js';
import type { Commit } from '../../operators/commit.js';
import type { Engine } from '../../operators/engine.js';
import { runInSlices } from '../../operators/stage.js';
import { Bell, pause } from '../bell.js';
import { type DebeziumSource, RegistryUnavailable } from '../debezium/source.js';
import { letterRecords, type Rejected, rejectionOf } from './dead-letters.js';
import { decodeMessage } from './decode-message.js';
import type { KafkaMessage } from './message.js';
import { type Advances, advance, positionRecords } from './positions.js';
import type { InputKind, KafkaServiceOptions } from './service-options.js';

const BATCH_MESSAGES = 20_000;
const BATCH_VALUES = 1_000_000;
const BATCH_BYTES = 32 * 2 ** 20;
/** While more input is known to be waiting, a batch may stay open this long in order to fill. */
const MAX_WAIT_MS = 250;
const REGISTRY_RETRY_MS = 2000;

/** A run of one partition's messages. It may be empty, if it only passes markers or aborted records. */
export interface Chunk {
  readonly kind: InputKind;
  readonly topic: string;
  readonly partition: number;
  readonly backfill: boolean;
  readonly messages: readonly KafkaMessage[];
  /** The offset to read after it. */
  readonly next: number;
}

export interface IntakeNeeds {
  readonly engine: Engine;
  readonly options: KafkaServiceOptions;
  readonly debezium: DebeziumSource | undefined;
  /** `oldest` is the earliest timestamp among the batch's messages, or infinite. */
  committed(commit: Commit, advances: Advances, oldest: number): void;
}

/** Messages of one kind that commit together. */
class Load {
  readonly advances: Advances = new Map();
  readonly rejected: Rejected[] = [];
  messages = 0;
  oldest = Number.POSITIVE_INFINITY;

  count({ timestamp }: KafkaMessage): void {
    this.messages++;
    if (timestamp > 0 && timestamp < this.oldest) this.oldest = timestamp;
  }
}

class Gathered {
  readonly updates = new Load();
  readonly changes: Change[] = [];
  /** For each change, its message. */
  readonly origins: KafkaMessage[] = [];
  /** Debezium's messages are decoded against committed rows, so they wait here as they came. */
  readonly rows = new Map<string, Chunk[]>();
  backfill = false;
  /** When it got its first chunk. */
  since: number | undefined;
  messages = 0;
  values = 0;
  bytes = 0;

  get full(): boolean {
    return (
      this.messages >= BATCH_MESSAGES || this.values >= BATCH_VALUES || this.bytes >= BATCH_BYTES
    );
  }

  count({ key, value }: KafkaMessage): void {
    this.messages++;
    this.bytes += (key?.length ?? 0) + (value?.length ?? 0);
  }
}

export class Intake {
  readonly #needs: IntakeNeeds;
  readonly #stop: AbortSignal;
  readonly #bell = new Bell();
  #open = new Gathered();
  #committing: Promise<void> | undefined;
  #failure: { error: unknown } | undefined;
  #waitsForRegistry = false;

  /** The signal ends the wait for a schema registry. */
  constructor(needs: IntakeNeeds, stop: AbortSignal) {
    this.#needs = needs;
    this.#stop = stop;
  }

  /** Waits while a batch is committing and the next is full, which is what bounds memory. */
  async add(chunk: Chunk): Promise<void> {
    let at = 0;
    do {
      const { since, full, backfill } = this.#open;
      if (full || (since !== undefined && backfill !== chunk.backfill)) await this.#close();
      const open = this.#open;
      open.since ??= performance.now();
      open.backfill = chunk.backfill;
      if (chunk.kind === 'updates') at = await runInSlices(this.#decode(chunk, at, open));
      else at = this.#hold(chunk, open);
    } while (at < chunk.messages.length);
  }

  /** Starts to commit what is gathered if the pipeline is free, unless it is worth waiting for more. */
  offer(moreIsWaiting: boolean): void {
    if (this.#failure !== undefined) throw this.#failure.error;
    const { since } = this.#open;
    if (since === undefined || this.#committing !== undefined) return;
    if (!moreIsWaiting || performance.now() - since > MAX_WAIT_MS) this.#start();
  }

  get committing(): boolean {
    return this.#committing !== undefined;
  }

  get waitsForRegistry(): boolean {
    return this.#waitsForRegistry;
  }

  /** Rings when a commit ends. */
  get bell(): Bell {
    return this.#bell;
  }

  /** Commits all that has been added. */
  async flush(): Promise<void> {
    await this.#close();
    await this.#close();
  }

  async #close(): Promise<void> {
    await this.#committing;
    this.offer(false);
  }

  #start(): void {
    const gathered = this.#open;
    this.#open = new Gathered();
    this.#committing = this.#commit(gathered)
      .catch((error: unknown) => {
        this.#failure = { error };
      })
      .finally(() => {
        this.#committing = undefined;
        this.#bell.ring();
      });
  }

  /** Takes messages from `start` until the batch is full, and returns where it stopped. */
  *#decode(
    { topic, partition, messages, next }: Chunk,
    start: number,
    open: Gathered,
  ): Work<number> {
    let at = start;
    for (; at < messages.length && !open.full; at++) {
      const message = messages[at];
      open.count(message);
      open.updates.count(message);
      try {
        const change = yield* decodeMessage(message, this.#needs.engine);
        if (change !== undefined) {
          open.changes.push(change);
          open.origins.push(message);
          open.values += weightOf(change);
        }
      } catch (error) {
        if (!(error instanceof JoinwatchError)) {
          // The batch now holds changes that its positions do not cover, and must never commit.
          this.#failure = { error };
          throw error;
        }
        open.updates.rejected.push({ message, error });
      }
      if (at % 64 === 0 || (message.value?.length ?? 0) > 4096) yield;
    }
    advance(open.updates.advances, { topic, partition, offset: messages[at]?.offset ?? next });
    return at;
  }

  #hold(chunk: Chunk, open: Gathered): number {
    if (!open.rows.has(chunk.topic)) open.rows.set(chunk.topic, []);
    open.rows.get(chunk.topic)?.push(chunk);
    for (const message of chunk.messages) open.count(message);
    return chunk.messages.length;
  }

  async #commit({ updates, changes, origins, rows, backfill }: Gathered): Promise<void> {
    if (updates.advances.size > 0) {
      const batch: Batch = {
        source: UPDATES_SOURCE,
        cause: backfill ? 'backfill' : 'data',
        changes,
      };
      await this.#submit('updates', batch, updates, (refused) =>
        refused.map(({ change, error }) => ({ message: origins[change], error })),
      );
    }
    for (const [topic, chunks] of rows) await this.#commitRows(topic, chunks, backfill);
  }

  async #commitRows(topic: string, chunks: readonly Chunk[], backfill: boolean): Promise<void> {
    let rest = chunks.flatMap((chunk) => chunk.messages);
    do {
      const { taken, batch, rejected } = await this.#decodeRows(topic, rest);
      const messages = rest.slice(0, taken);
      rest = rest.slice(taken);
      const load = new Load();
      for (const entry of rejected) load.rejected.push(entry);
      for (const message of messages) {
        load.count(message);
        const { partition, offset, next = offset + 1 } = message;
        advance(load.advances, { topic, partition, offset: next });
      }
      if (rest.length === 0)
        for (const { partition, next } of chunks)
          advance(load.advances, { topic, partition, offset: next });
      const cause = backfill ? 'backfill' : batch.cause;
      await this.#submit('debezium', { ...batch, cause }, load, (refused) => {
        if (refused.length === 0) return [];
        // A change sums up many rows, so its refusal concerns each of them.
        const named = new Set(rejected.map(({ message }) => message));
        return messages
          .filter((message) => message.value !== null && !named.has(message))
          .map((message) => ({ message, error: refused[0].error }));
      });
    } while (rest.length > 0);
  }

  async #decodeRows(topic: string, messages: KafkaMessage[]): ReturnType<DebeziumSource['decode']> {
    if (messages.length === 0)
      return {
        taken: 0,
        batch: { source: UPDATES_SOURCE, cause: 'data', changes: [] },
        rejected: [],
      };
    for (let tries = 0; ; tries++) {
      try {
        const decoded = await (this.#needs.debezium as DebeziumSource).decode(topic, messages);
        this.#waitsForRegistry = false;
        return decoded;
      } catch (error) {
        this.#waitsForRegistry = error instanceof RegistryUnavailable;
        if (!(error instanceof RegistryUnavailable) || this.#stop.aborted) throw error;
        if (tries % 30 === 0)
          this.#needs.options.observer.log('warn', `input waits: ${error.message}`, { topic });
        await pause(REGISTRY_RETRY_MS, this.#stop);
      }
    }
  }

  async #submit(
    kind: InputKind,
    batch: Batch,
    load: Load,
    blame: (refused: readonly RefusedChange[]) => Rejected[],
  ): Promise<void> {
    const { engine, options } = this.#needs;
    let rejected: Rejected[] = [];
    const commit = await engine.submit({
      ...batch,
      records: (refused) => {
        const own = typeof batch.records === 'function' ? batch.records(refused) : batch.records;
        rejected = [...load.rejected, ...blame(refused)].sort(
          (a, b) => a.message.offset - b.message.offset,
        );
        return [
          ...(own ?? []),
          ...positionRecords(engine, load.advances),
          ...letterRecords(engine, rejected, options.deadLetterPayloads ?? false),
        ];
      },
    });
    if (load.messages > 0) options.observer.consumed(kind, load.messages);
    for (const entry of rejected) options.observer.rejected(rejectionOf(entry));
    this.#needs.committed(commit, load.advances, load.oldest);
  }
}
