/**
 * Samples of large tables (thesis, section 4.5). The thesis draws both sides blindly. Here only the
 * probes are: the other side is scanned for the rows that share their rarest q-grams, so that a
 * probe's partner is nearly always kept. Every draw is seeded.
 */
import type { Work } from '../../model/work.js';
import { mix32 } from '../../sketches/hash.js';

/** Of a longer cell, only this much is searched for shared text. */
export const SEARCHED_LENGTH = 128;
const GRAM_LENGTH = 5;
const SLOT_BITS = 22;
const EXAMPLES = 4;
const DELTA = 0.8;

/**
 * Equation 4.7, with the other side's rate at 1: enough probes to hold four joinable rows 99.8% of
 * the time, when this share of the rows joins.
 */
export function probesFor(participation: number): number {
  return Math.round(EXAMPLES / (1 - DELTA) / participation);
}

/** Distinct numbers below `count`, in a random order. */
export function sampleRows(count: number, size: number, seed: number): number[] {
  const moved = new Map<number, number>();
  const rows: number[] = [];
  const stream = mix32(seed + 1);
  for (let at = 0; at < Math.min(size, count); at++) {
    const drawn = at + ((mix32(stream + Math.imul(at, 0x9e3779b9)) >>> 0) % (count - at));
    rows.push(moved.get(drawn) ?? drawn);
    moved.set(drawn, moved.get(at) ?? at);
  }
  return rows;
}

/** Hashes each q-gram of letters and digits, whatever their case and the ASCII marks among them. */
export function hashGrams(text: string, slots: Int32Array): number {
  const end = Math.min(text.length, SEARCHED_LENGTH);
  let window = 0;
  let seen = 0;
  let count = 0;
  for (let at = 0; at < end; at++) {
    const code = text.charCodeAt(at) | 32;
    if (code < 48 || (code > 57 && code < 97) || (code > 122 && code < 128)) continue;
    window = ((window << 6) | ((code < 58 ? code - 16 : code - 97) & 63)) & 0x3fffffff;
    if (++seen >= GRAM_LENGTH) slots[count++] = Math.imul(window, 0x9e3779b1) >>> (32 - SLOT_BITS);
  }
  return count;
}

/** The `size` rows whose cells share the most, and the rarest, q-grams with the probes. */
export function* rowsLike(
  cells: readonly string[],
  probes: readonly string[],
  size: number,
): Work<number[]> {
  const slots = new Int32Array(SEARCHED_LENGTH);
  // Zero for a q-gram that no probe has; otherwise one more than its count in the cells.
  const counts = new Uint16Array(1 << SLOT_BITS);
  for (const [done, probe] of probes.entries()) {
    for (let at = hashGrams(probe, slots) - 1; at >= 0; at--) counts[slots[at]] = 1;
    if ((done & 1023) === 0) yield;
  }
  const scores = new Float32Array(cells.length);
  for (const scoring of [false, true]) {
    for (let row = 0; row < cells.length; row++) {
      for (let at = hashGrams(cells[row], slots) - 1; at >= 0; at--) {
        const count = counts[slots[at]];
        if (count === 0) continue;
        if (scoring) scores[row] += 1 / count;
        else if (count < 0xffff) counts[slots[at]]++;
      }
      if ((row & 2047) === 0) yield;
    }
  }
  // A sample finds the cut-off, since sorting every score could not be paused.
  const drawn = Float32Array.from(sampleRows(cells.length, 20_000, 2), (row) => scores[row]).sort();
  const least = drawn[Math.max(0, Math.floor(drawn.length * (1 - size / cells.length)))];
  const above: number[] = [];
  const tied: number[] = [];
  for (let row = 0; row < cells.length; row++) {
    if (scores[row] > least) above.push(row);
    else if (scores[row] === least && tied.length < size) tied.push(row);
  }
  return above.concat(tied.slice(0, Math.max(0, size - above.length)));
}
