/**
 * A shortcut through model/value.ts that works on bytes. It gives exactly the canonical text that
 * `createNormaliser` would, or declines: it never has rules of its own.
 */
import { canonicalMissing, type ValueRules } from '../model/value.js';

export const MISSING = -1;
/** The cell is not ASCII, is long, or may have an exponent. */
export const UNDECIDED = -2;
const NOT_NUMERAL = -3;

/** Below the size at which a numeral's canonical text takes an exponent. */
const MAX_BYTES = 1024;

const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;
const LETTER_E = 0x65;

const UNCHANGED = Uint8Array.from({ length: 256 }, (_, byte) => byte);
const LOWER_CASE = UNCHANGED.map((byte) => (byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte));

export class AsciiNormaliser {
  /** Starts with the last canonical text. `.5` grows by one byte. */
  readonly output = new Uint8Array(MAX_BYTES + 1);
  readonly #fold: Uint8Array;
  readonly #missingByLength: string[][] = [];

  constructor(rules: ValueRules) {
    this.#fold = rules.caseSensitive ? UNCHANGED : LOWER_CASE;
    for (const spelling of canonicalMissing(rules.missing)) {
      while (this.#missingByLength.length <= spelling.length) this.#missingByLength.push([]);
      this.#missingByLength[spelling.length].push(spelling);
    }
  }

  /** Writes to `output` and returns the length, or returns `MISSING` or `UNDECIDED`. */
  normalise(bytes: Uint8Array, start: number, end: number): number {
    while (start < end && isSpace(bytes[start])) start++;
    while (end > start && isSpace(bytes[end - 1])) end--;
    if (start === end) return MISSING;
    if (end - start > MAX_BYTES) return UNDECIDED;
    let length = bytes[start] <= NINE ? this.#numeral(bytes, start, end) : NOT_NUMERAL;
    if (length === NOT_NUMERAL) length = this.#text(bytes, start, end);
    return length !== UNDECIDED && this.#isMissing(length) ? MISSING : length;
  }

  #text(bytes: Uint8Array, start: number, end: number): number {
    const { output } = this;
    const fold = this.#fold;
    let bits = 0;
    for (let at = start; at < end; at++) {
      bits |= bytes[at];
      output[at - start] = fold[bytes[at]];
    }
    return bits < 0x80 ? end - start : UNDECIDED;
  }

  #numeral(bytes: Uint8Array, start: number, end: number): number {
    const whole = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
    const point = skipDigits(bytes, whole, end);
    let stop = point < end && bytes[point] === POINT ? skipDigits(bytes, point + 1, end) : point;
    if (stop === whole || stop === point + 1) return NOT_NUMERAL;
    if (point - whole > 1 && bytes[whole] === ZERO) return NOT_NUMERAL;
    if (stop < end) return LOWER_CASE[bytes[stop]] === LETTER_E ? UNDECIDED : NOT_NUMERAL;

    while (stop > point && bytes[stop - 1] === ZERO) stop--;
    if (stop === point + 1) stop = point;
    const isZero = stop === point && (point === whole || bytes[whole] === ZERO);
    const { output } = this;
    let length = 0;
    if (bytes[start] === MINUS && !isZero) output[length++] = MINUS;
    if (point === whole) output[length++] = ZERO;
    for (let at = whole; at < stop; at++) output[length++] = bytes[at];
    return length;
  }

  #isMissing(length: number): boolean {
    if (length >= this.#missingByLength.length) return false;
    for (const spelling of this.#missingByLength[length]) {
      let at = 0;
      while (at < length && LOWER_CASE[this.output[at]] === spelling.charCodeAt(at)) at++;
      if (at === length) return true;
    }
    return false;
  }
}

function isSpace(byte: number): boolean {
  return byte === 0x20 || (byte <= 0x0d && byte >= 0x09);
}

function skipDigits(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] >= ZERO && bytes[at] <= NINE) at++;
  return at;
}
