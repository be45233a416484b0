/**
 * JOSIE's candidates that have been seen on a list, but not yet read, with the position filter and
 * the intersection estimator (thesis section 3.3). Invariant: a seen column leaves only when it is
 * read, refused, or proved unable to reach the threshold.
 *
 * Positions are not stored in the lists. A column on a list has all of that group's values, so
 * those that the query lacks come off its size, as the values before a position do in the thesis.
 */
import { probe } from './baselines.js';
import { BestMatches } from './best-matches.js';
import type { QueryReader } from './query-reader.js';
import { candidateCost } from './read-costs.js';

const COLUMN = 0;
/** The position filter's bound at first sight (equation 3.2); 0 once it is read or refused. */
const CEILING = 1;
/** How many of the query's values remained just before the column was first seen. */
const SIGHTED = 2;
const WIDTH = 3;

/** Stands for a place in a forecast. */
const ALREADY_READ = -1;
const noPreference = (): number => 0;

export class UnreadCandidates {
  size = 0;
  readonly #reader: QueryReader;
  #allowance = 0;
  #fields = new Int32Array(64 * WIDTH);

  constructor(reader: QueryReader) {
    this.#reader = reader;
  }

  /** Starts a search. Up to this cost, candidates are read at first sight, with no choosing. */
  reset(allowance: number): void {
    this.size = 0;
    this.#allowance = allowance;
  }

  /** Reads the next list, and takes in the new columns on it that pass the position filter. */
  readList(best: BestMatches): void {
    const reader = this.#reader;
    const { seen, remaining, columns } = reader;
    const known = seen.size;
    reader.readList();
    if (seen.size === known) return;
    const surplus = reader.surplusAt(reader.listsRead - 1);
    const fields = this.#reserve(this.size + seen.size - known);
    for (let at = known; at < seen.size; at++) {
      const column = seen.keys[at];
      const ceiling = Math.min(remaining, columns.size(column) - surplus);
      if (!best.admits(column, ceiling)) continue;
      if (this.#allowance > 0) {
        if (probe(reader, best, column)) this.#allowance -= candidateCost(columns.count(column));
        continue;
      }
      const base = this.size++ * WIDTH;
      fields[base + COLUMN] = column;
      fields[base + CEILING] = ceiling;
      fields[base + SIGHTED] = remaining;
    }
  }

  column(place: number): number {
    return this.#fields[place * WIDTH + COLUMN];
  }

  /** Equation 3.6. */
  bound(place: number): number {
    const { seen, remaining } = this.#reader;
    return Math.min(
      seen.counts[this.column(place)] + remaining,
      this.#fields[place * WIDTH + CEILING],
    );
  }

  read(place: number, best: BestMatches): void {
    const column = this.column(place);
    if (best.admits(column, this.bound(place))) probe(this.#reader, best, column);
    this.#dismiss(place);
  }

  #dismiss(place: number): void {
    this.#fields[place * WIDTH + CEILING] = 0;
  }

  cost(place: number): number {
    return candidateCost(this.#reader.columns.count(this.column(place)));
  }

  /** The position filter. It changes the places. */
  prune(threshold: number): void {
    const fields = this.#fields;
    let kept = 0;
    for (let place = 0; place < this.size; place++) {
      if (this.bound(place) < threshold) continue;
      for (let field = 0; field < WIDTH; field++)
        fields[kept * WIDTH + field] = fields[place * WIDTH + field];
      kept++;
    }
    this.size = kept;
  }

  /**
   * Equations 3.4 and 3.5: the places of the candidates that are expected to enter the top k, and
   * the threshold expected once they have.
   */
  forecast(best: BestMatches): { places: number[]; threshold: number } {
    const { k, minOverlap, accept } = best.wanted;
    const expected = new BestMatches({ k, minOverlap, accept, compare: noPreference });
    for (const { overlap } of best.matches) expected.add(ALREADY_READ, overlap);
    for (let place = 0; place < this.size; place++) {
      const bound = this.bound(place);
      if (!expected.admits(place, bound)) continue;
      const estimate = Math.min(bound, Math.ceil(this.#estimate(place, this.#reader.remaining)));
      if (!expected.admits(place, estimate)) continue;
      if (accept(this.column(place))) expected.add(place, estimate);
      else this.#dismiss(place);
    }
    const places: number[] = [];
    for (const { column } of expected.matches) if (column !== ALREADY_READ) places.push(column);
    return { places, threshold: expected.threshold };
  }

  /**
   * Equations 3.9 to 3.11: what it would cost to read the candidates that are expected to pass the
   * position filter still, after lists with this many more of the query's values.
   */
  costAfter(values: number, threshold: number): number {
    const rest = this.#reader.remaining - values;
    let cost = 0;
    for (let place = 0; place < this.size; place++) {
      if (this.bound(place) >= threshold && this.#estimate(place, values) + rest >= threshold)
        cost += this.cost(place);
    }
    return cost;
  }

  /** What it would cost to read the candidates that this threshold rules out. */
  costBelow(threshold: number): number {
    let cost = 0;
    for (let place = 0; place < this.size; place++) {
      if (this.bound(place) < threshold) cost += this.cost(place);
    }
    return cost;
  }

  /** The overlap after this many more of the query's values, at the rate since first sight. */
  #estimate(place: number, values: number): number {
    const { seen, remaining } = this.#reader;
    const overlap = seen.counts[this.column(place)];
    return overlap + (overlap * values) / (this.#fields[place * WIDTH + SIGHTED] - remaining);
  }

  #reserve(size: number): Int32Array {
    if (size * WIDTH > this.#fields.length) {
      const fields = new Int32Array(2 * size * WIDTH);
      fields.set(this.#fields);
      this.#fields = fields;
    }
    return this.#fields;
  }
}
