/**
 * Lists of sets by signature. Room is laid out beforehand and sets are added in order, so a list is
 * contiguous, ascends, and holds only sets before the one that probes. Keys that fall in one bucket
 * are not told apart, which can only add candidates.
 */
import type { Work } from '../../model/work.js';
import { countBits } from './bitmaps.js';
import { Pace, SIMILARITY_LIMITS } from './limits.js';
import { Ints, lengthOf, powerOfTwoAbove } from './lists.js';
import type { Problem } from './problem.js';
import { type Scheme, Signatures } from './scheme.js';

/** A set, the last set that it reaches, and its bitmap: a scan reads nothing else. */
const ENTRY = 4;

export class SignatureIndex {
  /** What `scan` has found for the probing set, each set once. */
  readonly candidates = new Ints();
  readonly #problem: Problem;
  /** Each set's pairs of key and reach, and where they start. */
  readonly #pairs: Int32Array;
  readonly #starts: Int32Array;
  /** By bucket: where its live entries start, and where they end. */
  readonly #buckets: Int32Array;
  readonly #entries: Int32Array;
  /** By set: the last set for which it was a candidate. The first set has none, so 0 is free. */
  readonly #foundBy: Int32Array;
  /** 1 if each side has buckets of its own. */
  readonly #sideBits: number;

  /** Gives nothing if the scheme makes too many signatures. */
  static *layOut(problem: Problem, scheme: Scheme): Work<SignatureIndex | undefined> {
    const { sets } = problem;
    const pairs = new Ints();
    const starts = new Int32Array(sets.count + 1);
    const signatures = new Signatures();
    const pace = new Pace();
    for (let set = 0; set < sets.count; set++) {
      if (!signatures.load(scheme, set, false)) return undefined;
      pairs.append(signatures.pairs.data, 0, signatures.pairs.length);
      starts[set + 1] = pairs.length;
      if (pairs.length > 2 * SIMILARITY_LIMITS.signatures) return undefined;
      if (pace.isDue(lengthOf(sets, set) * (1 + scheme.stepsPerToken) + 5 * signatures.count))
        yield;
    }
    const index = new SignatureIndex(problem, pairs.view(), starts);
    yield* index.#makeRoom();
    return index;
  }

  private constructor(problem: Problem, pairs: Int32Array, starts: Int32Array) {
    const { sets } = problem;
    this.#problem = problem;
    this.#pairs = pairs;
    this.#starts = starts;
    this.#sideBits = sets.isSelfJoin ? 0 : 1;
    // With a bucket for each token, keys that are tokens never collide.
    const keys = Math.max(pairs.length >> (2 + this.#sideBits), sets.frequencies.length);
    this.#buckets = new Int32Array((2 * powerOfTwoAbove(keys)) << this.#sideBits);
    this.#entries = new Int32Array((pairs.length / 2) * ENTRY);
    this.#foundBy = new Int32Array(sets.count);
  }

  *#makeRoom(): Work {
    const { count, sides } = this.#problem.sets;
    const buckets = this.#buckets;
    const pace = new Pace();
    for (let set = 0; set < count; set++) {
      const end = this.#starts[set + 1];
      for (let at = this.#starts[set]; at < end; at += 2) {
        buckets[this.#bucketOf(this.#pairs[at], sides[set])] += ENTRY;
      }
      if (pace.isDue(4 * (end - this.#starts[set]))) yield;
    }
    for (let bucket = 0, start = 0; bucket < buckets.length; bucket += 2) {
      const room = buckets[bucket];
      buckets[bucket] = start;
      buckets[bucket + 1] = start;
      start += room;
      if (pace.isDue(1)) yield;
    }
  }

  #bucketOf(key: number, side: number): number {
    return (((key << this.#sideBits) | side) << 1) & (this.#buckets.length - 1);
  }

  add(set: number): void {
    const { sets, bitmaps } = this.#problem;
    const entries = this.#entries;
    for (let at = this.#starts[set]; at < this.#starts[set + 1]; at += 2) {
      const bucket = this.#bucketOf(this.#pairs[at], sets.sides[set]);
      const entry = this.#buckets[bucket + 1];
      this.#buckets[bucket + 1] = entry + ENTRY;
      entries[entry] = set;
      entries[entry + 1] = this.#pairs[at + 1];
      entries[entry + 2] = bitmaps[2 * set];
      entries[entry + 3] = bitmaps[2 * set + 1];
    }
  }

  /** Adds to `candidates` the sets up to `last` that have the key. Gives how many entries it read. */
  scan(set: number, key: number, last: number): number {
    const { sets, bounds, bitmaps } = this.#problem;
    const bucket = this.#bucketOf(key, sets.sides[set] ^ this.#sideBits);
    const end = this.#buckets[bucket + 1];
    let start = this.#buckets[bucket];
    if (start === end) return 0;
    const entries = this.#entries;
    // What is too small for this set is too small for all that follow.
    const first = bounds.first(set);
    while (start < end && (entries[start] < first || entries[start + 1] < set)) start += ENTRY;
    this.#buckets[bucket] = start;
    const differing = bounds.differing(set);
    const low = bitmaps[2 * set];
    const high = bitmaps[2 * set + 1];
    let at = start;
    for (; at < end && entries[at] <= last; at += ENTRY) {
      if (countBits(low ^ entries[at + 2], high ^ entries[at + 3]) > differing) continue;
      if (entries[at + 1] < set || this.#foundBy[entries[at]] === set) continue;
      this.#foundBy[entries[at]] = set;
      this.candidates.push(entries[at]);
    }
    return (at - start) / ENTRY;
  }
}
