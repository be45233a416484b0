/**
 * 64 bits for each set, in which each element flips one bit. Two bitmaps differ in no more bits
 * than their sets do in elements, so most candidates are dismissed without reading either set.
 */
import type { Work } from '../../model/work.js';
import { mix32 } from '../../sketches/hash.js';
import { Pace } from './limits.js';
import { type Lists, lengthOf } from './lists.js';

/** Two integers for each set. */
export function* bitmapsOfSets(sets: Lists): Work<Int32Array> {
  const { starts, items } = sets;
  const bitmaps = new Int32Array(2 * (starts.length - 1));
  const pace = new Pace();
  for (let set = 0; set < starts.length - 1; set++) {
    for (let at = starts[set]; at < starts[set + 1]; at++) flip(bitmaps, set, items[at]);
    if (pace.isDue(lengthOf(sets, set))) yield;
  }
  return bitmaps;
}

/** The same for the lists named by `order`, where a symbol's each occurrence is an element. */
export function* bitmapsOfBags(
  bags: Lists,
  symbolCount: number,
  order: Int32Array,
): Work<Int32Array> {
  const { starts, items } = bags;
  const bitmaps = new Int32Array(2 * order.length);
  const seen = new Int32Array(symbolCount);
  const pace = new Pace();
  for (let set = 0; set < order.length; set++) {
    const start = starts[order[set]];
    const end = starts[order[set] + 1];
    for (let at = start; at < end; at++) {
      flip(bitmaps, set, mix32(items[at] + 1) ^ seen[items[at]]++);
    }
    for (let at = start; at < end; at++) seen[items[at]] = 0;
    if (pace.isDue(2 * (end - start))) yield;
  }
  return bitmaps;
}

function flip(bitmaps: Int32Array, set: number, element: number): void {
  const bit = mix32(element) & 63;
  bitmaps[2 * set + (bit >> 5)] ^= 1 << bit;
}

/** The number of bits set in two integers. */
export function countBits(low: number, high: number): number {
  const a = (low - ((low >>> 1) & 0x55555555)) | 0;
  const b = (high - ((high >>> 1) & 0x55555555)) | 0;
  const nibbles =
    ((a & 0x33333333) + ((a >>> 2) & 0x33333333) + (b & 0x33333333) + ((b >>> 2) & 0x33333333)) | 0;
  return Math.imul((nibbles & 0x0f0f0f0f) + ((nibbles >>> 4) & 0x0f0f0f0f), 0x01010101) >>> 24;
}
