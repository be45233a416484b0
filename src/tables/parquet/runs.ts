/**
 * Parquet's hybrid of repeated and bit-packed runs, counted without being spread out. hyparquet's
 * decoder writes as many numbers as a run claims, which a damaged one puts in the billions.
 */
import { ByteCursor } from './byte-cursor.js';
import { damaged } from './faults.js';

const MAX_WIDTH = 32;

/**
 * Adds how often each of the first `total` numbers occurs to `counts`, whose length bounds them.
 * `listed`, which must hold zeros, gets the numbers themselves.
 */
export function countRuns(
  bytes: Uint8Array,
  width: number,
  total: number,
  counts: Uint32Array,
  listed?: Uint32Array,
): void {
  if (width > MAX_WIDTH) throw outOfRange();
  if (width === 0) {
    addRun(counts, 0, total);
    return;
  }
  const cursor = new ByteCursor(bytes);
  for (let left = total; left > 0; ) {
    const head = cursor.varint();
    const isPacked = head % 2 === 1;
    const length = Math.min(left, isPacked ? (head - 1) * 4 : head / 2);
    if (isPacked) countPacked(cursor, width, length, counts, listed?.subarray(total - left));
    else {
      let value = 0;
      for (let bit = 0; bit < width; bit += 8) value += cursor.byte() * 2 ** bit;
      addRun(counts, value, length);
      listed?.fill(value, total - left, total - left + length);
    }
    left -= length;
  }
}

/** Like `countRuns` for one bit-packed run, whose numbers start at each byte's lowest bit. */
export function countPacked(
  cursor: ByteCursor,
  width: number,
  total: number,
  counts: Uint32Array,
  listed?: Uint32Array,
): void {
  const bytes = cursor.take(Math.ceil((total * width) / 8));
  const mask = -1 >>> (32 - width);
  let at = 0;
  let shift = 0;
  for (let left = total; left > 0; left--) {
    let bits = bytes[at] >>> shift;
    for (let held = 8 - shift, next = at + 1; held < width; held += 8)
      bits |= bytes[next++] << held;
    addRun(counts, (bits & mask) >>> 0, 1);
    if (listed !== undefined) listed[total - left] = bits & mask;
    shift += width;
    at += shift >> 3;
    shift &= 7;
  }
}

/** How many of `total` levels are the highest. */
export function countLevel(bytes: Uint8Array, highest: number, total: number): number {
  const counts = new Uint32Array(highest + 1);
  countRuns(bytes, 32 - Math.clz32(highest), total, counts);
  return counts[highest];
}

export function listLevels(bytes: Uint8Array, highest: number, total: number): Uint32Array {
  const levels = new Uint32Array(total);
  countRuns(bytes, 32 - Math.clz32(highest), total, new Uint32Array(highest + 1), levels);
  return levels;
}

function addRun(counts: Uint32Array, value: number, length: number): void {
  if (value >= counts.length) throw outOfRange();
  counts[value] += length;
}

function outOfRange(): Error {
  return damaged('a level or a dictionary index is out of range');
}
