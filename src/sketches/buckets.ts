/**
 * One permutation hashing (Li, Owen and Zhang, 2012), with Shrivastava's "Optimal Densification
 * for Fast and Accurate Minwise Hashing" (2017). Two sets' signatures agree at any one position
 * with a probability equal to their Jaccard similarity.
 */
import { mix32 } from './hash.js';
import type { SlotLayout, SlotTable } from './slot-table.js';

const BUCKET_BITS = 7;
export const SIGNATURE_LENGTH = 1 << BUCKET_BITS;

/** A mark is the next 32 bits of the hash, inverted so that the smallest hash has the greatest. */
export const BUCKETS: SlotLayout = {
  slotBits: BUCKET_BITS,
  markBytes: 4,
  maxMark: 0xffffffff,
  markOf(high: number, low: number): number {
    return ~((high << BUCKET_BITS) | (low >>> (32 - BUCKET_BITS))) >>> 0 || 1;
  },
};

/** Up to here, comparing the filled buckets' turns takes fewer steps than probing for one. */
const FEW_BUCKETS = 12;

/** Row `b` is the order in which bucket `b` looks for a mark: itself, then the rest, shuffled. */
const PROBES = new Uint8Array(SIGNATURE_LENGTH ** 2);
/** The inverse: row `b` has the turn at which bucket `b` reaches each bucket. */
const TURNS = new Uint8Array(SIGNATURE_LENGTH ** 2);

for (let bucket = 0; bucket < SIGNATURE_LENGTH; bucket++) {
  const row = bucket * SIGNATURE_LENGTH;
  PROBES[row] = bucket;
  for (let turn = 1; turn < SIGNATURE_LENGTH; turn++) {
    const other = 1 + ((mix32(mix32(row + turn)) >>> 0) % turn);
    PROBES[row + turn] = PROBES[row + other];
    PROBES[row + other] = (bucket + turn) % SIGNATURE_LENGTH;
  }
  for (let turn = 0; turn < SIGNATURE_LENGTH; turn++) TURNS[row + PROBES[row + turn]] = turn;
}

const rawMarks = new Uint32Array(SIGNATURE_LENGTH);

/** Each bucket takes the mark of the first filled one that it probes. All 0 for an empty set. */
export function densify({ size, slots, marks }: SlotTable): Uint32Array {
  const signature = new Uint32Array(SIGNATURE_LENGTH);
  if (size === 0) return signature;
  rawMarks.fill(0);
  for (let at = 0; at < size; at++) rawMarks[slots[at]] = marks[at];
  for (let bucket = 0; bucket < SIGNATURE_LENGTH; bucket++) {
    const row = bucket * SIGNATURE_LENGTH;
    let turn = 0;
    if (size <= FEW_BUCKETS) {
      turn = SIGNATURE_LENGTH;
      for (let at = 0; at < size; at++) turn = Math.min(turn, TURNS[row + slots[at]]);
    } else while (rawMarks[PROBES[row + turn]] === 0) turn++;
    signature[bucket] = rawMarks[PROBES[row + turn]];
  }
  return signature;
}
