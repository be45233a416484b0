import type { OperatorFunction } from 'rxjs';
import type { Transition } from '../model/verdict.js';
import { encodeWords } from '../state/encoding.js';
import { KEYS } from '../state/keys.js';
import type { Indexed } from './index-values.js';
import type { Parts } from './parts.js';
import { stage } from './stage.js';

export interface Related extends Pick<Indexed, 'job' | 'refused'> {
  readonly transitions: readonly Transition[];
}

/** The fifth stage: the changed columns are judged, which gives the batch's net effect on relations. */
export function relate({
  relations,
  store,
}: Pick<Parts, 'relations' | 'store'>): OperatorFunction<Indexed, Related> {
  return stage(function* ({ job, refused, changes }) {
    const { transitions, rankings } = yield* relations.evaluate(changes);
    for (const { lane, column, words } of rankings)
      store.set(KEYS.ranking[lane].of(column), words && encodeWords(words));
    return { job, refused, transitions };
  });
}
