/** The parts of large `replace` updates, kept on disk until all of them have come. */
import { createHash } from 'node:crypto';
import { JoinwatchError, quoted } from '../model/errors.js';
import type { ColumnName } from '../model/relation.js';
import type { Part } from '../model/update.js';
import { allocateValueSet, type ValueSet } from '../model/value-set.js';
import { toValueSet } from '../model/value-sort.js';
import type { Work } from '../model/work.js';
import { copyBlock, decodeBlock, encodeBlock } from './block.js';
import { decodeJson, encodeJson } from './encoding.js';
import { KEYS } from './keys.js';
import type { Store } from './store.js';

interface Staging extends ColumnName {
  readonly number: number;
  readonly id: string;
  readonly count: number;
  received: number;
}

export interface Assembly {
  readonly values: ValueSet;
  /** The same for the same id and contents. */
  readonly fingerprint: string;
}

/** Whether a fingerprint is that of a `replace` with this part's id. */
export function isPartOf(part: Part, fingerprint: string | undefined): boolean {
  return fingerprint?.slice(fingerprint.indexOf(':') + 1) === part.id;
}

export class StagedParts {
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

  /** The id of the `replace` that the column is waiting for. */
  pendingId({ table, column }: ColumnName): string | undefined {
    return this.#byTable.get(table)?.get(column)?.id;
  }

  /** Returns the whole column once its last part has come. A refused part changes nothing. */
  *stage({ table, column }: ColumnName, part: Part, values: ValueSet): Work<Assembly | undefined> {
    if (this.pendingId({ table, column }) !== part.id) this.abandon(table, column);
    const staging =
      this.#byTable.get(table)?.get(column) ??
      this.#register({
        number: this.#nextNumber,
        table,
        column,
        id: part.id,
        count: part.count,
        received: 0,
      });
    if (staging.count !== part.count) {
      throw new JoinwatchError(
        'invalid-update',
        `"part.count" is ${part.count}, but earlier parts of ${quoted(part.id)} said ${staging.count}`,
      );
    }
    const key = KEYS.part(staging.number, part.index);
    if (this.#store.get(key) !== undefined) return undefined;
    this.#store.set(key, encodeBlock(values, 0, values.size));
    staging.received++;
    this.#store.set(KEYS.staging.of(staging.number), encodeJson(staging));
    return staging.received === staging.count ? yield* this.#assemble(staging) : undefined;
  }

  /** Forgets the parts of one column, or of all the table's. */
  abandon(table: string, column?: string): void {
    const columns = this.#byTable.get(table);
    if (columns === undefined) return;
    for (const name of column === undefined ? [...columns.keys()] : [column]) {
      const staging = columns.get(name);
      if (staging === undefined) continue;
      for (let index = 0; index < staging.count; index++)
        this.#store.set(KEYS.part(staging.number, index), undefined);
      this.#store.set(KEYS.staging.of(staging.number), undefined);
      columns.delete(name);
      this.size--;
    }
    if (columns.size === 0) this.#byTable.delete(table);
  }

  *#assemble(staging: Staging): Work<Assembly> {
    const digest = createHash('sha256');
    const blocks = [];
    for (let index = 0; index < staging.count; index++) {
      const bytes = this.#store.require(KEYS.part(staging.number, index));
      digest.update(bytes);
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
    this.abandon(staging.table, staging.column);
    return {
      values: toValueSet(entries),
      fingerprint: `${digest.digest('hex').slice(0, 32)}:${staging.id}`,
    };
  }

  #register(staging: Staging): Staging {
    const columns = this.#byTable.get(staging.table) ?? new Map<string, Staging>();
    this.#byTable.set(staging.table, columns.set(staging.column, staging));
    this.#nextNumber = staging.number + 1;
    this.size++;
    return staging;
  }
}
