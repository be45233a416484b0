import { concatMap, type OperatorFunction } from 'rxjs';
import type { Work } from '../model/work.js';
import { halt } from './halt.js';
import { runInSlices } from './slices.js';

export { runInSlices };

/** An operator that does pausable work on each batch in turn. */
export function stage<Input, Output>(
  work: (input: Input) => Work<Output>,
): OperatorFunction<Input, Output> {
  return concatMap((input) => runInSlices(work(input), halt.signal));
}
