/**
 * 64 bits for each set, in which each element flips one bit. Two bitmaps differ in no more bits
 * than their sets do in elements, so most candidates are dismissed without reading either set.
 */
import type { Work } from '../../model/work.js';
import { mix32 } from '../../sketches/hash.js';
import { countItems, type Lists, placesByKey } from './lists.js';
import { inSlices } from './pacing.js';
import { numberRepeats } from './repeats.js';
import type { Sets } from './sets.js';

/** Two integers for each set. Tokens of neighbouring frequencies get different bits. */
export function* bitmapsOfSets({ starts, items, count }: Sets): Work<Int32Array> {
  const bitmaps = new Int32Array(2 * count);
  yield* inSlices(starts, (from, to) => {
    for (let set = from; set < to; set++) {
      for (let at = starts[set]; at < starts[set + 1]; at++) flip(bitmaps, set, items[at]);
    }
  });
  return bitmaps;
}

/**
 * The same from each group's symbols, of which each occurrence is an element. There are few such
 * elements, so those that tell the most, being in about half of the groups, get different bits.
 */
export function* bitmapsOfBags(sets: Sets, bags: Lists, symbolCount: number): Work<Int32Array> {
  const { starts } = bags;
  const items = bags.items.slice();
  const counts = yield* countItems(items, yield* numberRepeats({ starts, items }, symbolCount));
  const balances = counts.map((count) => Math.min(count, sets.count - count));
  const ranks = new Int32Array(counts.length);
  (yield* placesByKey(balances)).items.forEach((element, rank) => {
    ranks[element] = rank;
  });
  const bitmaps = new Int32Array(2 * sets.count);
  yield* inSlices(sets.starts, (from, to) => {
    for (let set = from; set < to; set++) {
      const group = sets.groups[set];
      for (let at = starts[group]; at < starts[group + 1]; at++)
        flip(bitmaps, set, ranks[items[at]]);
    }
  });
  return bitmaps;
}

/** Bits for each token of an average set. With fewer, unrelated sets cancel too many of each other's. */
const BITS_PER_TOKEN = 8;
/** Up to this many tokens, the 64 bits do well enough, and so does reading the sets. */
const SMALL_SET = 16;

/** A second, wider bitmap, for sets so large that 64 bits tell little. */
export class WideBitmaps {
  /** Integers for each set: an even number, and 0 if the sets are small. */
  readonly width: number;
  readonly #bits: Int32Array;

  static *of({ starts, items, count, weights }: Sets): Work<WideBitmaps> {
    const mean = items.length / Math.max(1, count);
    const width = mean <= SMALL_SET || weights ? 0 : 2 * Math.ceil((mean * BITS_PER_TOKEN) / 64);
    const bits = new Int32Array(width * count);
    if (width === 0) return new WideBitmaps(width, bits);
    yield* inSlices(starts, (from, to) => {
      for (let set = from; set < to; set++) {
        for (let at = starts[set]; at < starts[set + 1]; at++) {
          const bit = (mix32(items[at]) >>> 1) % (32 * width);
          bits[set * width + (bit >> 5)] ^= 1 << bit;
        }
      }
    });
    return new WideBitmaps(width, bits);
  }

  private constructor(width: number, bits: Int32Array) {
    this.width = width;
    this.#bits = bits;
  }

  /** False only if the sets differ in more tokens than this. */
  mayBeWithin(a: number, b: number, distance: number): boolean {
    const { width } = this;
    const bits = this.#bits;
    let differing = 0;
    for (let x = a * width, y = b * width, end = x + width; x < end; x += 2, y += 2) {
      differing += countBits(bits[x] ^ bits[y], bits[x + 1] ^ bits[y + 1]);
    }
    return differing <= distance;
  }
}

function flip(bitmaps: Int32Array, set: number, element: number): void {
  bitmaps[2 * set + (element & 1)] ^= 1 << (element >> 1);
}

/** The number of bits set in two integers. */
export function countBits(low: number, high: number): number {
  const a = (low - ((low >>> 1) & 0x55555555)) | 0;
  const b = (high - ((high >>> 1) & 0x55555555)) | 0;
  const nibbles =
    ((a & 0x33333333) + ((a >>> 2) & 0x33333333) + (b & 0x33333333) + ((b >>> 2) & 0x33333333)) | 0;
  return Math.imul((nibbles & 0x0f0f0f0f) + ((nibbles >>> 4) & 0x0f0f0f0f), 0x01010101) >>> 24;
}
