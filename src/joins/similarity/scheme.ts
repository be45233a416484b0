/**
 * An algorithm is a signature scheme (Arasu, Ganti and Kaushik, "Efficient Exact Set-Similarity
 * Joins", section 3). An exact one promises this of any two sets that match: the earlier when
 * indexed and the later when probing have a signature with the same key, each within the other's reach.
 */
import { SIMILARITY_LIMITS } from './limits.js';
import { Ints } from './lists.js';

export interface Scheme {
  readonly name: string;
  /** Adds the set's signatures. It may stop once `signatures.isOverfull`. */
  sign(set: number, isProbing: boolean, signatures: Signatures): void;
  /** About how many simple steps signing takes for each token, beyond those for each signature. */
  readonly stepsPerToken: number;
}

/** One set's signatures. */
export class Signatures {
  /** Pairs of a key and the last set that it reaches. */
  readonly pairs = new Ints();
  isOverfull = false;

  get count(): number {
    return this.pairs.length >> 1;
  }

  add(key: number, last: number): void {
    const { pairs } = this;
    const at = pairs.length;
    this.isOverfull = at === 2 * SIMILARITY_LIMITS.signaturesPerSet;
    if (this.isOverfull) return;
    const data = pairs.reserve(2);
    data[at] = key;
    data[at + 1] = last;
    pairs.length = at + 2;
  }

  /** Replaces the contents. False if the set has too many. */
  load(scheme: Scheme, set: number, isProbing: boolean): boolean {
    this.pairs.length = 0;
    this.isOverfull = false;
    scheme.sign(set, isProbing, this);
    return !this.isOverfull;
  }
}
