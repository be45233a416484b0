/**
 * What a stored number means, by its cell's format (ECMA-376 part 1, 18.8.30 and 18.8.31). Formats
 * that only round, scale or decorate a number leave its value alone.
 */
import { canonicalNumeral } from '../../model/numeral.js';
import { dateText, timestampText, timeText } from '../../model/typed-values.js';

export type NumberFormat =
  | { readonly kind: 'number' | 'date' | 'timestamp' | 'time' | 'duration' }
  | { readonly kind: 'padded'; readonly mask: string };

export const PLAIN_NUMBER: NumberFormat = { kind: 'number' };

/** Those from 27 to 36 and from 50 on are East Asian and Thai. */
const BUILT_IN: readonly (readonly [first: number, last: number, format: NumberFormat])[] = [
  [14, 17, { kind: 'date' }],
  [18, 21, { kind: 'time' }],
  [22, 22, { kind: 'timestamp' }],
  [27, 31, { kind: 'date' }],
  [32, 35, { kind: 'time' }],
  [36, 36, { kind: 'date' }],
  [45, 45, { kind: 'time' }],
  [46, 46, { kind: 'duration' }],
  [47, 47, { kind: 'time' }],
  [50, 58, { kind: 'date' }],
  [71, 74, { kind: 'date' }],
  [75, 76, { kind: 'time' }],
  [77, 77, { kind: 'timestamp' }],
  [81, 81, { kind: 'date' }],
];

/** Excel's own limit. It also keeps the patterns below quick. */
const CODE_LENGTH = 255;
const STORED_NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const SHORT_NUMERAL = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/;
const INTEGER = /^-?[1-9]\d*$/;
const SHOWN_DIGITS = 15;
const DAY_MILLISECONDS = 86_400_000;
/** 1970-01-01 in each date system, and the year 10000. */
const UNIX_DAY_1900 = 25_569;
const UNIX_DAY_1904 = 24_107;
const LAST_SERIAL = 2_958_466;
/** The 1900 system counts a 29 February 1900, so the days before it are one out. */
const FALSE_LEAP_DAY = 60;

export function builtInFormat(id: number): NumberFormat {
  return BUILT_IN.find(([first, last]) => id >= first && id <= last)?.[2] ?? PLAIN_NUMBER;
}

export function parseFormat(code: string): NumberFormat {
  const [section] = code
    .slice(0, CODE_LENGTH)
    .replace(/\\-|"-"/g, '-')
    .replace(/"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]|general/gi, '')
    .toLowerCase()
    .split(';');
  if (/^0[0-]*0$/.test(section.trim())) return { kind: 'padded', mask: section.trim() };
  if (section.includes('[')) return { kind: 'duration' };
  const hasTime = /[hs]/.test(section);
  const hasDate = /[dy]|mmm/.test(section) || (!hasTime && section.includes('m'));
  // A unit that a writer left unquoted, as in `0.0 m`, makes no date.
  if (/[#?0]/.test(section.replace(/s[.,]0+/, ''))) return PLAIN_NUMBER;
  if (hasDate) return { kind: hasTime ? 'timestamp' : 'date' };
  return hasTime ? { kind: 'time' } : PLAIN_NUMBER;
}

/** The value's canonical text. Anything that is not a number comes back as it is. */
export function numberText(stored: string, format: NumberFormat, is1904: boolean): string {
  if (format.kind === 'number') return digitsOf(stored);
  if (format.kind === 'padded') return paddedText(digitsOf(stored), format.mask);
  const serial = Number(stored);
  if (!(Math.abs(serial) < LAST_SERIAL)) return digitsOf(stored);
  const milliseconds = Math.round(serial * DAY_MILLISECONDS);
  if (format.kind === 'duration') return timeText(milliseconds, 3);
  if (format.kind === 'time') return timeText(milliseconds % DAY_MILLISECONDS, 3);
  const isEarly = serial >= 1 && serial < FALSE_LEAP_DAY;
  const unixDay = is1904 ? UNIX_DAY_1904 : UNIX_DAY_1900 - (isEarly ? 1 : 0);
  const moment = milliseconds - unixDay * DAY_MILLISECONDS;
  return format.kind === 'date'
    ? dateText(Math.floor(moment / DAY_MILLISECONDS))
    : timestampText(moment, 3, false);
}

/** An integer that is written out has no float noise, and may be a 64-bit key. */
function digitsOf(stored: string): string {
  if (stored.length <= SHOWN_DIGITS ? SHORT_NUMERAL.test(stored) : INTEGER.test(stored)) {
    return stored;
  }
  const number = STORED_NUMBER.test(stored) ? Number(stored) : Number.NaN;
  return Number.isFinite(number) ? canonicalNumeral(number.toPrecision(SHOWN_DIGITS)) : stored;
}

function paddedText(digits: string, mask: string): string {
  if (!/^\d+$/.test(digits)) return digits;
  const places = mask.replaceAll('-', '').length;
  const all = digits.padStart(places, '0');
  let at = all.length - places;
  return all.slice(0, at) + mask.replace(/0/g, () => all[at++]);
}
