/**
 * HyperLogLog's registers (Flajolet and others, 2007) and the improved estimator of Ertl, "New
 * cardinality estimation algorithms for HyperLogLog sketches" (2017), which needs no bias tables.
 */
import type { SlotLayout, SlotTable } from './slot-table.js';

const REGISTER_BITS = 12;
const REGISTER_COUNT = 1 << REGISTER_BITS;
const MAX_RANK = 64 - REGISTER_BITS + 1;

/** A mark is a rank: the position of the first set bit after those that chose the register. */
export const REGISTERS: SlotLayout = {
  slotBits: REGISTER_BITS,
  markBytes: 1,
  maxMark: MAX_RANK,
  markOf(high: number, low: number): number {
    const rest = high << REGISTER_BITS;
    return 1 + (rest !== 0 ? Math.clz32(rest) : 32 - REGISTER_BITS + Math.clz32(low));
  },
};

const rankCounts = new Uint16Array(MAX_RANK + 1);

/** The number of distinct hashes, to the nearest whole number. */
export function estimateCardinality({ size, marks }: SlotTable): number {
  if (size === 0) return 0;
  rankCounts.fill(0);
  for (let at = 0; at < size; at++) rankCounts[marks[at]]++;
  let sum = REGISTER_COUNT * tau(1 - rankCounts[MAX_RANK] / REGISTER_COUNT);
  for (let rank = MAX_RANK - 1; rank >= 1; rank--) sum = (sum + rankCounts[rank]) / 2;
  sum += REGISTER_COUNT * sigma(1 - size / REGISTER_COUNT);
  return Math.min(2 ** 64, Math.round(REGISTER_COUNT ** 2 / (2 * Math.LN2 * sum)));
}

/** Ertl's correction for the share of registers that are empty, which must be below 1. */
function sigma(share: number): number {
  let sum = share;
  for (let power = share, weight = 1, previous = -1; sum !== previous; weight *= 2) {
    previous = sum;
    power *= power;
    sum += power * weight;
  }
  return sum;
}

/** Ertl's correction for saturated registers, given the share that are not. */
function tau(share: number): number {
  if (share === 0 || share === 1) return 0;
  let sum = 1 - share;
  for (let root = share, weight = 0.5, previous = -1; sum !== previous; weight /= 2) {
    previous = sum;
    root = Math.sqrt(root);
    sum -= (1 - root) ** 2 * weight;
  }
  return sum / 3;
}
