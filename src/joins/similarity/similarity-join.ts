/**
 * All pairs of strings that are similar enough. The result is a function of the strings and the
 * options alone, and is the same for every exact algorithm. See docs/join.md.
 */
import type { Work } from '../../model/work.js';
import { joinBy } from './frame.js';
import type { RowPairs } from './group-pairs.js';
import { beyondLimit, SIMILARITY_LIMITS } from './limits.js';
import { checkSimilarityOptions, type SimilarityOptions } from './options.js';
import { plan } from './plan.js';
import { prepare } from './problem.js';

export type { Measure, SimilarityOptions } from './options.js';
export { checkSimilarityOptions } from './options.js';

export interface Matches extends RowPairs {
  /** `ppjoin`, `partenum`, `wtenum`, `segments`, `minhash-lsh` or `random-projections`. */
  algorithm: string;
  /** Pairs of distinct strings that passed the filters and were compared in full. */
  candidates: number;
}

/** Without `right`, it joins `left` with itself and gives each pair once, the lower row first. */
export function* similarityJoin(
  left: readonly string[],
  right: readonly string[] | undefined,
  options: SimilarityOptions,
): Work<Matches> {
  checkSimilarityOptions(options);
  const problem = yield* prepare(left, right, options);
  for (const scheme of yield* plan(problem, options)) {
    const joined = yield* joinBy(problem, scheme);
    if (!joined) continue;
    const rows = yield* joined.pairs.toRows();
    return { ...rows, algorithm: scheme.name, candidates: joined.candidates };
  }
  const { algorithm = 'auto' } = options;
  const inAll = SIMILARITY_LIMITS.signatures.toLocaleString('en-US');
  const otherwise = algorithm === 'auto' ? 'join in parts' : 'leave out --algorithm';
  throw beyondLimit(
    SIMILARITY_LIMITS.signaturesPerSet,
    (limit) =>
      `this join needs more than ${limit} signatures for one string, or ${inAll} in all; ask for a closer match, or ${otherwise}`,
  );
}
