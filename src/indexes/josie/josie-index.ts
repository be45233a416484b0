/**
 * The inverted index of JOSIE (Zhu's thesis, chapter 3), updated in place as in section 3.4.2.
 *
 * The thesis gives up a duplicate group once an update touches it. Here groups stay exact, by
 * partition refinement: values that a column gains or loses move together to the group that has
 * their new list. Sizes are kept per column, not in posting entries, so a change touches only the
 * lists of the values changed.
 */
import type { Hashes } from '../../model/value-set.js';
import type { Work } from '../../model/work.js';
import { ColumnGroups } from './column-groups.js';
import { Dictionary } from './dictionary.js';
import { type Direction, Groups } from './groups.js';
import { KeptOverlaps } from './kept-overlaps.js';
import { QueryReader } from './query-reader.js';
import { type OverlapResult, type OverlapSearch, Searcher } from './search.js';
import { Tally } from './tally.js';

/** How many values have met each case of section 3.4.2. A column is new in its first `add`. */
export interface CaseCounts {
  /** ADD, case 1: the value is in the column already. Nothing changes. */
  alreadyInColumn: number;
  /** ADD, case 2: a known value and a new column. The value's list gains the column. */
  knownValueNewColumn: number;
  /** ADD, case 3: a new value and a known column. It joins the column's own group. */
  newValueKnownColumn: number;
  /** ADD, case 4: both are new. */
  newValueNewColumn: number;
  /** The ADD that the thesis omits: both are known, but the value is not yet in the column. */
  knownValueKnownColumn: number;
  /** DELETE: the value's list loses the column, and a value with no list left is forgotten. */
  deleted: number;
}

/** Values moved between pauses. Larger slices split fewer groups that the next would merge again. */
const SLICE = 1 << 15;
/** Groups walked between pauses. */
const WALK = 1 << 12;
/**
 * A column of this many values keeps its overlaps from the start, while that is free. Others can
 * split it into as many groups, and its first small change would then have to walk them all.
 */
const LARGE = 20_000;
/** Values whose slots are fetched together. */
const FETCH = 64;
/** The slots of about this many values are still in the cache when they are next needed. */
const CACHED = 2048;

export class JosieIndex {
  readonly cases: CaseCounts = {
    alreadyInColumn: 0,
    knownValueNewColumn: 0,
    newValueKnownColumn: 0,
    newValueNewColumn: 0,
    knownValueKnownColumn: 0,
    deleted: 0,
  };
  readonly #dictionary = new Dictionary();
  readonly #groups = new Groups();
  readonly #columnGroups = new ColumnGroups(this.#groups);
  readonly #kept = new KeptOverlaps();
  readonly #searcher = new Searcher(
    new QueryReader(this.#dictionary, this.#groups, this.#columnGroups),
  );
  /** By group: how many of a slice's values are in it, and then, for the same keys, where they go. */
  readonly #moving = new Tally();
  /** By column. */
  readonly #overlaps = new Tally();
  /** The group in which each value of a slice was found. */
  readonly #origins = new Int32Array(SLICE);
  #columnCapacity = 0;

  get valueCount(): number {
    return this.#dictionary.size;
  }

  get groupCount(): number {
    return this.#groups.count;
  }

  /** How many columns keep their overlap counts. */
  get keptCount(): number {
    return this.#kept.size;
  }

  /** For timing single reads, to fit read-costs.ts. */
  get reader(): QueryReader {
    return this.#searcher.reader;
  }

  has(column: number): boolean {
    return this.#columnGroups.has(column);
  }

  /** ADD, in all five cases. */
  *add(column: number, values: Hashes): Work {
    const known = this.has(column);
    if (!known) {
      this.#columnGroups.create(column);
      this.#columnCapacity = Math.max(this.#columnCapacity, column + 1);
      this.#kept.reserve(this.#columnCapacity);
      if (values.size >= LARGE) this.#kept.start(column);
    }
    for (let start = 0; start < values.size; start += SLICE) {
      const end = Math.min(values.size, start + SLICE);
      const fresh = this.#addNewValues(column, values, start, end);
      const moved = this.#moveKnownValues(column, values, start, end, 1);
      this.#columnGroups.resize(column, fresh + moved);
      this.cases[known ? 'newValueKnownColumn' : 'newValueNewColumn'] += fresh;
      this.cases[known ? 'knownValueKnownColumn' : 'knownValueNewColumn'] += moved;
      this.cases.alreadyInColumn += end - start - fresh - moved;
      yield;
    }
    if (!known) this.#kept.forgetUnlessCostly(column, values.size);
  }

  /** DELETE. Values that the column does not have are passed over. */
  *delete(column: number, values: Hashes): Work {
    for (let start = 0; start < values.size; start += SLICE) {
      const end = Math.min(values.size, start + SLICE);
      this.#moving.reset(this.#groups.capacity);
      for (let at = start; at < end; at++) {
        if (at % FETCH === 0) this.#dictionary.prefetch(values, at, Math.min(end, at + FETCH));
        const group = this.#dictionary.get(values.high[at] | 0, values.low[at] | 0);
        this.#origins[at - start] = group;
        if (group !== 0) this.#moving.add(group, 1);
      }
      const moved = this.#moveKnownValues(column, values, start, end, -1);
      this.#columnGroups.resize(column, -moved);
      this.cases.deleted += moved;
      yield;
    }
  }

  /** Frees the number of a column whose values have all been deleted. */
  forget(column: number): void {
    this.#columnGroups.delete(column);
    this.#kept.forget(column);
  }

  /** The accepted columns that share most values with the query. The callbacks must not search. */
  search(query: Hashes, options: OverlapSearch): OverlapResult {
    return this.#searcher.search(query, this.#columnCapacity, options);
  }

  /**
   * The column's overlap with every other that it meets: the thesis's MergeList-D. The result is
   * good until the index is next used. Pass `keep` if the column is likely to be asked again soon.
   */
  *overlaps(column: number, keep: boolean): Work<Tally> {
    const overlaps = this.#overlaps;
    overlaps.reset(this.#columnCapacity);
    const kept = this.#kept.of(column);
    if (kept !== undefined) {
      for (const [other, count] of kept) overlaps.add(other, count);
      return overlaps;
    }
    const groups = yield* this.#columnGroups.swept(column);
    // A count that is already there keeps the column itself out of the keys.
    overlaps.counts[column] = 1;
    let steps = 0;
    for (let start = 0; start < groups.length; start += WALK) {
      if (start > 0) yield;
      steps += this.#tallyGroups(groups, start, Math.min(groups.length, start + WALK));
    }
    overlaps.counts[column] = 0;
    const size = this.#columnGroups.size(column);
    if (size >= LARGE) this.#kept.keepIfCostly(column, overlaps, Math.max(steps, size));
    else if (keep) this.#kept.keepIfCostly(column, overlaps, steps);
    return overlaps;
  }

  *overlap(a: number, b: number): Work<number> {
    if (this.#columnGroups.count(a) > this.#columnGroups.count(b)) return yield* this.overlap(b, a);
    const kept = this.#kept.of(a);
    if (kept !== undefined) return kept.get(b) ?? 0;
    const theirs = this.#kept.of(b);
    if (theirs !== undefined) return theirs.get(a) ?? 0;
    const groups = yield* this.#columnGroups.swept(a);
    let shared = 0;
    for (let at = 0; at < groups.length; at++) {
      if (this.#groups.lists(groups[at], b)) shared += this.#groups.size(groups[at]);
      if (at % WALK === WALK - 1) yield;
    }
    return shared;
  }

  /** What `overlaps` costs beside one `overlap`: about the mean length of the column's lists. */
  *walkCost(column: number): Work<number> {
    if (this.#kept.of(column) !== undefined) return 0;
    const groups = yield* this.#columnGroups.swept(column);
    const stride = Math.ceil(groups.length / WALK);
    let total = 0;
    for (let at = 0; at < groups.length; at += stride) total += this.#groups.length(groups[at]);
    return groups.length === 0 ? 0 : (total * stride) / groups.length;
  }

  /** Cases 3 and 4. Also notes the groups of the known values. Returns how many were new. */
  #addNewValues(column: number, values: Hashes, start: number, end: number): number {
    const groups = this.#groups;
    const existing = groups.find(0, column, 1);
    const own = existing || groups.derive(0, column, 1);
    this.#moving.reset(groups.capacity);
    let fresh = 0;
    for (let at = start; at < end; at++) {
      if (at % FETCH === 0) this.#dictionary.prefetch(values, at, Math.min(end, at + FETCH));
      const group = this.#dictionary.getOrPut(values.high[at] | 0, values.low[at] | 0, own);
      this.#origins[at - start] = group;
      if (group === 0) fresh++;
      else this.#moving.add(group, 1);
    }
    groups.resize(own, fresh);
    if (existing === 0 && fresh > 0) this.#columnGroups.gain(column, own);
    else if (existing === 0) groups.release(own);
    return fresh;
  }

  /** Case 2, the omitted case and DELETE, for the values in `#moving`. Returns how many moved. */
  #moveKnownValues(
    column: number,
    values: Hashes,
    start: number,
    end: number,
    direction: Direction,
  ): number {
    const { keys, counts, size } = this.#moving;
    const adjusting = this.#kept.size > 0;
    // Unless it is kept itself, only the kept columns need to know what it shares with them.
    const among = this.#kept.of(column) === undefined ? this.#kept.marks : undefined;
    if (adjusting) this.#overlaps.reset(this.#columnCapacity);
    let moved = 0;
    for (let at = 0; at < size; at++) {
      const group = keys[at];
      const count = counts[group];
      counts[group] = group;
      // Case 1, or a DELETE of what the column does not have.
      if (this.#groups.lists(group, column) === direction > 0) continue;
      if (adjusting) this.#tallyList(group, count, among);
      counts[group] = this.#regroup(group, count, column, direction);
      moved += count;
    }
    if (adjusting) this.#kept.adjust(column, this.#overlaps, direction);
    if (moved === 0) return 0;
    const evicted = end - start > CACHED && moved * 2 > end - start;
    for (let at = start; at < end; at++) {
      if (evicted && at % FETCH === 0)
        this.#dictionary.prefetch(values, at, Math.min(end, at + FETCH));
      const origin = this.#origins[at - start];
      if (origin === 0 || counts[origin] === origin) continue;
      this.#dictionary.move(values.high[at] | 0, values.low[at] | 0, counts[origin]);
    }
    return moved;
  }

  /** Takes `count` of a group's values to the group of their new list, and returns that group. */
  #regroup(group: number, count: number, column: number, direction: Direction): number {
    const groups = this.#groups;
    const whole = count === groups.size(group);
    const vanishes = groups.length(group) + direction === 0;
    let target = vanishes ? 0 : groups.find(group, column, direction);
    if (target === 0 && !vanishes) {
      if (whole) {
        groups.edit(group, column, direction);
        if (direction > 0) this.#columnGroups.gain(column, group);
        else this.#columnGroups.loseOne(column);
        return group;
      }
      target = this.#split(group, column, direction);
    }
    if (target !== 0) groups.resize(target, count);
    groups.resize(group, -count);
    if (whole) this.#release(group);
    return target;
  }

  #split(group: number, column: number, direction: Direction): number {
    const split = this.#groups.derive(group, column, direction);
    const page = this.#groups.page(split);
    const start = this.#groups.start(split);
    const end = start + this.#groups.length(split);
    for (let at = start; at < end; at++) this.#columnGroups.gain(page[at], split);
    return split;
  }

  #release(group: number): void {
    const page = this.#groups.page(group);
    const start = this.#groups.start(group);
    const end = start + this.#groups.length(group);
    for (let at = start; at < end; at++) this.#columnGroups.loseOne(page[at]);
    this.#groups.release(group);
  }

  /** Tallies `groups[start..end)` by their sizes, and returns the total length of their lists. */
  #tallyGroups(groups: Int32Array, start: number, end: number): number {
    let steps = 0;
    for (let at = start; at < end; at++)
      steps += this.#tallyList(groups[at], this.#groups.size(groups[at]));
    return steps;
  }

  /** Adds `count` for each column on the group's list, and returns the list's length. */
  #tallyList(group: number, count: number, among?: Uint8Array): number {
    const start = this.#groups.start(group);
    const length = this.#groups.length(group);
    const page = this.#groups.page(group);
    if (among === undefined) this.#overlaps.addEach(page, start, start + length, count);
    else this.#overlaps.addMarked(page, start, start + length, count, among);
    return length;
  }
}
