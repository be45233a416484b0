/**
 * The one text of each value that a source marks with a type, so that a date from a database equals
 * the same date from a file. Nothing is rounded. Stored hashes depend on every character.
 */

/** How many decimal places of a second a count of time has: 3 for milliseconds, 9 for nanoseconds. */
export type Precision = 0 | 3 | 6 | 9;

const DAY_SECONDS = 86_400;
/** The calendar repeats every 400 years, which lets `Date` serve beyond its own range. */
const CYCLE_DAYS = 146_097;
const ISO_TIMESTAMP =
  /^([+-]?\d{4,9})-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?(?:(Z)|([+-])(\d\d)(?::?(\d\d)(?::?(\d\d))?)?)?$/;
const ISO_TIME = /^(\d\d:\d\d)(?:(:\d\d)(?:\.(\d+))?)?(Z|[+-][\d:]+)?$/;

/** `YYYY-MM-DD`, from days since 1970. Years outside 0 to 9999 have a sign and six digits or more. */
export function dateText(days: number): string {
  const cycles = Math.floor(days / CYCLE_DAYS);
  const date = new Date((days - cycles * CYCLE_DAYS) * DAY_SECONDS * 1000);
  const year = date.getUTCFullYear() + cycles * 400;
  const yearText =
    year >= 0 && year <= 9999
      ? padded(year, 4)
      : (year < 0 ? '-' : '+') + padded(Math.abs(year), 6);
  return `${yearText}-${padded(date.getUTCMonth() + 1, 2)}-${padded(date.getUTCDate(), 2)}`;
}

/** `HH:MM:SS` and any fraction, from a count since midnight. MySQL's may be negative or pass a day. */
export function timeText(count: number | bigint, precision: Precision): string {
  if (count < 0) return `-${timeText(-count, precision)}`;
  const [seconds, fraction] = splitSeconds(count, precision);
  return clockText(seconds, fraction);
}

/** ISO 8601, from a count since 1970. A zoned timestamp is an instant, and ends in `Z`. */
export function timestampText(
  count: number | bigint,
  precision: Precision,
  zoned: boolean,
): string {
  const [seconds, fraction] = splitSeconds(count, precision);
  return momentText(seconds, fraction, zoned);
}

/** An ISO 8601 timestamp as `timestampText` would write it. Any other text comes back as it is. */
export function isoTimestampText(text: string): string {
  const parts = ISO_TIMESTAMP.exec(text);
  if (parts === null) return text;
  const [year, month, day, hour, minute, second] = parts
    .slice(1, 7)
    .map((part) => Number(part ?? 0));
  const [fraction = '', utc, sign, hours = 0, minutes = 0, seconds = 0] = parts.slice(7);
  const offset = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  const cycles = Math.floor(year / 400) - 5;
  const local = Date.UTC(year - cycles * 400, month - 1, day, hour, minute, second) / 1000;
  const moment = local + cycles * CYCLE_DAYS * DAY_SECONDS + (sign === '-' ? offset : -offset);
  return momentText(moment, fraction, utc !== undefined || sign !== undefined);
}

/** An ISO 8601 time as `timeText` would write it, with its zone kept. Other text comes back as it is. */
export function isoTimeText(text: string): string {
  const parts = ISO_TIME.exec(text);
  if (parts === null) return text;
  const [, minutes, seconds = ':00', fraction = '', zone = ''] = parts;
  return minutes + seconds + fractionText(fraction) + zone;
}

export function bytesText(bytes: Uint8Array): string {
  return bufferOf(bytes).toString('hex');
}

/** The integer that big-endian bytes hold in two's complement, as decimals are stored. */
export function unscaledOf(bytes: Uint8Array): number | bigint {
  if (bytes.length === 0) return 0;
  if (bytes.length <= 6) return bufferOf(bytes).readIntBE(0, bytes.length);
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x${bytesText(bytes)}`));
}

/** `unscaled` × 10^-`scale` in plain digits, with no zeros that could be left out. */
export function decimalText(unscaled: number | bigint, scale: number): string {
  if (unscaled < 0) return `-${decimalText(-unscaled, scale)}`;
  const digits = String(unscaled);
  if (digits === '0') return digits;
  if (scale <= 0) return digits + '0'.repeat(-scale);
  const all = digits.padStart(scale + 1, '0');
  return all.slice(0, -scale) + fractionText(all.slice(-scale));
}

/** The shortest decimal that reads back as the same 32-bit float: 3.14, not 3.140000104904175. */
export function shortestFloat32(value: number): number {
  const float = Math.fround(value);
  return shortestDecimal(float, (size) => Math.fround(size) === Math.abs(float));
}

/**
 * The decimal with the fewest digits whose size `readsBack` as that of a narrow float. Of two that
 * are equally near it is the even one, as in the text that databases and dataframes write.
 */
export function shortestDecimal(float: number, readsBack: (size: number) => boolean): number {
  if (!Number.isFinite(float) || float === 0) return float;
  const size = Math.abs(float);
  // More decimals read back above a power of two than below it.
  const isLopsided = 2 ** Math.round(Math.log2(size)) === size;
  for (let places = 0; ; places++) {
    const text = size.toExponential(places);
    if (!isLopsided && !readsBack(Number(text))) continue;
    const [mantissa, exponent] = text.split('e');
    const nearest = Number(mantissa.replace('.', ''));
    const scaled = (digits: number): number => Number(`${digits}e${Number(exponent) - places}`);
    const even = nearest % 2 === 1 && scaled(nearest - 0.5) === size ? nearest - 1 : nearest;
    const found = [even, nearest, nearest + 1].find((digits) => readsBack(scaled(digits)));
    if (found !== undefined) return Math.sign(float) * scaled(found);
  }
}

function splitSeconds(count: number | bigint, precision: Precision): [number, string] {
  const unit = 10 ** precision;
  if (typeof count === 'number') {
    const rest = ((count % unit) + unit) % unit;
    return [Math.round((count - rest) / unit), padded(rest, precision)];
  }
  const large = BigInt(unit);
  const rest = ((count % large) + large) % large;
  return [Number((count - rest) / large), padded(Number(rest), precision)];
}

/** A midnight is its date, since spreadsheets, data frames and some databases store dates that way. */
function momentText(seconds: number, fraction: string, zoned: boolean): string {
  const days = Math.floor(seconds / DAY_SECONDS);
  const clock = clockText(seconds - days * DAY_SECONDS, fraction);
  return clock === '00:00:00' ? dateText(days) : `${dateText(days)}T${clock}${zoned ? 'Z' : ''}`;
}

function clockText(seconds: number, fraction: string): string {
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return `${padded(hours, 2)}:${padded(minutes, 2)}:${padded(seconds % 60, 2)}${fractionText(fraction)}`;
}

function fractionText(digits: string): string {
  let end = digits.length;
  while (end > 0 && digits[end - 1] === '0') end--;
  return end === 0 ? '' : `.${digits.slice(0, end)}`;
}

function padded(number: number, digits: number): string {
  return String(number).padStart(digits, '0');
}

function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
