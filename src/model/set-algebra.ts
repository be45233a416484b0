/** How value sets are overlaid, compared and moved. In an overlay, a count of 0 means "gone". */
import { type ColumnStats, MAX_CELLS_PER_VALUE } from './column-stats.js';
import {
  allocateValueSet,
  compareHashes,
  concatenate,
  copyEntry,
  NO_VALUES,
  sliceValueSet,
  type ValueSet,
} from './value-set.js';
import { addCounts, sortEntries } from './value-sort.js';
import type { Work } from './work.js';

const PAUSE_MASK = (1 << 18) - 1;

/** An `add` or a `delete`. */
export interface Move {
  readonly sign: 1 | -1;
  readonly values: ValueSet;
}

/** The values whose counts change, with their new counts, and their old ones in the same order. */
export interface Revision {
  readonly after: ValueSet;
  readonly before: Float64Array;
}

/** `newer` laid over `older`. Entries that say "gone" are dropped if nothing lies further below. */
export function* overlay(older: ValueSet, newer: ValueSet, bottom: boolean): Work<ValueSet> {
  const merged = allocateValueSet(older.size + newer.size);
  let size = 0;
  for (let i = 0, j = 0, step = 1; i < older.size || j < newer.size; step++) {
    const order = orderAt(older, i, newer, j);
    if (order < 0) copyEntry(older, i++, merged, size);
    else copyEntry(newer, j++, merged, size);
    if (order === 0) i++;
    if (!bottom || merged.counts[size] > 0) size++;
    if ((step & PAUSE_MASK) === 0) yield;
  }
  return sliceValueSet(merged, 0, size);
}

/** What turns `old` into `next`. */
export function* difference(old: ValueSet, next: ValueSet): Work<Revision> {
  if (old.size === 0) return { after: next, before: new Float64Array(next.size) };
  const after = allocateValueSet(old.size + next.size);
  const before = new Float64Array(after.size);
  let size = 0;
  for (let i = 0, j = 0, step = 1; i < old.size || j < next.size; step++) {
    const order = orderAt(old, i, next, j);
    if (order !== 0 || old.counts[i] !== next.counts[j]) {
      if (order < 0) {
        copyEntry(old, i, after, size);
        after.counts[size] = 0;
      } else copyEntry(next, j, after, size);
      before[size++] = order <= 0 ? old.counts[i] : 0;
    }
    if (order <= 0) i++;
    if (order >= 0) j++;
    if ((step & PAUSE_MASK) === 0) yield;
  }
  return { after: sliceValueSet(after, 0, size), before };
}

function orderAt(a: ValueSet, i: number, b: ValueSet, j: number): number {
  if (i === a.size) return 1;
  return j === b.size ? -1 : compareHashes(a, i, b, j);
}

/** All the moves' entries by hash, with signed counts. Those of one value stay in their order. */
export function sortMoves(moves: readonly Move[]): ValueSet {
  if (moves.length === 1 && moves[0].sign > 0) return moves[0].values;
  // The empty set makes sure of a copy, whose counts may be changed.
  const entries = concatenate([...moves.map((move) => move.values), NO_VALUES]);
  let at = 0;
  for (const { sign, values } of moves) {
    for (const end = at + values.size; at < end; at++) entries.counts[at] *= sign;
  }
  return moves.length === 1 ? entries : sortEntries(entries);
}

/**
 * Applies sorted moves to the counts that their values have now, given for each entry. Order
 * matters, since deleting more than is there stops at zero.
 */
export function applyMoves(entries: ValueSet, current: Float64Array): Revision {
  const after = allocateValueSet(entries.size);
  const before = new Float64Array(entries.size);
  let size = 0;
  for (let first = 0, at = 0; first < entries.size; first = at) {
    let count = current[first];
    for (; at < entries.size && compareHashes(entries, first, entries, at) === 0; at++) {
      count = Math.max(0, addCounts(count, entries.counts[at]));
    }
    if (count === current[first]) continue;
    copyEntry(entries, first, after, size);
    after.counts[size] = count;
    before[size++] = current[first];
  }
  return { after: sliceValueSet(after, 0, size), before };
}

/** A revision as the index sees it. */
export interface Outcome {
  readonly stats: ColumnStats;
  readonly added: ValueSet;
  readonly removed: ValueSet;
  /** Values that were there already, and whose counts rose. */
  readonly repeated: number;
}

export function outcomeOf(old: ColumnStats, { after, before }: Revision): Outcome {
  const classCounts = [...old.classCounts];
  let { cells } = old;
  let gained = 0;
  let lost = 0;
  let repeated = 0;
  for (let at = 0; at < after.size; at++) {
    const count = after.counts[at];
    cells += Math.min(count, MAX_CELLS_PER_VALUE) - Math.min(before[at], MAX_CELLS_PER_VALUE);
    if (before[at] === 0) {
      gained++;
      classCounts[after.classes[at]]++;
    } else if (count === 0) {
      lost++;
      classCounts[after.classes[at]]--;
    } else if (count > before[at]) repeated++;
  }
  return {
    stats: { distinct: old.distinct + gained - lost, cells, classCounts },
    added: whereZero(after, before, gained),
    removed: whereZero(after, after.counts, lost),
    repeated,
  };
}

function whereZero(set: ValueSet, counts: Float64Array, size: number): ValueSet {
  if (size === 0) return NO_VALUES;
  if (size === set.size) return set;
  const chosen = allocateValueSet(size);
  for (let at = 0, place = 0; place < size; at++) {
    if (counts[at] === 0) copyEntry(set, at, chosen, place++);
  }
  return chosen;
}
