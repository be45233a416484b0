/**
 * Builds one set from many sorted runs. Each run that is kept is over twice the size of the next,
 * so together they hold under twice the distinct values, however often values repeat.
 */
import {
  allocateValueSet,
  compareHashes,
  copyEntry,
  NO_VALUES,
  sliceValueSet,
  type ValueSet,
} from '../model/value-set.js';
import { addCounts } from '../model/value-sort.js';
import type { Work } from '../model/work.js';

const ENTRIES_PER_PAUSE = 2 ** 19;

export class ValueSetBuilder {
  readonly #runs: ValueSet[] = [];

  *add(run: ValueSet): Work {
    const runs = this.#runs;
    let merged = run;
    while (runs.length > 0 && runs[runs.length - 1].size <= 2 * merged.size) {
      merged = yield* merge(runs.pop() as ValueSet, merged);
    }
    runs.push(merged);
  }

  /** The union of the runs, with counts summed. It leaves the builder empty. */
  *finish(): Work<ValueSet> {
    let merged = this.#runs.pop() ?? NO_VALUES;
    while (this.#runs.length > 0) merged = yield* merge(this.#runs.pop() as ValueSet, merged);
    return merged;
  }
}

function* merge(a: ValueSet, b: ValueSet): Work<ValueSet> {
  const merged = allocateValueSet(a.size + b.size);
  let size = 0;
  for (let i = 0, j = 0; i < a.size || j < b.size; size++) {
    let order = i < a.size ? -1 : 1;
    if (i < a.size && j < b.size) order = compareHashes(a, i, b, j);
    if (order > 0) copyEntry(b, j++, merged, size);
    else copyEntry(a, i++, merged, size);
    if (order === 0) merged.counts[size] = addCounts(merged.counts[size], b.counts[j++]);
    if ((size + 1) % ENTRIES_PER_PAUSE === 0) yield;
  }
  return sliceValueSet(merged, 0, size);
}
