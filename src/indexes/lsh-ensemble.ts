/**
 * LSH Ensemble: chapter 2 of Zhu, "Search and Join Algorithms for Tables in Data Lakes" (2019),
 * with update and remove added. No set is larger than its partition's bound. Its answers depend
 * only on those bounds and on the signatures and sizes that it holds now.
 */
import { JoinwatchError } from '../model/errors.js';
import type { Work } from '../model/work.js';
import { SIGNATURE_LENGTH } from '../sketches/buckets.js';
import { checkKey, checkSignatureLength, checkSketch, isWhole } from './lsh-checks.js';
import { PrefixForest } from './lsh-ensemble-forest.js';
import { optimalBounds, partitioningCost, partitionOf } from './lsh-ensemble-partitions.js';
import { ShapeTuner } from './lsh-ensemble-tuning.js';

export interface LshEnsembleOptions {
  /** How many numbers a signature has. 128 by default. */
  readonly signatureLength?: number;
  /** The most partitions. 32 by default. */
  readonly partitions?: number;
}

export interface EnsembleMatch {
  readonly key: number;
  /** The estimated share of the query's values that the match has, from 0 to 1. */
  readonly containment: number;
}

const MAX_PARTITIONS = 256;
const ABSENT = -1;
/** The bounds are reviewed once sizes have changed this often, as a share of the sets. */
const REVIEW_SHARE = 1 / 16;
/** Or once the last bound has grown by this factor, which one huge set can bring about. */
const REVIEW_GROWTH = 1.25;
/** Moving sets takes time, so bounds stay while they cost at most this much of the best ones. */
const TOLERATED_COST = 1.1;
/** If new bounds move more of the sets than this, the trees are built again. */
const MOST_MOVED_SHARE = 1 / 32;

export class LshEnsemble {
  readonly #signatureLength: number;
  readonly #partitions: number;
  readonly #forest: PrefixForest;
  readonly #tuner: ShapeTuner;
  /** By key. An empty set has a size but is in no partition, since it contains nothing. */
  #sizes = new Float64Array(0);
  readonly #sizeCounts = new Map<number, number>();
  #count = 0;
  #bounds = [0];
  #changesSinceReview = 0;
  #largestAtReview = 0;

  constructor({ signatureLength = SIGNATURE_LENGTH, partitions = 32 }: LshEnsembleOptions = {}) {
    checkSignatureLength(signatureLength);
    if (!isWhole(partitions, 1, MAX_PARTITIONS)) {
      const message = `partitions must be a whole number from 1 to ${MAX_PARTITIONS}`;
      throw new JoinwatchError('invalid-setting', message);
    }
    this.#signatureLength = signatureLength;
    this.#partitions = partitions;
    this.#forest = new PrefixForest(signatureLength);
    this.#tuner = new ShapeTuner(signatureLength);
  }

  /** A key that is absent is inserted. Keys must be small: memory follows the greatest. */
  update(key: number, signature: Uint32Array, size: number): void {
    checkSketch(signature, this.#signatureLength, size);
    checkKey(key);
    if (key >= this.#sizes.length) this.#grow(key + (key >>> 2) + 16);
    if (size > 0) {
      const last = this.#bounds.length - 1;
      this.#bounds[last] = Math.max(this.#bounds[last], size);
      this.#forest.set(key, labelFor(this.#bounds, size), signature);
    } else if (this.#sizes[key] > 0) this.#forest.remove(key);
    this.#resize(key, size);
  }

  /** Returns whether the key was there. */
  remove(key: number): boolean {
    if (!(this.#sizes[key] >= 0)) return false;
    if (this.#sizes[key] > 0) this.#forest.remove(key);
    this.#resize(key, ABSENT);
    return true;
  }

  /**
   * Algorithm 1 in each partition: the candidates for having that share of the query's values, in
   * order of key. A candidate's estimate may be below the threshold; its size never rules it out.
   */
  query(signature: Uint32Array, size: number, threshold: number): EnsembleMatch[] {
    checkSketch(signature, this.#signatureLength, size);
    if (!(threshold >= 0 && threshold <= 1)) {
      throw new RangeError('a threshold must be a number from 0 to 1');
    }
    if (size === 0) return [];
    const matches: EnsembleMatch[] = [];
    this.bounds().forEach((bound) => {
      if (bound / size < threshold) return;
      const shape = this.#tuner.shapeFor(bound / size, threshold);
      for (const key of this.#forest.search(labelFor(this.#bounds, bound), signature, shape)) {
        const other = this.#sizes[key];
        if (other / size < threshold) continue;
        const similarity = this.#forest.similarity(key, signature);
        // Equation 2.7, but no overlap is larger than the smaller set.
        const overlap = Math.min(((size + other) * similarity) / (1 + similarity), size, other);
        matches.push({ key, containment: overlap / size });
      }
    });
    return matches.sort((a, b) => a.key - b.key);
  }

  /** Does in steps the building that the next query would do at once. Changes may come between. */
  *prepare(): Work<void> {
    while (this.bounds().length > 0 && this.#forest.plantNext()) yield;
  }

  /** The partitions' upper bounds, as the next query will use them. */
  bounds(): number[] {
    if (this.#count === 0) return [];
    const outgrown = this.#bounds[this.#bounds.length - 1] > this.#largestAtReview * REVIEW_GROWTH;
    if (outgrown || this.#changesSinceReview > this.#count * REVIEW_SHARE) this.#review();
    return [...this.#bounds];
  }

  #review(): void {
    const best = optimalBounds(this.#sizeCounts, this.#partitions);
    const cost = partitioningCost(this.#sizeCounts, this.#bounds);
    const first = this.#largestAtReview === 0;
    if (first || cost > partitioningCost(this.#sizeCounts, best) * TOLERATED_COST)
      this.#adopt(best);
    this.#changesSinceReview = 0;
    this.#largestAtReview = this.#bounds[this.#bounds.length - 1];
  }

  #adopt(bounds: number[]): void {
    let moving = 0;
    for (const [size, count] of this.#sizeCounts) {
      if (labelFor(bounds, size) !== labelFor(this.#bounds, size)) moving += count;
    }
    if (moving > this.#count * MOST_MOVED_SHARE) this.#forest.dropTrees();
    this.#bounds = bounds;
    this.#sizes.forEach((size, key) => {
      if (size > 0) this.#forest.relabel(key, labelFor(bounds, size));
    });
  }

  #resize(key: number, size: number): void {
    if (this.#sizes[key] === size) return;
    this.#tally(this.#sizes[key], -1);
    this.#tally(size, 1);
    this.#sizes[key] = size;
    this.#changesSinceReview++;
  }

  #tally(size: number, change: number): void {
    if (size <= 0) return;
    const count = (this.#sizeCounts.get(size) ?? 0) + change;
    if (count === 0) this.#sizeCounts.delete(size);
    else this.#sizeCounts.set(size, count);
    this.#count += change;
  }

  #grow(capacity: number): void {
    const sizes = new Float64Array(capacity).fill(ABSENT);
    sizes.set(this.#sizes);
    this.#forest.grow(capacity);
    this.#sizes = sizes;
  }
}

/** The bound below a partition names it, so its sets need not move when others split or merge. */
function labelFor(bounds: readonly number[], size: number): number {
  return bounds[partitionOf(bounds, size) - 1] ?? 0;
}
