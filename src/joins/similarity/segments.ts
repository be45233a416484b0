/**
 * Signatures for edit distance that keep what bags of q-grams forget: where the symbols are.
 * Cut a string into k + 1 segments. Any k edits leave one whole, with at most as many edits before
 * it as there are segments before it, and likewise after it. That bounds how far it has moved.
 */
import { mix32 } from '../../sketches/hash.js';
import { type Bounds, NO_PARTNER } from './bounds.js';
import type { Lists } from './lists.js';
import type { Scheme, Signatures } from './scheme.js';
import type { Sets } from './sets.js';

/** A probe has about k³ / 3 signatures. Beyond this k, strings meet by their lengths alone. */
const MOST_EDITS = 40;

export class Segments implements Scheme {
  readonly name = 'segments';
  readonly stepsPerToken = 10;
  readonly #sets: Sets;
  readonly #bounds: Bounds;
  readonly #texts: Lists;
  /** By length: the edits allowed when it is the longer, and whether any string has it. */
  readonly #budgets: Int32Array;
  readonly #isPresent: Uint8Array;

  constructor(sets: Sets, bounds: Bounds, texts: Lists, budget: (length: number) => number) {
    this.#sets = sets;
    this.#bounds = bounds;
    this.#texts = texts;
    const longest = sets.count === 0 ? 0 : this.#lengthOf(sets.count - 1);
    this.#budgets = Int32Array.from({ length: longest + 1 }, (_, length) => budget(length || 1));
    this.#isPresent = new Uint8Array(longest + 1);
    for (const set of sets.firstOfSize)
      if (set < sets.count) this.#isPresent[this.#lengthOf(set)] = 1;
  }

  sign(set: number, isProbing: boolean, signatures: Signatures): void {
    const last = this.#bounds.last(set, isProbing, this.#sets.sizes[set]);
    if (last === NO_PARTNER) return;
    const length = this.#lengthOf(set);
    const budgets = this.#budgets;
    if (isProbing) {
      for (let shorter = Math.max(1, length - budgets[length]); shorter <= length; shorter++) {
        if (this.#isPresent[shorter])
          this.#cut(set, shorter, budgets[length], true, last, signatures);
      }
      return;
    }
    // It is cut once for each number of edits that a longer partner allows.
    for (let longer = length, done = -1; longer <= this.#lengthOf(last); longer++) {
      if (!this.#isPresent[longer] || budgets[longer] === done) continue;
      done = budgets[longer];
      this.#cut(set, length, done, false, last, signatures);
      if (done > MOST_EDITS) return;
    }
  }

  /** Signs the segments of a string of length `shorter`: its own, or wherever a probe might hold them. */
  #cut(
    set: number,
    shorter: number,
    edits: number,
    isProbing: boolean,
    last: number,
    signatures: Signatures,
  ): void {
    if (edits > MOST_EDITS || edits >= shorter) {
      signatures.add(mix32(-shorter), last);
      return;
    }
    const { starts, items } = this.#texts;
    const start = starts[this.#sets.groups[set]];
    const extra = this.#lengthOf(set) - shorter;
    for (let segment = 0; segment <= edits; segment++) {
      const from = start + Math.floor((segment * shorter) / (edits + 1));
      const to = start + Math.floor(((segment + 1) * shorter) / (edits + 1));
      const before = isProbing ? segment : 0;
      const after = isProbing ? edits - segment : 0;
      const salt = mix32((shorter << 12) | (edits << 6) | segment);
      const furthest = Math.min(before, extra + after);
      for (let shift = Math.max(-before, extra - after); shift <= furthest; shift++) {
        let key = salt;
        for (let at = from; at < to; at++)
          key = Math.imul(key ^ items[at + shift] ^ (key >>> 15), 0x9e3779b1);
        signatures.add(mix32(key), last);
      }
    }
  }

  #lengthOf(set: number): number {
    const group = this.#sets.groups[set];
    return this.#texts.starts[group + 1] - this.#texts.starts[group];
  }
}
