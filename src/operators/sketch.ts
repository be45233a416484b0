import type { MonoTypeOperatorFunction } from 'rxjs';
import type { Applied } from './apply-to-sets.js';
import type { Parts } from './parts.js';
import { stage } from './stage.js';

/** The third stage: sketches and the Lazo index follow the sets. */
export function sketch({ sketches }: Pick<Parts, 'sketches'>): MonoTypeOperatorFunction<Applied> {
  return stage(function* (applied) {
    for (const { column, exists, added, removed } of applied.deltas) {
      if (exists) sketches.revise(column, added, removed);
      else sketches.remove(column);
      yield;
    }
    return applied;
  });
}
