import { allocateValueSet, lowerBound } from '../../src/model/value-set.js';
import { toValueSet } from '../../src/model/value-sort.js';
import { Hash64 } from '../../src/sketches/hash.js';

const hash = new Hash64();

/** The hash of a text, as a BigInt. */
export function hashOf(text) {
  const bytes = Buffer.from(String(text));
  hash.update(bytes, 0, bytes.length);
  return (BigInt(hash.high >>> 0) << 32n) | BigInt(hash.low >>> 0);
}

/** The sorted set of hashes that are given as BigInts. */
export function setOf(hashes) {
  const list = [...hashes];
  const entries = allocateValueSet(list.length);
  list.forEach((value, at) => {
    entries.high[at] = Number(value >> 32n);
    entries.low[at] = Number(value & 0xffffffffn);
  });
  return toValueSet(entries);
}

export function ceilingIn(set) {
  return (high, low) => {
    const at = lowerBound(set, high, low);
    return at < set.size ? { high: set.high[at], low: set.low[at] } : undefined;
  };
}

export function range(start, end, prefix = '') {
  return Array.from({ length: end - start }, (_, at) => `${prefix}${start + at}`);
}
