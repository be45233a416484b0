/** Growing arrays of integers, so that no token or pair costs an object. */
import type { Work } from '../../model/work.js';
import { inSteps } from './pacing.js';

export class Ints {
  /** Replaced when it grows. Zero where nothing has been written. */
  data = new Int32Array(64);
  length = 0;

  push(value: number): void {
    if (this.length === this.data.length) this.reserve(1);
    this.data[this.length++] = value;
  }

  /** Makes room for `count` more, and gives the array to write them in. */
  reserve(count: number): Int32Array {
    if (this.length + count > this.data.length) this.#grow(this.length + count);
    return this.data;
  }

  #grow(least: number): void {
    const grown = new Int32Array(Math.max(least, this.data.length * 2));
    grown.set(this.data);
    this.data = grown;
  }

  append(source: Int32Array, start: number, end: number): void {
    const data = this.reserve(end - start);
    let length = this.length;
    for (let at = start; at < end; at++) data[length++] = source[at];
    this.length = length;
  }

  view(): Int32Array {
    return this.data.subarray(0, this.length);
  }
}

/** List `n` is `items` from `starts[n]` up to `starts[n + 1]`. */
export interface Lists {
  readonly starts: Int32Array;
  readonly items: Int32Array;
}

export function lengthOf({ starts }: Lists, list: number): number {
  return starts[list + 1] - starts[list];
}

/** How often each number below `limit` occurs. */
export function* countItems(items: Int32Array, limit: number): Work<Int32Array> {
  const counts = new Int32Array(limit);
  yield* inSteps(items.length, (from, to) => {
    for (let at = from; at < to; at++) counts[items[at]]++;
  });
  return counts;
}

/** A counting sort: list `k` has the places at which `keys` holds `k`, in ascending order. */
export function* placesByKey(keys: Int32Array): Work<Lists> {
  const largest = largestOf(keys);
  // Shifted by one, so that filling each list leaves the start of the next behind.
  const starts = new Int32Array(largest + 3);
  yield* inSteps(keys.length, (from, to) => {
    for (let at = from; at < to; at++) if (keys[at] >= 0) starts[keys[at] + 2]++;
  });
  accumulate(starts);
  const items = new Int32Array(starts[largest + 2]);
  yield* inSteps(keys.length, (from, to) => {
    for (let at = from; at < to; at++) if (keys[at] >= 0) items[starts[keys[at] + 1]++] = at;
  });
  return { starts: starts.subarray(0, largest + 2), items };
}

function largestOf(keys: Int32Array): number {
  let largest = -1;
  for (let at = 0; at < keys.length; at++) if (keys[at] > largest) largest = keys[at];
  return largest;
}

/** Turns counts into running totals. */
export function accumulate(counts: Int32Array): void {
  for (let at = 1; at < counts.length; at++) counts[at] += counts[at - 1];
}

/** The size of a hash table for this many entries. */
export function powerOfTwoAbove(count: number): number {
  return 2 ** (32 - Math.clz32(count));
}
