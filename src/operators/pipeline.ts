import { concatMap, type MonoTypeOperatorFunction, type OperatorFunction, of, tap } from 'rxjs';
import { applyToSets } from './apply-to-sets.js';
import type { Commit } from './commit.js';
import { commitBatch } from './commit-batch.js';
import { indexValues } from './index-values.js';
import type { Parts } from './parts.js';
import { type Job, plan } from './plan.js';
import { relate } from './relate.js';
import { sketch } from './sketch.js';

export const STAGES = ['plan', 'sets', 'sketch', 'index', 'relate', 'commit'] as const;

export type Stage = (typeof STAGES)[number];

/** The stages share one write to the store, so a batch leaves the last before the next enters the first. */
export function pipeline(
  parts: Parts,
  timed: (stage: Stage, seconds: number) => void,
): OperatorFunction<Job, Commit> {
  return concatMap((job) => {
    let since = performance.now();
    const lap = <Value>(stage: Stage): MonoTypeOperatorFunction<Value> =>
      tap(() => {
        const now = performance.now();
        timed(stage, (now - since) / 1000);
        since = now;
      });
    return of(job)
      .pipe(plan(parts), lap('plan'), applyToSets(parts), lap('sets'), sketch(parts), lap('sketch'))
      .pipe(
        indexValues(parts),
        lap('index'),
        relate(parts),
        lap('relate'),
        commitBatch(parts),
        lap('commit'),
      );
  });
}
