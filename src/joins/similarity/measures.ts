/**
 * Each measure as arithmetic on counts. A similarity is one division of exact numbers, so it
 * rounds to the same double as the threshold that it equals. The filters' bounds are searched for
 * with that same division, never worked out by a second formula that might round otherwise.
 */
import { type SimilarityOptions, thresholdOf } from './options.js';

export const NO_MATCH = -1;

/** What two sets must have in common to match. Sizes count tokens, and `small <= large`. */
export interface Demand {
  /** The fewest shared tokens: 0 if none need be, Infinity if the sizes rule a match out. */
  shared(small: number, large: number): number;
  /** The most bits in which their bitmaps can differ, given that answer. */
  differing(small: number, large: number, shared: number): number;
}

/** The similarity, or `NO_MATCH`. */
export type Score = (shared: number, small: number, large: number) => number;

export function setScore(options: SimilarityOptions): Score {
  const threshold = thresholdOf(options);
  const { maxDistance = Infinity } = options;
  const formula = formulaOf(options);
  return (shared, small, large) => {
    const similarity = formula(shared, small, large);
    const isMatch = similarity >= threshold && small + large - 2 * shared <= maxDistance;
    return isMatch ? similarity : NO_MATCH;
  };
}

function formulaOf(options: SimilarityOptions): Score {
  switch (options.measure) {
    case 'jaccard':
      return (shared, small, large) => shared / (small + large - shared);
    case 'cosine':
      // It can equal a decimal threshold only when the root is whole, and then the root is exact.
      return (shared, small, large) => shared / Math.sqrt(small * large);
    case 'overlap':
      return thresholdOf(options) > 1 ? (shared) => shared : (shared, small) => shared / small;
    default:
      // Dice, and Hamming too: 1 - distance / (small + large) is the same number.
      return (shared, small, large) => (2 * shared) / (small + large);
  }
}

export function setDemand(score: Score): Demand {
  return {
    shared: (small, large) =>
      leastThatPasses(small, (shared) => score(shared, small, large) !== NO_MATCH),
    differing: (small, large, shared) => small + large - 2 * shared,
  };
}

/** The similarity of two strings `edits` apart, the longer of this length, or `NO_MATCH`. */
export function editScore(options: SimilarityOptions): (edits: number, length: number) => number {
  const threshold = thresholdOf(options);
  const { maxDistance = Infinity } = options;
  return (edits, length) => {
    const similarity = (length - edits) / length;
    return similarity >= threshold && edits <= maxDistance ? similarity : NO_MATCH;
  };
}

/** The most edits allowed, by the longer string's length. */
export function editBudget(options: SimilarityOptions): (length: number) => number {
  const score = editScore(options);
  return (length) =>
    length - leastThatPasses(length, (kept) => score(length - kept, length) !== NO_MATCH);
}

/** On bags of padded q-grams, of which one edit spoils at most q. Bitmaps are of single symbols. */
export function editDemand(options: SimilarityOptions, q: number): Demand {
  const budget = editBudget(options);
  return {
    shared(small, large) {
      const edits = budget(large - q + 1);
      const shared = Math.max(0, large - q * edits);
      return large - small > edits ? Infinity : shared;
    },
    differing: (small, large) => 2 * budget(large - q + 1) - (large - small),
  };
}

/** The least of 0 to `most` that passes, or Infinity. Whatever is above one that passes must too. */
function leastThatPasses(most: number, passes: (value: number) => boolean): number {
  if (!passes(most)) return Infinity;
  let low = 0;
  let high = most;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
