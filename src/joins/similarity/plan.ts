/** Chooses the algorithm and its parameters. Among exact schemes, that changes only the time taken. */
import type { Work } from '../../model/work.js';
import { CountBounds } from './bounds.js';
import { estimateCost, STEPS_PER_SIGNATURE, sampleOf } from './cost.js';
import { minHashSchemes, projectionSchemes } from './lsh.js';
import { editBudget } from './measures.js';
import { isOverlap, type SimilarityOptions, thresholdOf } from './options.js';
import { partEnumSchemes } from './partenum.js';
import { ppJoin } from './ppjoin.js';
import type { Problem } from './problem.js';
import type { Scheme } from './scheme.js';
import { Segments } from './segments.js';
import { wtEnumSchemes } from './wtenum.js';

/** Below either cost, PPJoin is done before a search for something better could pay. */
const CHEAP_IN_ALL = 20_000_000;
const CHEAP_FOR_A_SET = 20 * STEPS_PER_SIGNATURE;

/** The schemes to try, cheapest first. A later one is for when an earlier has too many signatures. */
export function* plan(problem: Problem, options: SimilarityOptions): Work<Scheme[]> {
  const { algorithm = 'auto' } = options;
  const prefixes = ppJoin(problem);
  if (algorithm === 'ppjoin') return [prefixes];
  const sample = yield* sampleOf(problem.sets);
  const costs = new Map<Scheme, number>();
  let ceiling = Infinity;
  function* rank(schemes: readonly Scheme[]): Work<Scheme[]> {
    for (const scheme of schemes) {
      const cost = yield* estimateCost(problem, scheme, sample, ceiling);
      if (cost < Infinity) costs.set(scheme, cost);
      ceiling = Math.min(ceiling, cost);
    }
    return [...costs].sort((a, b) => a[1] - b[1]).map(([scheme]) => scheme);
  }

  if (algorithm !== 'auto') return yield* rank(exactSchemes(problem, options));
  const hashing = options.approximate ? yield* rank(approximateSchemes(problem, options)) : [];
  if (hashing.length > 0) return [hashing[0], prefixes];
  yield* rank([prefixes]);
  if (ceiling < Math.max(CHEAP_IN_ALL, CHEAP_FOR_A_SET * problem.sets.count)) return [prefixes];
  return yield* rank(exactSchemes(problem, options));
}

/** The alternatives to PPJoin that the options allow, with each choice of parameters. */
export function exactSchemes(problem: Problem, options: SimilarityOptions): Scheme[] {
  const { sets, bounds, texts } = problem;
  const { algorithm = 'auto', measure } = options;
  const canPartition = bounds instanceof CountBounds && !isOverlap(measure);
  return [
    ...(algorithm === 'auto' && texts
      ? [new Segments(sets, bounds, texts, editBudget(options))]
      : []),
    ...(algorithm === 'partenum' ? [] : wtEnumSchemes(problem)),
    ...(algorithm !== 'wtenum' && canPartition ? partEnumSchemes(sets, bounds) : []),
  ];
}

/** None where no hashing can promise the recall; the join is then exact. */
export function approximateSchemes(
  { sets, bounds }: Problem,
  options: SimilarityOptions,
): Scheme[] {
  if (!(bounds instanceof CountBounds)) return [];
  if (options.measure === 'cosine') return projectionSchemes(sets, bounds, thresholdOf(options));
  return minHashSchemes(sets, bounds);
}
