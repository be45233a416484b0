/** Most distinct cells of a lake are numbers that are written in their canonical text already. */
import { classify, ValueClass } from '../model/value-class.js';

export const NOT_PLAIN = -1;

/** Far below the size at which a numeral's canonical text takes an exponent. */
const MAX_BYTES = 64;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;

/** The class of such a cell, or `NOT_PLAIN`, which says nothing about it. */
export function plainNumeralClass(bytes: Uint8Array, start: number, end: number): number {
  if (end === start || end - start > MAX_BYTES) return NOT_PLAIN;
  const first = bytes[start] === MINUS ? start + 1 : start;
  let point = end;
  for (let at = first; at < end; at++) {
    if ((bytes[at] - ZERO) >>> 0 <= 9) continue;
    if (bytes[at] !== POINT || point < end) return NOT_PLAIN;
    point = at;
  }
  if (point === first) return NOT_PLAIN;
  if (bytes[first] === ZERO && (point > first + 1 || point === end)) return NOT_PLAIN;
  if (point === end) return first > start ? ValueClass.negative : classify(bytes, start, end);
  return point === end - 1 || bytes[end - 1] === ZERO ? NOT_PLAIN : ValueClass.decimal;
}
