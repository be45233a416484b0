/**
 * WtEnum (Arasu, Ganti and Kaushik, section 7). Of each subset that is enough for a match, the
 * signature is the shortest prefix so rare that few other sets hold it. Prefixes are enumerated
 * directly, as a tree; the far more numerous subsets never are.
 *
 * An indexed set also ends a prefix that is enough by itself. What is enough depends on that set,
 * so a probing set signs each prefix at which one of its partners might have ended.
 */
import { mix32 } from '../../sketches/hash.js';
import { type Bounds, NO_PARTNER } from './bounds.js';
import type { Problem } from './problem.js';
import { type Scheme, Signatures } from './scheme.js';
import type { Sets } from './sets.js';

/** Ends a prefix of common tokens, which would otherwise grow long and branch without end. */
const LONGEST_PREFIX = 6;
/** The paper's TH, as shares of its choice, the logarithm of the number of sets. */
const RARITY_SHARES = [0.2, 0.4, 0.55, 0.7, 0.85, 1];

export function wtEnumSchemes({ sets, bounds }: Problem): Scheme[] {
  const rarities = new Float64Array(sets.frequencies.length);
  for (let token = 0; token < rarities.length; token++) {
    rarities[token] = Math.log(1 + sets.count / sets.frequencies[token]);
  }
  const enough = Math.log(1 + sets.count);
  // At the least positive TH, prefixes are single tokens, which always fit the limit for a set.
  const choices = [Number.MIN_VALUE, ...RARITY_SHARES.map((share) => share * enough)];
  return choices.map((rareEnough) => new WtEnum(sets, bounds, rarities, rareEnough));
}

class WtEnum implements Scheme {
  readonly name = 'wtenum';
  readonly stepsPerToken = 2;
  readonly #sets: Sets;
  readonly #bounds: Bounds;
  readonly #rarities: Float64Array;
  readonly #rareEnough: number;
  /** The rest describe the set being signed. This is the weight from each of its tokens on. */
  #remaining = new Float64Array(0);
  #set = 0;
  #isProbing = false;
  #signatures = new Signatures();
  /** A prefix of the first weight is signed, and one of the second is not extended. */
  #signFrom = 0;
  #endFrom = 0;

  constructor(sets: Sets, bounds: Bounds, rarities: Float64Array, rareEnough: number) {
    this.#sets = sets;
    this.#bounds = bounds;
    this.#rarities = rarities;
    this.#rareEnough = rareEnough;
  }

  sign(set: number, isProbing: boolean, signatures: Signatures): void {
    const { starts, items, weights, firstShared } = this.#sets;
    const size = starts[set + 1] - starts[set];
    if (this.#remaining.length <= size) this.#remaining = new Float64Array(2 * size);
    const remaining = this.#remaining;
    remaining[size] = 0;
    for (let at = size - 1; at >= 0; at--) {
      remaining[at] = remaining[at + 1] + (weights ? weights[items[starts[set] + at]] : 1);
    }
    this.#set = set;
    this.#isProbing = isProbing;
    this.#signatures = signatures;
    if (isProbing) [this.#signFrom, this.#endFrom] = this.#bounds.leastOfPartners(set);
    else this.#signFrom = this.#endFrom = this.#bounds.least(set);
    // Partners that need share nothing end at the empty prefix.
    if (this.#signFrom === 0) signatures.add(0, this.#bounds.last(set, isProbing, remaining[0]));
    let from = 0;
    while (from < size && items[starts[set] + from] < firstShared) from++;
    if (this.#endFrom > 0) this.#extend(0, 0, 0, from, 1);
  }

  /** Tries each token from place `from` on as the prefix's next, which makes it `length` long. */
  #extend(key: number, weight: number, rarity: number, from: number, length: number): void {
    const { starts, items, weights } = this.#sets;
    const start = starts[this.#set];
    const size = starts[this.#set + 1] - start;
    for (let at = from; at < size && !this.#signatures.isOverfull; at++) {
      const last = this.#bounds.last(this.#set, this.#isProbing, weight + this.#remaining[at]);
      if (last === NO_PARTNER) return;
      const token = items[start + at];
      const nextKey = mix32((Math.imul(key, 0x9e3779b1) + token + 1) | 0);
      const nextWeight = weight + (weights ? weights[token] : 1);
      const nextRarity = rarity + this.#rarities[token];
      const ends =
        nextRarity >= this.#rareEnough || nextWeight >= this.#endFrom || length === LONGEST_PREFIX;
      if (ends || nextWeight >= this.#signFrom) this.#signatures.add(nextKey, last);
      if (!ends) this.#extend(nextKey, nextWeight, nextRarity, at + 1, length + 1);
    }
  }
}
