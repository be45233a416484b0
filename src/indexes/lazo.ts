/**
 * The Lazo index: Castro Fernandez, Min, Nava and Madden, "Lazo: A Cardinality-Based Method for
 * Coupled Estimation of Jaccard Similarity and Containment" (ICDE 2019), with update and remove
 * added. Its answers depend only on the signatures and cardinalities that it holds now.
 */
import { JoinwatchError } from '../model/errors.js';
import { SIGNATURE_LENGTH } from '../sketches/buckets.js';
import { mix32 } from '../sketches/hash.js';
import { type BandPlan, planBands } from './lazo-bands.js';
import { NO_KEY, SegmentTable } from './lazo-table.js';
import { checkKey, checkSignatureLength, checkSketch, isWhole } from './lsh-checks.js';

export interface LazoOptions {
  /** The paper's K: how many numbers a signature has. 128 by default. */
  readonly signatureLength?: number;
  /** The paper's D: the distance between Jaccard thresholds. 0.05 by default. */
  readonly granularity?: number;
}

export interface LazoQuery {
  /** A match must reach both minimums. They are 0 by default. */
  readonly minJaccard?: number;
  readonly minContainment?: number;
  /** On by default. Without it a containment can exceed 1. */
  readonly errorCorrection?: boolean;
}

export interface LazoMatch {
  readonly key: number;
  readonly jaccard: number;
  /** The share of the query's values that the match has. */
  readonly containment: number;
  /** The share of the match's values that the query has. */
  readonly reverseContainment: number;
}

const MAX_STEPS = 100;
const ABSENT = -1;

// What a query knows of each key, side by side because they are used together.
const RUN_START = 0;
/** One past the last segment that matched; 0 for a key that the query has not met. */
const RUN_END = 1;
const LEVEL = 2;
const PROGRESS_FIELDS = 4;

export class LazoIndex {
  readonly #signatureLength: number;
  readonly #plan: BandPlan;
  readonly #tables: readonly SegmentTable[];
  /** By key. An empty set has a cardinality but is in no table, since it resembles nothing. */
  #cardinalities = new Float64Array(0);
  #progress = new Uint16Array(0);
  #candidates = new Int32Array(0);
  #size = 0;

  /** Algorithm 1. */
  constructor({ signatureLength = SIGNATURE_LENGTH, granularity = 0.05 }: LazoOptions = {}) {
    checkSignatureLength(signatureLength);
    const steps = Math.round(1 / granularity);
    if (!isWhole(steps, 1, MAX_STEPS) || Math.abs(steps * granularity - 1) > 1e-9) {
      const message = `granularity must divide 1 into at most ${MAX_STEPS} equal steps`;
      throw new JoinwatchError('invalid-setting', message);
    }
    this.#signatureLength = signatureLength;
    this.#plan = planBands(signatureLength, steps);
    this.#tables = Array.from({ length: this.#plan.segmentCount }, () => new SegmentTable());
  }

  get size(): number {
    return this.#size;
  }

  has(key: number): boolean {
    return this.#cardinalities[key] >= 0;
  }

  /** Algorithm 2. The key must be new, and small: memory follows the greatest key. */
  insert(key: number, signature: Uint32Array, cardinality: number): void {
    checkSketch(signature, this.#signatureLength, cardinality);
    checkKey(key);
    if (this.has(key)) throw new RangeError(`the Lazo index has key ${key} already`);
    if (key >= this.#cardinalities.length) this.#grow(key + (key >>> 1) + 16);
    this.#cardinalities[key] = cardinality;
    this.#size++;
    if (cardinality === 0) return;
    for (let segment = 0; segment < this.#tables.length; segment++) {
      this.#tables[segment].insert(key, this.#segmentValue(signature, segment));
    }
  }

  /** Moves the key only in the tables whose segment changed. A key that is absent is inserted. */
  update(key: number, signature: Uint32Array, cardinality: number): void {
    checkSketch(signature, this.#signatureLength, cardinality);
    if (cardinality > 0 && this.#cardinalities[key] > 0) {
      this.#cardinalities[key] = cardinality;
      for (let segment = 0; segment < this.#tables.length; segment++) {
        this.#tables[segment].update(key, this.#segmentValue(signature, segment));
      }
    } else {
      this.remove(key);
      this.insert(key, signature, cardinality);
    }
  }

  /** Returns whether the key was there. */
  remove(key: number): boolean {
    if (!this.has(key)) return false;
    if (this.#cardinalities[key] > 0) for (const table of this.#tables) table.remove(key);
    this.#cardinalities[key] = ABSENT;
    this.#size--;
    return true;
  }

  /** Algorithm 3. Matches come in order of key. An indexed column matches its own signature. */
  query(signature: Uint32Array, cardinality: number, options: LazoQuery = {}): LazoMatch[] {
    checkSketch(signature, this.#signatureLength, cardinality);
    if (cardinality === 0) return [];
    const { minJaccard = 0, minContainment = 0, errorCorrection = true } = options;
    const { bandings } = this.#plan;
    const matches: LazoMatch[] = [];
    const count = this.#findCandidates(signature);
    for (let at = 0; at < count; at++) {
      const key = this.#candidates[at];
      const level = this.#progress[key * PROGRESS_FIELDS + LEVEL];
      this.#progress[key * PROGRESS_FIELDS + RUN_END] = 0;
      const other = this.#cardinalities[key];
      // The similarity lies between the highest threshold that found the key, and the next.
      const lower = bandings[level].threshold;
      const upper = bandings[Math.min(level + 1, bandings.length - 1)].threshold;
      const overlap =
        (estimateOverlap(lower, cardinality, other, errorCorrection) +
          estimateOverlap(upper, cardinality, other, errorCorrection)) /
        2;
      const jaccard = overlap / (cardinality + other - overlap);
      const containment = overlap / cardinality;
      if (jaccard < minJaccard || containment < minContainment) continue;
      matches.push({ key, jaccard, containment, reverseContainment: overlap / other });
    }
    return matches.sort((a, b) => a.key - b.key);
  }

  /**
   * Finds each key's highest level, and returns how many keys it met. A key is in the intersection
   * of a band's tables exactly when a run of its matching segments covers the band. So following
   * runs answers every threshold from one reading of each table.
   */
  #findCandidates(signature: Uint32Array): number {
    const { levels, segmentCount } = this.#plan;
    const progress = this.#progress;
    let count = 0;
    for (let segment = 0; segment < segmentCount; segment++) {
      const table = this.#tables[segment];
      const first = table.first(this.#segmentValue(signature, segment));
      for (let key = first; key !== NO_KEY; key = table.after(key)) {
        const at = key * PROGRESS_FIELDS;
        const end = progress[at + RUN_END];
        if (end === 0) {
          this.#candidates[count++] = key;
          progress[at + LEVEL] = 0;
        }
        if (end === 0 || end !== segment) progress[at + RUN_START] = segment;
        progress[at + RUN_END] = segment + 1;
        const level = levels[segment * segmentCount + progress[at + RUN_START]];
        if (level > progress[at + LEVEL]) progress[at + LEVEL] = level;
      }
    }
    return count;
  }

  #segmentValue(signature: Uint32Array, segment: number): number {
    const rows = this.#plan.segmentRows;
    let value = signature[segment * rows] | 0;
    for (let row = 1; row < rows; row++) value = mix32(value) ^ signature[segment * rows + row];
    return value;
  }

  #grow(capacity: number): void {
    const cardinalities = new Float64Array(capacity).fill(ABSENT);
    cardinalities.set(this.#cardinalities);
    for (const table of this.#tables) table.grow(capacity);
    this.#progress = new Uint16Array(capacity * PROGRESS_FIELDS);
    this.#candidates = new Int32Array(capacity);
    this.#cardinalities = cardinalities;
  }
}

/**
 * The size of the intersection, from the paper's equation 6. A negative alpha would put more
 * values in it than the smaller set has: the error correction heuristic raises alpha to 0.
 */
function estimateOverlap(jaccard: number, a: number, b: number, corrected: boolean): number {
  const smaller = Math.min(a, b);
  const alpha = (smaller - jaccard * Math.max(a, b)) / (1 + jaccard);
  return smaller - (corrected ? Math.max(0, alpha) : alpha);
}
