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

/** A sorted copy of entries in any order. Entries with equal hashes keep their order. */
export function sortEntries(entries: ValueSet): ValueSet {
  const { size, high } = entries;
  const bits = Math.min(MAX_BUCKET_BITS, Math.max(1, 31 - Math.clz32(size)));
  const shift = 32 - bits;
  const ends = new Uint32Array((1 << bits) + 1);
  for (let at = 0; at < size; at++) ends[(high[at] >>> shift) + 1]++;
  for (let bucket = 1; bucket < ends.length; bucket++) ends[bucket] += ends[bucket - 1];
  const order = new Uint32Array(size);
  for (let at = 0; at < size; at++) order[ends[high[at] >>> shift]++] = at;
  for (let bucket = 0, start = 0; start < size; start = ends[bucket++]) {
    if (ends[bucket] - start > 1) sortBucket(entries, order, start, ends[bucket]);
  }
  const sorted = allocateValueSet(size);
  for (let at = 0; at < size; at++) copyEntry(entries, order[at], sorted, at);
  return sorted;
}

function sortBucket(entries: ValueSet, order: Uint32Array, start: number, end: number): void {
  if (end - start > INSERTION_SORT_SIZE) {
    order.subarray(start, end).sort((a, b) => compareHashes(entries, a, entries, b) || a - b);
    return;
  }
  for (let next = start + 1; next < end; next++) {
    const entry = order[next];
    let at = next;
    for (; at > start && compareHashes(entries, order[at - 1], entries, entry) > 0; at--) {
      order[at] = order[at - 1];
    }
    order[at] = entry;
  }
}

/** Counts stop here, where a double stops being exact. */
export function addCounts(a: number, b: number): number {
  return Math.min(a + b, Number.MAX_SAFE_INTEGER);
}

/** The set of entries in any order, with the counts of equal hashes summed. */
export function toValueSet(entries: ValueSet): ValueSet {
  if (entries.size <= 1) return entries;
  const sorted = sortEntries(entries);
  let last = 0;
  for (let at = 1; at < sorted.size; at++) {
    if (compareHashes(sorted, last, sorted, at) === 0) {
      sorted.counts[last] = addCounts(sorted.counts[last], sorted.counts[at]);
    } else if (++last !== at) copyEntry(sorted, at, sorted, last);
  }
  return sliceValueSet(sorted, 0, last + 1);
}
