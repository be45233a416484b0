/** Where JSON's tokens end and what they mean. An end at or past the last byte means "unfinished". */
import { canonicalNumeral } from '../../model/numeral.js';
import type { Decode } from '../../sketches/value-hasher.js';

export const INVALID = -2;

const ESCAPES = byteSet(/["\\/bfnrt]/);
const HEXADECIMAL = byteSet(/[\da-f]/i);
const WORD = byteSet(/[\w+.-]/);
/** An exponent longer than this is kept as written, since working it out would be slow. */
const EXPONENT_DIGITS = 100;

/** The position of the closing quote, from anywhere in a string but the middle of an escape. */
export function stringEnd(bytes: Buffer, from: number): number {
  let at = from;
  for (; at < bytes.length && bytes[at] !== 0x22; at++) {
    if (bytes[at] < 0x20) return INVALID;
    if (bytes[at] !== 0x5c || ++at === bytes.length) continue;
    if (bytes[at] === 0x75) {
      const last = Math.min(at + 4, bytes.length - 1);
      while (at < last) if (HEXADECIMAL[bytes[++at]] === 0) return INVALID;
    } else if (ESCAPES[bytes[at]] === 0) return INVALID;
  }
  return at;
}

export function wordEnd(bytes: Buffer, start: number): number {
  let end = start;
  while (end < bytes.length && WORD[bytes[end]] === 1) end++;
  return end;
}

export function wordIs(word: string, bytes: Buffer, start: number, end: number): boolean {
  if (end - start !== word.length) return false;
  for (let at = start; at < end; at++) if (bytes[at] !== word.charCodeAt(at - start)) return false;
  return true;
}

export function commentEnd(bytes: Buffer, start: number): number {
  if (wordIs('/*', bytes, start, start + 2)) {
    const close = bytes.indexOf('*/', start + 2);
    return close < 0 ? bytes.length : close + 2;
  }
  if (!wordIs('//', bytes, start, start + 2)) return INVALID;
  let end = start;
  while (end < bytes.length && bytes[end] !== 0x0a && bytes[end] !== 0x0d) end++;
  return end;
}

export function isNumber(bytes: Buffer, start: number, end: number): boolean {
  let from = bytes[start] === 0x2d ? start + 1 : start;
  let at = digitsEnd(bytes, from, end);
  if (at === from || (bytes[from] === 0x30 && at > from + 1)) return false;
  if (at < end && bytes[at] === 0x2e) {
    from = at + 1;
    at = digitsEnd(bytes, from, end);
    if (at === from) return false;
  }
  if (at === end) return true;
  if ((bytes[at] | 0x20) !== 0x65) return false;
  from = bytes[at + 1] === 0x2b || bytes[at + 1] === 0x2d ? at + 2 : at + 1;
  return from < end && digitsEnd(bytes, from, end) === end;
}

export function hasExponent(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] > 0x39) return true;
  return false;
}

/** A number with an exponent, as text of the same value: the text `12e3` would count as a code. */
export function numeralText(number: string): string {
  const [digits, exponent] = number.split(/e/i);
  if (/^[+-]\d{1,3}$/.test(exponent) || exponent.length > EXPONENT_DIGITS) return number;
  return /^\d{1,3}$/.test(exponent) ? `${digits}e+${exponent}` : canonicalNumeral(number);
}

/** The text of a string whose escapes the scanner has checked. */
export function unescaped(bytes: Buffer, start: number, end: number, decode: Decode): string {
  return JSON.parse(decode(bytes.subarray(start - 1, end + 1)));
}

function digitsEnd(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] >= 0x30 && bytes[at] <= 0x39) at++;
  return at;
}

function byteSet(pattern: RegExp): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, byte) => +pattern.test(String.fromCharCode(byte)));
}
