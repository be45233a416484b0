/**
 * A value's class is stored beside its hash, so that a column's type can be counted, and counted
 * down again on deletes, without keeping any value. It is a function of the canonical text alone.
 * The numbers are part of the stored format.
 */
export const ValueClass = {
  /** Words and anything not below. */
  text: 0,
  /** One or two bytes, neither a digit. */
  short: 1,
  /** Letters and digits with no space: `c1042`, a UUID. */
  code: 2,
  /** `true`, `false`, `yes`, `no`, in any case. */
  flag: 3,
  /** `YYYY-MM-DD`. */
  date: 4,
  /** A date and a time. */
  timestamp: 5,
  /** Digits and punctuation that are not a number: `12%`, `10-14`, `08:30`. */
  figure: 6,
  /** Digits with a leading zero: `007`, `008.45`. */
  padded: 7,
  decimal: 8,
  negative: 9,
  /** Integers from 1800 to 2099. */
  year: 10,
  /** Other integers from 0 up: this class for one digit, the next for two, up to ten or more. */
  integer: 11,
  /** Letters and digits in up to three bytes, as things are numbered anywhere: `r1`, `g07`. */
  serial: 21,
} as const;

export const MAX_INTEGER_DIGITS = 10;
export const CLASS_COUNT = ValueClass.serial + 1;

const DIGIT = 1;
const LETTER = 2;
const SPACE = 4;
const MARK = 8;
const ZERO = 0x30;
const DASH = 0x2d;
const POINT = 0x2e;

const BYTE_KINDS = Uint8Array.from({ length: 256 }, (_, byte) => {
  if (byte >= ZERO && byte <= 0x39) return DIGIT;
  if (byte >= 0x80 || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a)) return LETTER;
  return byte <= 0x20 ? SPACE : MARK;
});

const FLAGS = ['no', 'yes', 'true', 'false'];

/** The class of the canonical value whose UTF-8 is `bytes[start..end)`. */
export function classify(bytes: Uint8Array, start: number, end: number): number {
  let kinds = 0;
  for (let at = start; at < end; at++) kinds |= BYTE_KINDS[bytes[at]];
  const length = end - start;
  if (kinds === DIGIT) return classifyDigits(bytes, start, length);
  if ((kinds & DIGIT) === 0) {
    if (kinds === LETTER && isFlag(bytes, start, length)) return ValueClass.flag;
    return length <= 2 ? ValueClass.short : ValueClass.text;
  }
  if (length >= 10 && startsWithDate(bytes, start)) {
    if (length === 10) return ValueClass.date;
    if (length >= 16 && bytes[start + 13] === 0x3a) return ValueClass.timestamp;
  }
  if (kinds === (LETTER | DIGIT) && length <= 3) return ValueClass.serial;
  if (kinds & LETTER) return kinds & SPACE ? ValueClass.text : ValueClass.code;
  return classifyPunctuated(bytes, start, end);
}

function classifyDigits(bytes: Uint8Array, start: number, length: number): number {
  if (length > 1 && bytes[start] === ZERO) return ValueClass.padded;
  if (length === 4) {
    const century = (bytes[start] - ZERO) * 10 + bytes[start + 1] - ZERO;
    if (century >= 18 && century <= 20) return ValueClass.year;
  }
  return ValueClass.integer + Math.min(length, MAX_INTEGER_DIGITS) - 1;
}

function classifyPunctuated(bytes: Uint8Array, start: number, end: number): number {
  const first = bytes[start] === DASH ? start + 1 : start;
  let points = 0;
  for (let at = first; at < end; at++) {
    if (bytes[at] === POINT) points++;
    else if (BYTE_KINDS[bytes[at]] !== DIGIT) return ValueClass.figure;
  }
  if (points > 1 || bytes[end - 1] === POINT) return ValueClass.figure;
  if (bytes[first] === ZERO && bytes[first + 1] !== POINT) return ValueClass.padded;
  return points === 0 ? ValueClass.negative : ValueClass.decimal;
}

function startsWithDate(bytes: Uint8Array, start: number): boolean {
  for (let offset = 0; offset < 10; offset++) {
    const byte = bytes[start + offset];
    const fits = offset === 4 || offset === 7 ? byte === DASH : BYTE_KINDS[byte] === DIGIT;
    if (!fits) return false;
  }
  return true;
}

function isFlag(bytes: Uint8Array, start: number, length: number): boolean {
  if (length < 2 || length > 5) return false;
  const flag = FLAGS[length - 2];
  for (let offset = 0; offset < length; offset++) {
    if ((bytes[start + offset] | 0x20) !== flag.charCodeAt(offset)) return false;
  }
  return true;
}
