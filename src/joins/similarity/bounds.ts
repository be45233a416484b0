/**
 * The length and position filters. Sets are numbered by size, so each filter is a bound on the
 * partner's number. Of a pair, the earlier set is always the indexed one, and the later probes.
 */
import type { Work } from '../../model/work.js';
import type { Demand } from './measures.js';
import { DONE, inTurns } from './pacing.js';
import { type Sets, WEIGHT_STEPS } from './sets.js';

export const NO_PARTNER = -1;

/** "Shared" is a number of tokens, or their weight if the sets are weighted. */
export interface Bounds {
  /** The first set that a probing set can match. It never falls as `set` rises. */
  first(set: number): number;
  /** The last set that it can match if they share at most this much, or `NO_PARTNER`. */
  last(set: number, isProbing: boolean, shared: number): number;
  /** The least that an indexed set shares with any match. */
  least(set: number): number;
  /** The lowest and highest `least` among a probing set's possible partners. */
  leastOfPartners(set: number): readonly [number, number];
  /** The most bits in which a probing set's bitmap differs from a match's. */
  differing(set: number): number;
  /** The most tokens in which it does. */
  distance(set: number): number;
}

/** What is known of the sets of one size. */
export interface SizeClass {
  readonly size: number;
  readonly start: number;
  readonly end: number;
  /** By shared tokens: the last partner, when indexed and when probing. */
  readonly lastIndexed: Int32Array;
  readonly lastProbing: Int32Array;
  readonly leastOfPartners: [number, number];
  first: number;
  least: number;
  differing: number;
  /** The greatest Hamming distance from an earlier match, and from a later one. */
  distanceDown: number;
  distanceUp: number;
  /** The least Jaccard similarity to a later match that must share a token. */
  jaccard: number;
}

export class CountBounds implements Bounds {
  /** Ascending. */
  readonly classes: readonly SizeClass[];
  readonly #bySize: SizeClass[];
  readonly #sizes: Int32Array;

  /** Tries every pair of sizes. There are no more such pairs than tokens in the sets. */
  static *of(sets: Sets, demand: Demand): Work<CountBounds> {
    const bounds = new CountBounds(sets);
    const { classes } = bounds;
    yield* inTurns((at) => {
      if (at === classes.length) return DONE;
      return classes[at].size + 50 * relate(classes[at], classes.slice(at), demand);
    });
    return bounds;
  }

  private constructor({ sizes, firstOfSize }: Sets) {
    this.#sizes = sizes;
    this.#bySize = new Array(firstOfSize.length);
    const classes: SizeClass[] = [];
    for (let start = 0; start < sizes.length; start = firstOfSize[sizes[start] + 1]) {
      const size = sizes[start];
      this.#bySize[size] = {
        size,
        start,
        end: firstOfSize[size + 1],
        lastIndexed: new Int32Array(size + 1).fill(NO_PARTNER),
        lastProbing: new Int32Array(size + 1).fill(NO_PARTNER),
        leastOfPartners: [size + 1, 0],
        first: start,
        least: size + 1,
        differing: 0,
        distanceDown: 0,
        distanceUp: 0,
        jaccard: 1,
      };
      classes.push(this.#bySize[size]);
    }
    this.classes = classes;
  }

  first(set: number): number {
    return this.#classOf(set).first;
  }

  last(set: number, isProbing: boolean, shared: number): number {
    const sizeClass = this.#classOf(set);
    return (isProbing ? sizeClass.lastProbing : sizeClass.lastIndexed)[shared];
  }

  least(set: number): number {
    return this.#classOf(set).least;
  }

  leastOfPartners(set: number): readonly [number, number] {
    return this.#classOf(set).leastOfPartners;
  }

  differing(set: number): number {
    return this.#classOf(set).differing;
  }

  distance(set: number): number {
    return this.#classOf(set).distanceDown;
  }

  #classOf(set: number): SizeClass {
    return this.#bySize[this.#sizes[set]];
  }
}

/** Completes `small`, whose smaller partners have had their turn. Gives how many it has from itself up. */
function relate(small: SizeClass, fromItself: readonly SizeClass[], demand: Demand): number {
  const partners: SizeClass[] = [];
  for (const large of fromItself) {
    const shared = demand.shared(small.size, large.size);
    if (shared > small.size) break;
    partners.push(large);
    const total = small.size + large.size;
    small.lastIndexed[shared] = large.end - 1;
    small.least = Math.min(small.least, shared);
    small.distanceUp = Math.max(small.distanceUp, total - 2 * shared);
    large.distanceDown = Math.max(large.distanceDown, total - 2 * shared);
    if (shared > 0) small.jaccard = Math.min(small.jaccard, shared / (total - shared));
    large.lastProbing[shared] = small.end - 1;
    large.first = Math.min(large.first, small.start);
    large.differing = Math.max(large.differing, demand.differing(small.size, large.size, shared));
  }
  for (const { leastOfPartners } of partners) {
    leastOfPartners[0] = Math.min(leastOfPartners[0], small.least);
    leastOfPartners[1] = Math.max(leastOfPartners[1], small.least);
  }
  // Sharing more than is needed loses no partner.
  for (const lasts of [small.lastIndexed, small.lastProbing]) {
    for (let at = 1; at < lasts.length; at++) lasts[at] = Math.max(lasts[at], lasts[at - 1]);
  }
  return partners.length;
}

/** Sums of weights depend on their order, so the filters ask a little less than verification. */
const SLACK = 1 - 1e-8;

/** For `idf-overlap`: a share of the lighter set's weight or, above 1, a fixed weight. */
export class WeightBounds implements Bounds {
  readonly #sets: Sets;
  readonly #threshold: number;
  readonly #isFixed: boolean;

  constructor(sets: Sets, threshold: number) {
    this.#sets = sets;
    this.#threshold = threshold * SLACK;
    this.#isFixed = threshold > 1;
  }

  first(): number {
    return 0;
  }

  last(set: number, isProbing: boolean, shared: number): number {
    if (shared >= this.least(set)) return this.#sets.count - 1;
    if (this.#isFixed || !isProbing) return NO_PARTNER;
    const size = Math.floor((shared * WEIGHT_STEPS) / this.#threshold);
    return this.#sets.firstOfSize[Math.min(size, this.#sets.sizes[set]) + 1] - 1;
  }

  least(set: number): number {
    if (this.#isFixed) return this.#threshold;
    return Math.max(Number.MIN_VALUE, (this.#threshold * this.#sets.sizes[set]) / WEIGHT_STEPS);
  }

  leastOfPartners(set: number): readonly [number, number] {
    return [this.least(0), this.least(set)];
  }

  differing(): number {
    return 64;
  }

  distance(): number {
    return Infinity;
  }
}
