/**
 * One query's view of the index, and the two reads that every search algorithm is made of: a
 * posting list, and a candidate. The query is held as its distinct lists (thesis section 3.4.1),
 * each weighted by how many of its values share that list. Nothing here outlives a search, so the
 * global order is always that of the lists as they are now.
 */
import type { Hashes } from '../../model/value-set.js';
import type { ColumnGroups } from './column-groups.js';
import type { Dictionary } from './dictionary.js';
import type { Groups } from './groups.js';
import { sizeClassOf } from './list-arena.js';
import { Tally } from './tally.js';

/** Values whose slots in the dictionary are fetched together. */
const FETCH = 64;

export class QueryReader {
  /** By group. Its keys are the query's lists, in the order in which they are read. */
  readonly weights = new Tally();
  /** By column: the overlap within the lists read. Its keys are in order of first sight. */
  readonly seen = new Tally();
  readonly columns: ColumnGroups;
  /** How many of the query's values are on lists not yet read. */
  remaining = 0;
  /** The total length of the lists not yet read. */
  remainingEntries = 0;
  listsRead = 0;
  candidatesRead = 0;
  readonly #dictionary: Dictionary;
  readonly #groups: Groups;
  readonly #places = new Int32Array(sizeClassOf(2 ** 30) + 1);
  #unsorted = new Int32Array(0);

  constructor(dictionary: Dictionary, groups: Groups, columns: ColumnGroups) {
    this.#dictionary = dictionary;
    this.#groups = groups;
    this.columns = columns;
  }

  get remainingLists(): number {
    return this.weights.size - this.listsRead;
  }

  /** Looks the query up in the dictionary. Values that no column has play no further part. */
  open(query: Hashes, columnCapacity: number): void {
    const { size, high, low } = query;
    const { weights } = this;
    weights.reset(this.#groups.capacity);
    this.seen.reset(columnCapacity);
    let known = 0;
    for (let at = 0; at < size; at++) {
      if (at % FETCH === 0) this.#dictionary.prefetch(query, at, Math.min(size, at + FETCH));
      const group = this.#dictionary.get(high[at] | 0, low[at] | 0);
      if (group === 0) continue;
      weights.add(group, 1);
      known++;
    }
    let entries = 0;
    for (let at = 0; at < weights.size; at++) entries += this.#groups.length(weights.keys[at]);
    this.remaining = known;
    this.remainingEntries = entries;
    this.listsRead = 0;
    this.candidatesRead = 0;
  }

  /**
   * Puts short lists first, before any is read. Every order gives the same result, so a counting
   * sort by the size class of the length is close enough, and far cheaper than comparing.
   */
  orderLists(): void {
    const { keys, size } = this.weights;
    if (this.#unsorted.length < size) this.#unsorted = new Int32Array(size * 2);
    const unsorted = this.#unsorted;
    const places = this.#places.fill(0);
    for (let at = 0; at < size; at++) {
      unsorted[at] = keys[at];
      places[sizeClassOf(this.lengthAt(at))]++;
    }
    for (let sizeClass = 0, place = 0; place < size; sizeClass++) {
      const count = places[sizeClass];
      places[sizeClass] = place;
      place += count;
    }
    for (let at = 0; at < size; at++) {
      keys[places[sizeClassOf(this.#groups.length(unsorted[at]))]++] = unsorted[at];
    }
  }

  lengthAt(list: number): number {
    return this.#groups.length(this.weights.keys[list]);
  }

  weightAt(list: number): number {
    return this.weights.counts[this.weights.keys[list]];
  }

  /** How many values every column on this list has that the query has not. */
  surplusAt(list: number): number {
    return this.#groups.size(this.weights.keys[list]) - this.weightAt(list);
  }

  readList(): void {
    const group = this.weights.keys[this.listsRead++];
    const weight = this.weights.counts[group];
    const start = this.#groups.start(group);
    const length = this.#groups.length(group);
    this.seen.addEach(this.#groups.page(group), start, start + length, weight);
    this.remaining -= weight;
    this.remainingEntries -= length;
  }

  /** The column's whole overlap with the query. */
  readCandidate(column: number): number {
    this.candidatesRead++;
    return this.columns.sum(column, this.weights.counts);
  }
}
