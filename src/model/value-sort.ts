/** Sorting by hash. Hashes are uniform, so one pass over their top bits leaves little to do. */
import {
  allocateValueSet,
  compareHashes,
  copyEntry,
  sliceValueSet,
  type ValueSet,
} from './value-set.js';

const MAX_BUCKET_BITS = 22;
const INSERTION_SORT_SIZE = 24;
/** Most sets are small, and allocating their working arrays would take longer than sorting them. */
const SCRATCH_SIZE = 2 ** 16;
const SCRATCH_ENDS = new Int32Array(2 * SCRATCH_SIZE);
const SCRATCH_ORDER = new Int32Array(SCRATCH_SIZE);

/** A sorted copy of entries in any order. Entries with equal hashes keep their order. */
export function sortEntries(entries: ValueSet): ValueSet {
  const { size, high, low, classes, counts } = entries;
  const order = size < SCRATCH_SIZE ? SCRATCH_ORDER : new Int32Array(size);
  orderByBucket(entries, order);
  const sorted = allocateValueSet(size);
  const { high: toHigh, low: toLow, classes: toClasses, counts: toCounts } = sorted;
  for (let next = 0; next < size; next++) {
    const entry = order[next];
    const entryHigh = high[entry];
    const entryLow = low[entry];
    let at = next;
    for (; at > 0 && toHigh[at - 1] >= entryHigh; at--) {
      if (toHigh[at - 1] === entryHigh && toLow[at - 1] <= entryLow) break;
      toHigh[at] = toHigh[at - 1];
      toLow[at] = toLow[at - 1];
      toClasses[at] = toClasses[at - 1];
      toCounts[at] = toCounts[at - 1];
    }
    toHigh[at] = entryHigh;
    toLow[at] = entryLow;
    toClasses[at] = classes[entry];
    toCounts[at] = counts[entry];
  }
  return sorted;
}

/** Leaves no entry more than `INSERTION_SORT_SIZE` places from where it belongs. */
function orderByBucket(entries: ValueSet, order: Int32Array): void {
  const { size, high } = entries;
  const bits = Math.min(MAX_BUCKET_BITS, Math.max(1, 32 - Math.clz32(size)));
  const shift = 32 - bits;
  const buckets = 1 << bits;
  const ends = size < SCRATCH_SIZE ? SCRATCH_ENDS.fill(0, 0, buckets) : new Int32Array(buckets);
  for (let at = 0; at < size; at++) ends[high[at] >>> shift]++;
  let isCrowded = false;
  for (let bucket = 0, start = 0; bucket < buckets; bucket++) {
    const count = ends[bucket];
    if (count > INSERTION_SORT_SIZE) isCrowded = true;
    ends[bucket] = start;
    start += count;
  }
  for (let at = 0; at < size; at++) order[ends[high[at] >>> shift]++] = at;
  if (isCrowded) sortCrowdedBuckets(entries, order, ends);
}

function sortCrowdedBuckets(entries: ValueSet, order: Int32Array, ends: Int32Array): void {
  for (let bucket = 0, start = 0; start < entries.size; start = ends[bucket++]) {
    if (ends[bucket] - start <= INSERTION_SORT_SIZE) continue;
    const crowd = order.subarray(start, ends[bucket]);
    crowd.sort((a, b) => compareHashes(entries, a, entries, b) || a - b);
  }
}

/** Counts stop here, where a double stops being exact. */
export function addCounts(a: number, b: number): number {
  return Math.min(a + b, Number.MAX_SAFE_INTEGER);
}

/** The set of entries in any order, with the counts of equal hashes summed. */
export function toValueSet(entries: ValueSet): ValueSet {
  return entries.size <= 1 ? entries : mergeEqual(sortEntries(entries));
}

/** Sums, in place, the counts of a sorted list's equal hashes. */
export function mergeEqual(sorted: ValueSet): ValueSet {
  const { size, high, low, counts } = sorted;
  let last = 0;
  for (let at = 1; at < size; at++) {
    if (high[last] === high[at] && low[last] === low[at]) {
      counts[last] = addCounts(counts[last], counts[at]);
    } else if (++last !== at) copyEntry(sorted, at, sorted, last);
  }
  return sliceValueSet(sorted, 0, Math.min(size, last + 1));
}
