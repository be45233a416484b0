/**
 * Lists of sets by signature. Room is laid out beforehand and sets are added in order, so a list is
 * contiguous, ascends, and holds only sets before the one that probes. Keys that fall in one bucket
 * are not told apart, which can only add candidates.
 */
import type { Work } from '../../model/work.js';
import { countBits } from './bitmaps.js';
import { SIMILARITY_LIMITS } from './limits.js';
import { Ints, lengthOf, powerOfTwoAbove } from './lists.js';
import { DONE, inSlices, inSteps, inTurns } from './pacing.js';
import type { Problem } from './problem.js';
import { type Scheme, Signatures } from './scheme.js';

/** A set, the last set that it reaches, and its bitmap: a scan reads nothing else. */
const ENTRY = 4;

export class SignatureIndex {
  /** What the last `probe` found, each set once. */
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
    let fits = true;
    yield* inTurns((set) => {
      if (set === sets.count) return DONE;
      fits =
        signatures.load(scheme, set, false) &&
        pairs.length / 2 + signatures.count <= SIMILARITY_LIMITS.signatures;
      if (!fits) return DONE;
      pairs.append(signatures.pairs.data, 0, signatures.pairs.length);
      starts[set + 1] = pairs.length;
      return lengthOf(sets, set) * (1 + scheme.stepsPerToken) + 5 * signatures.count;
    });
    if (!fits) return undefined;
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
    const { sides } = this.#problem.sets;
    const buckets = this.#buckets;
    yield* inSlices(this.#starts, (from, to) => {
      for (let set = from; set < to; set++) {
        for (let at = this.#starts[set]; at < this.#starts[set + 1]; at += 2) {
          buckets[this.#bucketOf(this.#pairs[at], sides[set])] += ENTRY;
        }
      }
    });
    let start = 0;
    yield* inSteps(buckets.length / 2, (from, to) => {
      for (let bucket = 2 * from; bucket < 2 * to; bucket += 2) {
        const room = buckets[bucket];
        buckets[bucket] = start;
        buckets[bucket + 1] = start;
        start += room;
      }
    });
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

  /** Replaces `candidates` by those of this set. Gives about how many steps that took. */
  probe(set: number, { pairs }: Signatures): number {
    this.candidates.length = 0;
    let steps = 0;
    for (let at = 0; at < pairs.length; at += 2) {
      steps += 20 + this.#scan(set, pairs.data[at], pairs.data[at + 1]);
    }
    const { wide, bounds } = this.#problem;
    if (wide.width === 0) return steps;
    const { data, length } = this.candidates;
    const distance = bounds.distance(set);
    let kept = 0;
    for (let at = 0; at < length; at++) {
      if (wide.mayBeWithin(data[at], set, distance)) data[kept++] = data[at];
    }
    this.candidates.length = kept;
    return steps + length * wide.width;
  }

  /** Adds to `candidates` the sets up to `last` that have the key. Gives how many entries it read. */
  #scan(set: number, key: number, last: number): number {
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
