/** A deleted row leaves no record, so the latest deletes are kept, to tell repeats of their events. */
import { LOG_START, type LogPosition, surelyPrecedes } from './log-position.js';
import type { TableRecord } from './table-record.js';

/** They are written with each batch of their table. */
const KEPT = 256;
const HASH_DIGITS = 16;

export class RecentDeletes {
  readonly #positions = new Map<string, LogPosition>();

  constructor({ recentDeletes = [] }: TableRecord) {
    for (const [hash, log, time] of recentDeletes) this.#positions.set(hash, { log, time });
  }

  /** `LOG_START` for a delete with no position. */
  get(key: string): LogPosition | undefined {
    return this.#positions.size === 0 ? undefined : this.#positions.get(key.slice(-HASH_DIGITS));
  }

  add(key: string, position = LOG_START): void {
    const hash = key.slice(-HASH_DIGITS);
    const known = this.#positions.get(hash);
    this.#positions.delete(hash);
    this.#positions.set(hash, known && surelyPrecedes(position, known) ? known : position);
  }

  stored(): TableRecord['recentDeletes'] {
    return [...this.#positions].slice(-KEPT).map(([hash, { log, time }]) => [hash, log, time]);
  }
}
