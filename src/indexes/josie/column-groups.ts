/**
 * Each column as the groups that it has: the thesis's integer sets, with one entry per group.
 * A group that a column loses is only counted as stale, and swept out when the set is next read or
 * is about to grow, so that losing one costs no search.
 */
import type { Work } from '../../model/work.js';
import type { Groups } from './groups.js';

/** Entries swept between pauses. */
const SWEEP = 1 << 14;

interface GroupSet {
  entries: Int32Array;
  length: number;
  stale: number;
  /** How many values the column has. */
  size: number;
}

export class ColumnGroups {
  readonly #groups: Groups;
  readonly #sets: (GroupSet | undefined)[] = [];
  #seen = new Uint8Array(0);

  constructor(groups: Groups) {
    this.#groups = groups;
  }

  has(column: number): boolean {
    return this.#sets[column] !== undefined;
  }

  create(column: number): void {
    // Filling the gap keeps V8 from turning a sparse array into a slow dictionary.
    while (this.#sets.length < column) this.#sets.push(undefined);
    this.#sets[column] = { entries: new Int32Array(4), length: 0, stale: 0, size: 0 };
  }

  delete(column: number): void {
    if (this.has(column)) this.#sets[column] = undefined;
  }

  /** The group must list the column already. */
  gain(column: number, group: number): void {
    const set = this.#sets[column] as GroupSet;
    set.entries[set.length++] = group;
    if (set.length < set.entries.length) return;
    if (set.stale * 4 > set.length) this.#sweep(column, set);
    if (set.length * 8 > set.entries.length * 7) reallocate(set);
  }

  loseOne(column: number): void {
    (this.#sets[column] as GroupSet).stale++;
  }

  /** The column's groups, in no order. The view is good until the index next changes. */
  of(column: number): Int32Array {
    const set = this.#sets[column] as GroupSet;
    if (set.stale > 0) this.#sweep(column, set);
    return set.entries.subarray(0, set.length);
  }

  /** Like `of`, with pauses, during which the index must not be used. */
  *swept(column: number): Work<Int32Array> {
    const set = this.#sets[column] as GroupSet;
    if (set.stale === 0) return this.of(column);
    let kept = 0;
    for (let start = 0; start < set.length; start += SWEEP) {
      if (start > 0) yield;
      kept = this.#sweepRange(column, set, start, Math.min(set.length, start + SWEEP), kept);
    }
    this.#endSweep(set, kept);
    return this.of(column);
  }

  /** The total of the weights, given by group, of the column's groups. */
  sum(column: number, weights: Int32Array): number {
    const set = this.#sets[column] as GroupSet;
    if (set.stale > 0) this.#sweep(column, set);
    const { entries, length } = set;
    let total = 0;
    for (let at = 0; at < length; at++) total += weights[entries[at]];
    return total;
  }

  /** How many values the column has. */
  size(column: number): number {
    return (this.#sets[column] as GroupSet).size;
  }

  resize(column: number, change: number): void {
    if (change !== 0) (this.#sets[column] as GroupSet).size += change;
  }

  count(column: number): number {
    const set = this.#sets[column] as GroupSet;
    return Math.max(0, set.length - set.stale);
  }

  #sweep(column: number, set: GroupSet): void {
    this.#endSweep(set, this.#sweepRange(column, set, 0, set.length, 0));
  }

  /**
   * Moves the live entries of a range down to follow the `kept` before them, and returns how many
   * there are now. Numbers are reused, so a stale entry can look live again, and stand there twice.
   */
  #sweepRange(column: number, set: GroupSet, start: number, end: number, kept: number): number {
    if (this.#seen.length < this.#groups.capacity)
      this.#seen = new Uint8Array(this.#groups.capacity);
    const seen = this.#seen;
    const { entries } = set;
    let length = kept;
    for (let at = start; at < end; at++) {
      const group = entries[at];
      if (seen[group] === 1 || !this.#groups.lists(group, column)) continue;
      seen[group] = 1;
      entries[length++] = group;
    }
    return length;
  }

  #endSweep(set: GroupSet, kept: number): void {
    const { entries } = set;
    const seen = this.#seen;
    for (let at = 0; at < kept; at++) seen[entries[at]] = 0;
    set.stale = 0;
    set.length = kept;
    if (kept * 4 + 16 < entries.length) reallocate(set);
  }
}

function reallocate(set: GroupSet): void {
  const entries = new Int32Array(4 + Math.ceil(set.length * 1.5));
  entries.set(set.entries.subarray(0, set.length));
  set.entries = entries;
}
