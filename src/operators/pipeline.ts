import { concatMap, type OperatorFunction, of } from 'rxjs';
import { applyToSets } from './apply-to-sets.js';
import type { Commit } from './commit.js';
import { commitBatch } from './commit-batch.js';
import { indexValues } from './index-values.js';
import type { Parts } from './parts.js';
import { type Job, plan } from './plan.js';
import { relate } from './relate.js';
import { sketch } from './sketch.js';

/** The stages share one write to the store, so a batch leaves the last before the next enters the first. */
export function pipeline(parts: Parts): OperatorFunction<Job, Commit> {
  return concatMap((job) =>
    of(job).pipe(
      plan(parts),
      applyToSets(parts),
      sketch(parts),
      indexValues(parts),
      relate(parts),
      commitBatch(parts),
    ),
  );
}
