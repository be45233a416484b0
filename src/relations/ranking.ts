/**
 * One column's best candidates, by score, then overlap, then names.
 *
 * Invariant: the entries are an exact prefix of the full ranking, and `complete` says that they are
 * all of it. Those beyond the cap are spares, so that losing a relation seldom needs a new search.
 */
import { compareNames } from '../model/relation.js';
import { scoreOf } from '../model/verdict.js';
import type { Profile } from './profile.js';
import type { Profiles } from './profiles.js';

/** As stored: `held, complete`, then `to, overlap, verdict` for each entry. */
const HEADER = 2;
const WIDTH = 3;

export class Ranking {
  size: number;
  /** How many of the first entries are relations, as last announced. */
  held: number;
  complete: boolean;
  #words: Int32Array;

  constructor(stored: Int32Array = Int32Array.of(0, 1)) {
    this.#words = stored;
    this.size = (stored.length - HEADER) / WIDTH;
    this.held = stored[0];
    this.complete = stored[1] === 1;
  }

  /** The held entries of both, each once. The result is for reading, and may be one of them. */
  static union(first: Ranking | undefined, second: Ranking | undefined): Ranking {
    if (first === undefined || second === undefined) return first ?? second ?? new Ranking();
    const entries = new Map<number, number[]>();
    for (const ranking of [first, second]) {
      for (let place = 0; place < ranking.held; place++) {
        const to = ranking.to(place);
        entries.set(to, [to, ranking.overlap(place), ranking.verdict(place)]);
      }
    }
    return new Ranking(Int32Array.from([entries.size, 1, ...entries.values()].flat()));
  }

  to(place: number): number {
    return this.#words[HEADER + place * WIDTH];
  }

  overlap(place: number): number {
    return this.#words[HEADER + place * WIDTH + 1];
  }

  verdict(place: number): number {
    return this.#words[HEADER + place * WIDTH + 2];
  }

  has(column: number): boolean {
    for (let place = 0; place < this.size; place++) if (this.to(place) === column) return true;
    return false;
  }

  /** A copy, in the stored form. */
  toWords(): Int32Array {
    this.#words[0] = this.held;
    this.#words[1] = this.complete ? 1 : 0;
    return this.#words.slice(0, HEADER + this.size * WIDTH);
  }

  equals(other: Ranking): boolean {
    if (this.size !== other.size || this.held !== other.held || this.complete !== other.complete)
      return false;
    for (let at = HEADER; at < HEADER + this.size * WIDTH; at++) {
      if (this.#words[at] !== other.#words[at]) return false;
    }
    return true;
  }

  clear(): void {
    this.size = 0;
    this.complete = true;
  }

  removeAll(columns: { has(id: number): boolean }): void {
    const words = this.#words;
    let kept = HEADER;
    for (let at = HEADER; at < HEADER + this.size * WIDTH; at += WIDTH) {
      if (columns.has(words[at])) continue;
      for (let field = 0; field < WIDTH; field++) words[kept++] = words[at + field];
    }
    this.size = (kept - HEADER) / WIDTH;
  }

  /** Whether offering this candidate would change anything. */
  wants(to: Profile, overlap: number, verdict: number, profiles: Profiles): boolean {
    if (this.complete) return true;
    return this.size > 0 && this.#precedes(to, overlap, verdict, this.size - 1, profiles);
  }

  /** Takes in a candidate that it `wants`, and lets go of the last if there are too many. */
  insert(
    to: Profile,
    overlap: number,
    verdict: number,
    profiles: Profiles,
    capacity: number,
  ): void {
    let low = 0;
    let high = this.size;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#precedes(to, overlap, verdict, middle, profiles)) high = middle;
      else low = middle + 1;
    }
    const end = HEADER + this.size * WIDTH;
    if (end + WIDTH > this.#words.length) {
      const words = new Int32Array(HEADER + (this.size + 4 + (this.size >> 1)) * WIDTH);
      words.set(this.#words);
      this.#words = words;
    }
    const at = HEADER + low * WIDTH;
    if (at < end) this.#words.copyWithin(at + WIDTH, at, end);
    this.#words[at] = to.id;
    this.#words[at + 1] = overlap;
    this.#words[at + 2] = verdict;
    if (this.size < capacity) this.size++;
    else this.complete = false;
  }

  #precedes(
    to: Profile,
    overlap: number,
    verdict: number,
    place: number,
    profiles: Profiles,
  ): boolean {
    const order =
      scoreOf(this.verdict(place)) - scoreOf(verdict) ||
      this.overlap(place) - overlap ||
      compareNames(to, profiles.get(this.to(place)));
    return order < 0;
  }
}
