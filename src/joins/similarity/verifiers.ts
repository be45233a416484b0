/** The last word on a candidate pair. Whatever the algorithm, only these put a pair in the result. */
import type { Bounds } from './bounds.js';
import { EditDistance } from './edit-distance.js';
import { type Lists, lengthOf } from './lists.js';
import { editScore, NO_MATCH, type Score } from './measures.js';
import type { SimilarityOptions } from './options.js';
import type { Sets } from './sets.js';

export interface Verifier {
  /** Of two sets, `earlier <= later`: their similarity, or `NO_MATCH`. */
  similarity(earlier: number, later: number): number;
  /** About how many simple steps that takes. */
  steps(later: number): number;
}

export function countVerifier(sets: Sets, bounds: Bounds, score: Score): Verifier {
  const { starts, items, sizes } = sets;
  return {
    similarity(earlier, later) {
      const aEnd = starts[earlier + 1];
      const bEnd = starts[later + 1];
      let a = starts[earlier];
      let b = starts[later];
      let spare = bounds.distance(later);
      let shared = 0;
      while (a < aEnd && b < bEnd) {
        const order = items[a] - items[b];
        if (order <= 0) a++;
        if (order >= 0) b++;
        if (order === 0) shared++;
        else if (--spare < 0) return NO_MATCH;
      }
      return score(shared, sizes[earlier], sizes[later]);
    },
    steps: (later) => 20 + sizes[later],
  };
}

/** Logarithms are not exact, so a weight this near the threshold counts as on it. */
const NEARLY = 1 - 1e-10;

export function weightVerifier(sets: Sets, weights: Float64Array, threshold: number): Verifier {
  const { starts, items } = sets;
  return {
    similarity(earlier, later) {
      const bEnd = starts[later + 1];
      let b = starts[later];
      let aWeight = 0;
      let bWeight = 0;
      let shared = 0;
      for (let a = starts[earlier]; a < starts[earlier + 1]; a++) {
        const token = items[a];
        aWeight += weights[token];
        while (b < bEnd && items[b] < token) bWeight += weights[items[b++]];
        if (b < bEnd && items[b] === token) shared += weights[token];
      }
      while (b < bEnd) bWeight += weights[items[b++]];
      const similarity = threshold > 1 ? shared : shared / Math.min(aWeight, bWeight);
      return similarity >= threshold * NEARLY ? Math.max(similarity, threshold) : NO_MATCH;
    },
    steps: (later) => 20 + 3 * lengthOf(sets, later),
  };
}

/** `texts` has each group's symbols in their own order. */
export function editVerifier(
  { groups }: Sets,
  texts: Lists,
  symbolCount: number,
  options: SimilarityOptions,
): Verifier {
  const distance = new EditDistance(texts, symbolCount);
  const score = editScore(options);
  return {
    similarity: (earlier, later) =>
      score(distance.between(groups[earlier], groups[later]), lengthOf(texts, groups[later])),
    steps(later) {
      const length = lengthOf(texts, groups[later]);
      return 40 + 3 * length * Math.ceil(length / 32);
    },
  };
}
