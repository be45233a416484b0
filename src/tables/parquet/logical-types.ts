/**
 * Stored values become their one text (typed-values.ts). hyparquet's own conversions are not used:
 * they make doubles of decimals, and milliseconds of timestamps.
 */
import type { SchemaElement } from 'hyparquet';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import {
  bytesText,
  dateText,
  decimalText,
  type Precision,
  shortestDecimal,
  shortestFloat32,
  timestampText,
  timeText,
  unscaledOf,
} from '../../model/typed-values.js';
import { TABLE_LIMITS } from '../format.js';
import type { Stored } from './encodings.js';
import { damaged, overLimit } from './faults.js';

export type Spell = (value: Stored) => string;

/** Bytes that are marked as text, bytes that nothing describes, or values of a type. */
export type Meaning = 'text' | 'binary' | Spell;

const PRECISIONS: Record<string, Precision> = { MILLIS: 3, MICROS: 6, NANOS: 9 };
const TEXT_TYPES = ['STRING', 'UTF8', 'ENUM', 'JSON'];
const OPAQUE_TYPES = ['BSON', 'GEOMETRY', 'GEOGRAPHY'];
const JULIAN_DAY_OF_1970 = 2_440_588n;
const DAY_NANOSECONDS = 86_400_000_000_000n;
/** DuckDB writes an infinite date or timestamp as the largest number, or as its negative. */
const INFINITE_DATE = 2 ** 31 - 1;
const INFINITE_TIMESTAMP = 2n ** 63n - 1n;

/** A mark that does not fit the stored type, or is not known, is passed over. */
export function meaningOf(element: SchemaElement): Meaning {
  const { type, logical_type: logical, converted_type: converted } = element;
  const mark: string = logical?.type ?? converted ?? '';
  if (type === 'BOOLEAN' || type === 'DOUBLE') return String;
  if (type === 'FLOAT') return (value) => String(shortestFloat32(value as number));
  if (type === 'INT96') return (value) => int96Text(value as Uint8Array);
  if (mark === 'DECIMAL') {
    return decimal((logical?.type === 'DECIMAL' ? logical.scale : element.scale) ?? 0);
  }
  if (type === 'INT32' || type === 'INT64') return integerMeaning(element, mark);
  if (TEXT_TYPES.includes(mark)) return 'text';
  const length = type === 'FIXED_LEN_BYTE_ARRAY' ? element.type_length : undefined;
  if (mark === 'UUID' && length === 16) return (value) => uuidText(value as Uint8Array);
  if (mark === 'FLOAT16' && length === 2) return (value) => float16Text(value as Uint8Array);
  if (mark === 'INTERVAL' && length === 12) return (value) => intervalText(value as Uint8Array);
  return OPAQUE_TYPES.includes(mark) ? hexadecimal : 'binary';
}

export function hexadecimal(value: Stored): string {
  return bytesText(value as Uint8Array);
}

function integerMeaning({ type, logical_type: logical }: SchemaElement, mark: string): Spell {
  const unit = logical !== undefined && 'unit' in logical ? logical.unit : mark.split('_')[1];
  const precision = PRECISIONS[unit];
  if (mark === 'DATE' && type === 'INT32') {
    return (days) => infinity(days, INFINITE_DATE) ?? dateText(days as number);
  }
  if (mark.startsWith('TIMESTAMP')) {
    // The older marks stand for instants.
    const zoned = logical?.type !== 'TIMESTAMP' || logical.isAdjustedToUTC;
    return (count) =>
      infinity(count, INFINITE_TIMESTAMP) ?? timestampText(count as bigint, precision, zoned);
  }
  // Writers have long marked every time of day as UTC, so that mark says nothing.
  if (mark.startsWith('TIME')) return (count) => timeText(count as number | bigint, precision);
  const unsigned = logical?.type === 'INTEGER' ? !logical.isSigned : mark.startsWith('UINT');
  if (!unsigned) return String;
  if (type === 'INT32') return (value) => String((value as number) >>> 0);
  return (value) => String(BigInt.asUintN(64, value as bigint));
}

function infinity(value: Stored, largest: number | bigint): string | undefined {
  if (value === largest) return 'infinity';
  return value === -largest ? '-infinity' : undefined;
}

function decimal(scale: number): Spell {
  const digits = TABLE_LIMITS.parquetDecimalDigits;
  const tooLong = (): Error => overLimit('a decimal is', `${digits} digits`);
  if (!Number.isInteger(scale)) throw damaged('a decimal has no valid scale');
  if (Math.abs(scale) > digits) throw tooLong();
  return (value) => {
    if (!(value instanceof Uint8Array)) return decimalText(value as number | bigint, scale);
    if (value.length > Math.ceil((digits * Math.log2(10) + 1) / 8)) throw tooLong();
    return decimalText(unscaledOf(value), scale);
  };
}

/** Nanoseconds into a Julian day. The file does not say whether they are in UTC. */
function int96Text(bytes: Uint8Array): string {
  const view = viewOf(bytes);
  const days = BigInt(view.getInt32(8, true)) - JULIAN_DAY_OF_1970;
  const count = days * DAY_NANOSECONDS + view.getBigInt64(0, true);
  // Spark reckons in 64 bits of microseconds, which wrap round as it writes the farthest years.
  return timestampText(BigInt.asIntN(64, count / 1000n) * 1000n + (count % 1000n), 9, false);
}

function uuidText(bytes: Uint8Array): string {
  return bytesText(bytes).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** The shortest decimal that reads back as the same 16-bit float. */
function float16Text(bytes: Uint8Array): string {
  const value = parseFloat16(bytes) as number;
  const size = Math.abs(value);
  const step = 2 ** (Math.max(bytes[1] & 0x7c, 4) / 4 - 25);
  // Below a power of two the floats are twice as dense.
  const stepBelow = size === step * 1024 && size > 2 ** -14 ? step / 2 : step;
  const [low, high] = [size - stepBelow / 2, size + step / 2];
  const takesTies = bytes[0] % 2 === 0;
  const readsBack = (short: number): boolean =>
    takesTies ? low <= short && short <= high : low < short && short < high;
  return String(shortestDecimal(value, readsBack));
}

/** An ISO 8601 duration, from months, days and milliseconds. */
function intervalText(bytes: Uint8Array): string {
  const [months, days, milliseconds] = [0, 4, 8].map((at) => viewOf(bytes).getUint32(at, true));
  return `P${months}M${days}DT${decimalText(milliseconds, 3)}S`;
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
