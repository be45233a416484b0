/** Sets of hashed values, as parallel typed arrays: there is no object per value. */

/** Distinct 64-bit hashes in two halves, ascending by `high`, then `low`. */
export interface Hashes {
  readonly size: number;
  readonly high: Uint32Array;
  readonly low: Uint32Array;
}

/** Hashes with each value's class (value-class.ts) and how often it occurs. */
export interface ValueSet extends Hashes {
  readonly classes: Uint8Array;
  readonly counts: Float64Array;
}

/** Below this size V8 keeps separate arrays on its heap, which is cheaper than one shared buffer. */
const SHARED_BUFFER_SIZE = 9;

export function allocateValueSet(size: number): ValueSet {
  if (size < SHARED_BUFFER_SIZE) {
    const [high, low] = [new Uint32Array(size), new Uint32Array(size)];
    return { size, high, low, classes: new Uint8Array(size), counts: new Float64Array(size) };
  }
  const buffer = new ArrayBuffer(size * 17);
  return {
    size,
    high: new Uint32Array(buffer, size * 8, size),
    low: new Uint32Array(buffer, size * 12, size),
    classes: new Uint8Array(buffer, size * 16, size),
    counts: new Float64Array(buffer, 0, size),
  };
}

export const NO_VALUES: ValueSet = allocateValueSet(0);

/** A view of the entries from `start` up to `end`. */
export function sliceValueSet(set: ValueSet, start: number, end: number): ValueSet {
  if (start === 0 && end === set.size) return set;
  if (start === end) return NO_VALUES;
  return {
    size: end - start,
    high: set.high.subarray(start, end),
    low: set.low.subarray(start, end),
    classes: set.classes.subarray(start, end),
    counts: set.counts.subarray(start, end),
  };
}

export function copyEntry(from: ValueSet, at: number, to: ValueSet, place: number): void {
  to.high[place] = from.high[at];
  to.low[place] = from.low[at];
  to.classes[place] = from.classes[at];
  to.counts[place] = from.counts[at];
}

/** Negative, zero or positive as `a[i]` comes before, equals or comes after `b[j]`. */
export function compareHashes(a: Hashes, i: number, b: Hashes, j: number): number {
  return a.high[i] - b.high[j] || a.low[i] - b.low[j];
}

/** The place of the first hash at or after the given one; `size` if there is none. */
export function lowerBound(set: Hashes, high: number, low: number): number {
  let start = 0;
  let end = set.size;
  while (start < end) {
    const middle = (start + end) >>> 1;
    if ((set.high[middle] - high || set.low[middle] - low) < 0) start = middle + 1;
    else end = middle;
  }
  return start;
}

export function intersectionSize(a: Hashes, b: Hashes): number {
  let shared = 0;
  for (let i = 0, j = 0; i < a.size && j < b.size; ) {
    const order = compareHashes(a, i, b, j);
    if (order === 0) shared++;
    if (order <= 0) i++;
    if (order >= 0) j++;
  }
  return shared;
}

/** The entries of several sets, one set after another. The result may be unsorted. */
export function concatenate(sets: readonly ValueSet[]): ValueSet {
  if (sets.length === 1) return sets[0];
  const all = allocateValueSet(sets.reduce((size, set) => size + set.size, 0));
  let place = 0;
  for (const set of sets) {
    for (let at = 0; at < set.size; at++) copyEntry(set, at, all, place++);
  }
  return all;
}

/** How often each of the sorted hashes, which may repeat, occurs in the set. */
export function countsIn(set: ValueSet, hashes: Hashes): Float64Array {
  const counts = new Float64Array(hashes.size);
  for (let at = 0, place = 0; at < hashes.size; at++) {
    while (place < set.size && compareHashes(set, place, hashes, at) < 0) place++;
    if (place < set.size && compareHashes(set, place, hashes, at) === 0)
      counts[at] = set.counts[place];
  }
  return counts;
}
