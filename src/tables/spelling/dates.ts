/** How one cell may spell a date or a timestamp. Respelling gives the texts of typed-values.ts. */
import type { DateOrder } from '../../model/file-options.js';
import { isoTimestampText, isoTimeText } from '../../model/typed-values.js';
import { monthOf, WEEKDAYS } from './month-names.js';

/** A two-digit year from here up is in the 1900s. It is fixed, so that values never move with time. */
const CENTURY_PIVOT = 50;
const MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

export interface WrittenDate {
  /** `YYYY-MM-DD` in each order in which it is a day of the calendar. */
  readonly days: Partial<Record<DateOrder, string>>;
  /** Whether its year of four digits comes first, or its month is named: it then has one order. */
  readonly isClear: boolean;
  /** What separates the fields of one that is not clear, and the outer two. */
  readonly separator: string;
  readonly first: number;
  readonly last: number;
  /** Whether it is three short groups of digits and no more, as many codes are. */
  readonly isShort: boolean;
  /** `THH:MM:SS` with any fraction and zone, or empty for a date alone. */
  readonly time: string;
}

const WEEKDAY_NAMES = WEEKDAYS.flatMap((name) => [name, name.slice(0, 3)]).join('|');
const WEEKDAY = new RegExp(`^(?:${WEEKDAY_NAMES})\\.?,?\\s+`, 'i');
/** As `date` prints it, with the year after the time. */
const YEAR_AT_END = /^([a-z]{3}\s+\d\d?)( \d\d:.*) (\d{4})$/i;
const TIME =
  /(?:T|,?\s+(?:at\s)?)(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)?(?:\s?([ap])\.?\s?m\.?)?\s?(z|utc|gmt)?(?:([+-])([01]?\d)(?::?([0-5]\d))?)?$/i;
const NUMERIC = /^(\d{1,4})([/.-] ?)(\d\d?)\2(\d{1,4})\.?$/;
const SHORT = /^\d\d?([/.-] ?)\d\d?\1\d\d?\.?$/;
const CLOCK = /^\d\d:[0-5]\d:[0-5]\d(?:\.\d+)?$/;
const EASTERN = /^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]$/;
const ORDINAL = '(?:st|nd|rd|th|er)?';
const NAME = '([\\p{L}\\p{M}]{3,10})';
const GAP = '(?: de | of |\\.?,?\\s+|\\.?[/-]|[.,]|)';
const NAME_IN_MIDDLE = new RegExp(
  `^(\\d\\d?|\\d{4})${ORDINAL}${GAP}${NAME}${GAP}(\\d{1,4})$`,
  'iu',
);
const NAME_FIRST = new RegExp(
  `^${NAME}${GAP}(\\d\\d?)${ORDINAL}(?:,\\s*|\\s+|[/-])(\\d{2,4})$`,
  'iu',
);

/** `text` is trimmed. Gives undefined for what is no date in any order. */
export function parseDate(text: string): WrittenDate | undefined {
  const isWordy = text.charCodeAt(0) > 0x39;
  const whole = isWordy ? text.replace(WEEKDAY, '').replace(YEAR_AT_END, '$1 $3$2') : text;
  const clock = whole.includes(':') ? TIME.exec(whole) : null;
  const time = clock === null ? '' : timeOf(clock);
  if (time === undefined) return undefined;
  const date = clock === null ? whole : whole.slice(0, clock.index);
  const numeric = NUMERIC.exec(date);
  if (numeric !== null) return numericDate(numeric, time);
  const middle = NAME_IN_MIDDLE.exec(date);
  if (middle !== null) {
    const [, first, name, last] = middle;
    if (first.length === 4) return clearDate('ymd', dayOf(first, monthOf(name), last), time);
    return clearDate('dmy', dayOf(last, monthOf(name), first), time);
  }
  const named = NAME_FIRST.exec(date);
  if (named !== null) return clearDate('mdy', dayOf(named[3], monthOf(named[1]), named[2]), time);
  const eastern = EASTERN.exec(date);
  return clearDate('ymd', eastern?.[1] && dayOf(eastern[1], Number(eastern[2]), eastern[3]), time);
}

/** The canonical text, or undefined if it is no date in this order. */
export function respellDate(
  { days, isClear, time }: WrittenDate,
  order?: DateOrder,
): string | undefined {
  const day = isClear ? (days.ymd ?? days.dmy ?? days.mdy) : order && days[order];
  if (day === undefined) return undefined;
  return time === '' ? day : isoTimestampText(day + time);
}

/** Whether it has the shape of a short date, be it one or not. */
export function hasShortShape(text: string): boolean {
  return SHORT.test(text);
}

/** The canonical text of a time in full that has no date, or undefined if it is none. */
export function respellTime(text: string): string | undefined {
  return CLOCK.test(text) ? isoTimeText(text) : undefined;
}

export function isDay(year: number, month: number, day: number): boolean {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return day >= 1 && day <= MONTH_DAYS[month - 1] + (month === 2 && isLeap ? 1 : 0);
}

function numericDate(parts: RegExpExecArray, time: string): WrittenDate | undefined {
  const [, first, separator, middle, last] = parts;
  // 2024.1.2 and 1.2.24 are more often versions.
  const isPadded = first.length > 1 && middle.length > 1 && last.length > 1;
  if (separator === '.' && !isPadded && last.length < 4 && time === '') return undefined;
  if (first.length === 4) return clearDate('ymd', dayOf(first, Number(middle), last), time);
  const days = {
    dmy: dayOf(last, Number(middle), first),
    mdy: first.length > 2 ? undefined : dayOf(last, Number(first), middle),
    ymd: dayOf(first, Number(middle), last),
  };
  if ((days.dmy ?? days.mdy ?? days.ymd) === undefined) return undefined;
  const outer = { first: Number(first), last: Number(last) };
  const isShort = last.length <= 2 && time === '';
  return { days, isClear: false, isShort, separator: separator[0], ...outer, time };
}

function clearDate(
  order: DateOrder,
  day: string | undefined,
  time: string,
): WrittenDate | undefined {
  if (day === undefined) return undefined;
  return {
    days: { [order]: day },
    isClear: true,
    isShort: false,
    separator: '',
    first: 0,
    last: 0,
    time,
  };
}

function dayOf(year: string, month: number, day: string): string | undefined {
  if (day.length > 2 || !/^(?:\d\d|[12]\d{3}|9999|0001)$/.test(year)) return undefined;
  const century = Number(year) < CENTURY_PIVOT ? '20' : '19';
  const fullYear = year.length === 2 ? century + year : year;
  if (!isDay(Number(fullYear), month, Number(day))) return undefined;
  return `${fullYear}-${twoDigits(month)}-${twoDigits(day)}`;
}

function timeOf(parts: RegExpExecArray): string | undefined {
  const [, hours, minutes, seconds = '00', fraction, half, utc, sign, zoneHours, zoneMinutes] =
    parts;
  let hour = Number(hours);
  if (hour > (half === undefined ? 23 : 12)) return undefined;
  if (half !== undefined) hour = (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  let zone = utc === undefined ? '' : 'Z';
  if (sign !== undefined) zone = `${sign}${twoDigits(zoneHours)}:${zoneMinutes ?? '00'}`;
  return `T${twoDigits(hour)}:${minutes}:${seconds}${fraction ? `.${fraction}` : ''}${zone}`;
}

function twoDigits(number: number | string): string {
  return String(number).padStart(2, '0');
}
