/**
 * The parts of large `replace` updates, kept on disk until all of them have come. The last few
 * finished replaces of a column are remembered, so that a late repeat of a part is known as one.
 */
import { createHash } from 'node:crypto';
import { JoinwatchError, quoted } from '../model/errors.js';
import type { ColumnName } from '../model/relation.js';
import type { Part } from '../model/update.js';
import { allocateValueSet, type ValueSet } from '../model/value-set.js';
import { toValueSet } from '../model/value-sort.js';
import type { Work } from '../model/work.js';
import { type Block, copyBlock, decodeBlock, encodeBlock } from './block.js';
import { decodeJson, encodeJson } from './encoding.js';
import { KEYS } from './keys.js';
import type { Store } from './store.js';

const REMEMBERED_REPLACES = 8;

interface Pending {
  readonly id: string;
  readonly count: number;
  received: number;
}

interface Finished {
  readonly id: string;
  /** Of each part's contents. */
  readonly digests: readonly string[];
}

export interface Staging extends ColumnName {
  readonly number: number;
  pending?: Pending;
}

export class StagedParts {
  /** How many columns are waiting for parts. */
  size = 0;
  readonly #store: Store;
  readonly #byTable = new Map<string, Map<string, Staging>>();
  #nextNumber = 0;

  private constructor(store: Store) {
    this.#store = store;
  }

  static async load(store: Store): Promise<StagedParts> {
    const parts = new StagedParts(store);
    for await (const page of store.pages(KEYS.staging.prefix)) {
      for (const [, bytes] of page) parts.#register(decodeJson<Staging>(bytes));
    }
    return parts;
  }

  all(): ColumnName[] {
    return [...this.#byTable.values()].flatMap((columns) => [...columns.values()]);
  }

  /** Returns the whole column once its last part has come. A refused part changes nothing. */
  *stage({ table, column }: ColumnName, part: Part, values: ValueSet): Work<ValueSet | undefined> {
    const staging =
      this.#byTable.get(table)?.get(column) ??
      this.#register({ number: this.#nextNumber, table, column });
    const bytes = encodeBlock(values, 0, values.size);
    if (staging.pending?.id !== part.id) {
      const digest = digestOf(bytes);
      if (
        this.#finished(staging).some(
          ({ id, digests }) => id === part.id && digests[part.index] === digest,
        )
      )
        return undefined;
      this.#discardParts(staging);
      staging.pending = { id: part.id, count: part.count, received: 0 };
      this.size++;
    }
    const { pending } = staging;
    if (pending.count !== part.count) {
      throw new JoinwatchError(
        'invalid-update',
        `"part.count" is ${part.count}, but earlier parts of ${quoted(part.id)} said ${pending.count}`,
      );
    }
    const key = KEYS.part(staging.number, part.index);
    if (this.#store.get(key) !== undefined) return undefined;
    this.#store.set(key, bytes);
    pending.received++;
    this.#save(staging);
    return pending.received === pending.count ? yield* this.#assemble(staging, pending) : undefined;
  }

  /** Gives up on the replace that the column is waiting for. */
  abandon(table: string, column: string): void {
    const staging = this.#byTable.get(table)?.get(column);
    if (staging !== undefined) this.#discardParts(staging);
  }

  /** Also forgets the finished replaces: of one column, or of all the table's. */
  forget(table: string, column?: string): void {
    const columns = this.#byTable.get(table);
    if (columns === undefined) return;
    for (const name of column === undefined ? [...columns.keys()] : [column]) {
      const staging = columns.get(name);
      if (staging === undefined) continue;
      this.#discardParts(staging);
      this.#store.set(KEYS.staging.of(staging.number), undefined);
      this.#store.set(KEYS.finishedReplaces.of(staging.number), undefined);
      columns.delete(name);
    }
    if (columns.size === 0) this.#byTable.delete(table);
  }

  *#assemble(staging: Staging, { id, count }: Pending): Work<ValueSet> {
    const digests: string[] = [];
    const blocks: Block[] = [];
    for (let index = 0; index < count; index++) {
      const bytes = this.#store.require(KEYS.part(staging.number, index));
      digests.push(digestOf(bytes));
      blocks.push(decodeBlock(bytes));
      yield;
    }
    const entries = allocateValueSet(blocks.reduce((size, block) => size + block.size, 0));
    let place = 0;
    for (const block of blocks) {
      copyBlock(block, entries, place);
      place += block.size;
      yield;
    }
    this.#discardParts(staging);
    const others = this.#finished(staging).filter((finished) => finished.id !== id);
    this.#store.set(
      KEYS.finishedReplaces.of(staging.number),
      encodeJson([...others, { id, digests }].slice(-REMEMBERED_REPLACES)),
    );
    return toValueSet(entries);
  }

  #finished(staging: Staging): Finished[] {
    const bytes = this.#store.get(KEYS.finishedReplaces.of(staging.number));
    return bytes === undefined ? [] : decodeJson(bytes);
  }

  #discardParts(staging: Staging): void {
    if (staging.pending === undefined) return;
    for (let index = 0; index < staging.pending.count; index++)
      this.#store.set(KEYS.part(staging.number, index), undefined);
    staging.pending = undefined;
    this.size--;
    this.#save(staging);
  }

  #save(staging: Staging): void {
    this.#store.set(KEYS.staging.of(staging.number), encodeJson(staging));
  }

  #register(staging: Staging): Staging {
    const columns = this.#byTable.get(staging.table) ?? new Map<string, Staging>();
    this.#byTable.set(staging.table, columns.set(staging.column, staging));
    this.#nextNumber = staging.number + 1;
    if (staging.pending !== undefined) this.size++;
    return staging;
  }
}

function digestOf(bytes: Uint8Array): string {
  return createHash('sha256').update(bytes).digest('base64').slice(0, 11);
}
