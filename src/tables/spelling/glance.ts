/**
 * Sorts the usual cells from their bytes alone, so that they never become strings. Whatever it says
 * of a cell, numbers.ts and dates.ts would say too.
 */
import { isDay } from './dates.js';
import { mayStartName } from './month-names.js';

/** No number or date that is worth respelling is longer. */
export const LONGEST_BYTES = 96;
const [SPACE, PLUS, MINUS, POINT, ZERO, COLON, LETTER_T, LETTER_Z] = Buffer.from(' +-.0:TZ');
const DATE_BYTES = 'YYYY-MM-DD'.length;
const SECONDS_BYTES = 'YYYY-MM-DDTHH:MM:SS'.length;

/**
 * `word` has no digit. `day` is `YYYY-MM-DD`, which `midnight` and `moment` follow with a time in
 * full, in no zone or `Z`. `unknown` needs a closer look, and `other` does not.
 */
export type Glance =
  'whole' | 'plain' | 'pointThree' | 'day' | 'midnight' | 'moment' | 'word' | 'other' | 'unknown';

export function glance(bytes: Uint8Array, start: number, end: number): Glance {
  if (end - start > LONGEST_BYTES) return 'other';
  const digits = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
  const point = skipDigits(bytes, digits, end);
  if (point > digits) {
    const isCode = bytes[digits] === ZERO && point > digits + 1;
    if (point === end) return isCode ? 'other' : 'whole';
    if (bytes[point] === POINT && point + 1 < end && skipDigits(bytes, point + 1, end) === end) {
      if (isCode) return 'other';
      const mayBeGrouped = end - point === 4 && point - digits <= 3 && bytes[digits] !== ZERO;
      return mayBeGrouped ? 'pointThree' : 'plain';
    }
    if (point === start + 4 && digits === start && bytes[point] === MINUS) {
      return glanceAtIso(bytes, start, end);
    }
  }
  return glanceAtText(bytes, start, end);
}

/** Whether a `midnight` or `moment` is in its canonical text. */
export function isTidyMoment(bytes: Uint8Array, start: number, end: number): boolean {
  const last = bytes[end - 1] === LETTER_Z ? end - 1 : end;
  const isTrimmed = last - start === SECONDS_BYTES || bytes[last - 1] !== ZERO;
  return isTrimmed && bytes[start + DATE_BYTES] === LETTER_T;
}

/** Writes the canonical text of a `midnight` or `moment` into `output`, and gives its length. */
export function tidyMoment(
  bytes: Uint8Array,
  start: number,
  end: number,
  output: Uint8Array,
): number {
  const isZoned = bytes[end - 1] === LETTER_Z;
  let length = end - start - (isZoned ? 1 : 0);
  for (let at = 0; at < length; at++) output[at] = bytes[start + at];
  output[DATE_BYTES] = LETTER_T;
  while (length > SECONDS_BYTES && (output[length - 1] === ZERO || output[length - 1] === POINT))
    length--;
  if (isZoned) output[length++] = LETTER_Z;
  return length;
}

function glanceAtIso(bytes: Uint8Array, start: number, end: number): Glance {
  const year = pairAt(bytes, start) * 100 + pairAt(bytes, start + 2);
  const isDate =
    end - start >= DATE_BYTES &&
    bytes[start + 7] === MINUS &&
    year >= 1000 &&
    year < 3000 &&
    isDay(year, pairAt(bytes, start + 5), pairAt(bytes, start + 8));
  if (!isDate) return glanceAtText(bytes, start, end);
  if (end - start === DATE_BYTES) return 'day';
  const hour = pairAt(bytes, start + 11);
  const minute = pairAt(bytes, start + 14);
  const second = pairAt(bytes, start + 17);
  const last = bytes[end - 1] === LETTER_Z ? end - 1 : end;
  const point = start + SECONDS_BYTES;
  const isMoment =
    (bytes[start + DATE_BYTES] === LETTER_T || bytes[start + DATE_BYTES] === SPACE) &&
    bytes[start + 13] === COLON &&
    bytes[start + 16] === COLON &&
    hour < 24 &&
    minute < 60 &&
    second < 60 &&
    (last === point ||
      (last > point + 1 && bytes[point] === POINT && skipDigits(bytes, point + 1, last) === last));
  if (!isMoment) return 'unknown';
  if (hour + minute + second > 0) return 'moment';
  for (let at = point + 1; at < last; at++) if (bytes[at] !== ZERO) return 'moment';
  return 'midnight';
}

/** A number or date has a digit, and its first letter is an exponent or follows a date or starts a name. */
function glanceAtText(bytes: Uint8Array, start: number, end: number): Glance {
  let digit = start;
  while (digit < end && !isDigit(bytes[digit])) digit++;
  if (digit === end) return 'word';
  let letter = start;
  let marks = 0;
  for (; letter < end && bytes[letter] < 0x41; letter++) if (!isDigit(bytes[letter])) marks++;
  if (letter === end || mayStartName(bytes, letter)) return 'unknown';
  if (letter < digit) return 'other';
  const isOrdinal = letter - digit <= 2 && bytes[letter + 2] === SPACE;
  const next = bytes[letter + 1];
  const isExponent =
    next === PLUS || next === MINUS || (bytes[digit + 1] === POINT && isDigit(next));
  const isOf = bytes[letter - 1] === SPACE && bytes[letter + 2] === SPACE;
  return marks >= 2 || isOrdinal || isExponent || isOf ? 'unknown' : 'other';
}

function skipDigits(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && isDigit(bytes[at])) at++;
  return at;
}

/** 100 if the two bytes are not digits. */
function pairAt(bytes: Uint8Array, at: number): number {
  if (!isDigit(bytes[at]) || !isDigit(bytes[at + 1])) return 100;
  return (bytes[at] - ZERO) * 10 + bytes[at + 1] - ZERO;
}

function isDigit(byte: number): boolean {
  return byte >= 0x30 && byte <= 0x39;
}
