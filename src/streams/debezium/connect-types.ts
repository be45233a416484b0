/**
 * Kafka Connect's types, whichever encoding carried them, become values in their one spelling
 * (typed-values.ts). Bytes arrive as base64 from JSON and as they are from Avro.
 */
import { isObject } from '../../model/flatten.js';
import { ExactNumber } from '../../model/numeral.js';
import {
  dateText,
  decimalText,
  isoTimestampText,
  isoTimeText,
  type Precision,
  shortestFloat32,
  timestampText,
  timeText,
  unscaledOf,
} from '../../model/typed-values.js';
import { unreadable } from './unreadable.js';

/** A schema as Connect's JSON converter writes it. It is input, so any part may be absent. */
export interface ConnectSchema {
  readonly type?: string;
  readonly name?: string;
  readonly parameters?: { readonly scale?: unknown };
  /** Its name within a struct. */
  readonly field?: string;
  readonly fields?: readonly ConnectSchema[];
  readonly items?: ConnectSchema;
  readonly values?: ConnectSchema;
}

/** Takes a value that is not null. */
export type Convert = (raw: unknown) => unknown;

/** How to convert each field of a struct. */
export type Fields = ReadonlyMap<string, Convert>;

/** PostgreSQL's own limits are 131,072 digits before the point and 16,383 after it. */
const MAX_SCALE = 131_072;
const MAX_DECIMAL_BYTES = 65_536;
/** What PostgreSQL's driver sends for infinite timestamps, whatever the unit. */
const INFINITIES = new Map<number | bigint, string>([
  [9223372036825200000n, 'infinity'],
  [-9223372036832400000n, '-infinity'],
]);

/** What Debezium makes of infinite dates, in a snapshot and in the log. */
const INFINITE_DATES = new Map([
  [-622191234, 'infinity'],
  [-2147472692, 'infinity'],
  [-625821272, '-infinity'],
  [-2147472691, '-infinity'],
]);
/** Debezium's own spellings of a date and of a zoned timestamp, which other text seldom has. */
const DATE_OR_INSTANT = /^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d\.\d{6})?Z$/;

const BY_NAME = new Map<string | undefined, Convert>([
  ['io.debezium.time.Date', date],
  ['org.apache.kafka.connect.data.Date', date],
  ['io.debezium.time.Time', time(3)],
  ['org.apache.kafka.connect.data.Time', time(3)],
  ['io.debezium.time.MicroTime', time(6)],
  ['io.debezium.time.NanoTime', time(9)],
  ['io.debezium.time.Timestamp', timestamp(3)],
  ['org.apache.kafka.connect.data.Timestamp', timestamp(3)],
  ['io.debezium.time.MicroTimestamp', timestamp(6)],
  ['io.debezium.time.NanoTimestamp', timestamp(9)],
  ['io.debezium.time.ZonedTimestamp', (raw) => isoTimestampText(textOf(raw))],
  ['io.debezium.time.ZonedTime', (raw) => isoTimeText(textOf(raw))],
  // These three end in Z although their columns have no zone.
  ['io.debezium.time.IsoDate', withoutZone],
  ['io.debezium.time.IsoTime', (raw) => isoTimeText(withoutZone(raw))],
  ['io.debezium.time.IsoTimestamp', (raw) => isoTimestampText(withoutZone(raw))],
  ['io.debezium.data.VariableScaleDecimal', variableDecimal],
]);

/** The fields of a struct; undefined if the schema does not describe one. */
export function fieldsOf(schema: ConnectSchema | undefined): Fields | undefined {
  if (!Array.isArray(schema?.fields)) return undefined;
  return new Map(schema.fields.map((field) => [String(field?.field), converterOf(field)]));
}

/** Without a schema, only what shows its own type can be recognised. */
function untyped(raw: unknown): unknown {
  if (typeof raw === 'string') return untypedText(raw);
  if (typeof raw !== 'object') return raw;
  if (Array.isArray(raw)) return raw.map(untyped);
  const isDecimal =
    isObject(raw) &&
    Number.isInteger(raw.scale) &&
    typeof raw.value === 'string' &&
    Object.keys(raw).length === 2 &&
    bytesOf(raw.value).toString('base64') === raw.value;
  return isDecimal ? variableDecimal(raw) : raw;
}

export function convertField(fields: Fields | undefined, name: string, raw: unknown): unknown {
  return orNull(fields?.get(name) ?? untyped, raw);
}

function converterOf(schema: ConnectSchema | undefined): Convert {
  if (schema?.name === 'org.apache.kafka.connect.data.Decimal') {
    const scale = Number(schema.parameters?.scale ?? 0);
    // With decimal.format=NUMERIC it is a JSON number already.
    return (raw) => (isNumber(raw) ? raw : decimal(raw, scale));
  }
  const named = BY_NAME.get(schema?.name);
  if (named !== undefined) return named;
  switch (schema?.type) {
    case 'string':
      return (raw) => raw;
    case 'bytes':
      return bytesOf;
    case 'float':
    case 'float32':
      return (raw) => (isNumber(raw) ? shortestFloat32(doubleOf(raw)) : raw);
    case 'double':
    case 'float64':
      return (raw) => (isNumber(raw) ? doubleOf(raw) : raw);
    case 'array':
      return list(converterOf(schema.items));
    case 'map':
      return map(converterOf(schema.values));
    case 'struct':
      return struct(fieldsOf(schema));
    default:
      return untyped;
  }
}

function list(item: Convert): Convert {
  // PostgreSQL does not declare how many dimensions an array has.
  const convert: Convert = (raw) =>
    Array.isArray(raw) ? raw.map((element) => orNull(convert, element)) : item(raw);
  return convert;
}

/** A map's keys are data, and must not become the names of columns: it is a list of its values. */
function map(value: Convert): Convert {
  return (raw) => {
    const values = Array.isArray(raw) ? raw.map((pair) => pair?.[1]) : Object.values(objectOf(raw));
    return values.map((element) => orNull(value, element));
  };
}

function struct(fields: Fields | undefined): Convert {
  return (raw) =>
    Object.fromEntries(
      Object.entries(objectOf(raw)).map(([name, inner]) => [
        name,
        convertField(fields, name, inner),
      ]),
    );
}

function date(raw: unknown): string {
  const days = Number(integerOf(raw));
  return INFINITE_DATES.get(days) ?? dateText(days);
}

function untypedText(text: string): string {
  const match = text.endsWith('Z') ? DATE_OR_INSTANT.exec(text) : null;
  if (match === null) return text;
  return match[1] === undefined ? withoutZone(text) : isoTimestampText(text);
}

function time(precision: Precision): Convert {
  return (raw) => timeText(integerOf(raw), precision);
}

function timestamp(precision: Precision): Convert {
  return (raw) => {
    const count = integerOf(raw);
    return INFINITIES.get(count) ?? timestampText(count, precision, false);
  };
}

function variableDecimal(raw: unknown): string {
  const { scale, value } = objectOf(raw);
  return decimal(value, Number(scale));
}

function decimal(raw: unknown, scale: number): string {
  const bytes = bytesOf(raw);
  if (!Number.isInteger(scale) || Math.abs(scale) > MAX_SCALE || bytes.length > MAX_DECIMAL_BYTES) {
    throw unreadable('a decimal has no valid scale, or is longer than a database allows');
  }
  return decimalText(unscaledOf(bytes), scale);
}

function orNull(convert: Convert, raw: unknown): unknown {
  return raw === null || raw === undefined ? null : convert(raw);
}

function isNumber(raw: unknown): raw is number | ExactNumber {
  return typeof raw === 'number' || raw instanceof ExactNumber;
}

function doubleOf(raw: number | ExactNumber): number {
  return typeof raw === 'number' ? raw : Number(raw.digits);
}

function integerOf(raw: unknown): number | bigint {
  if (typeof raw === 'bigint' || Number.isSafeInteger(raw)) return raw as number | bigint;
  if (raw instanceof ExactNumber && /^-?\d{1,19}$/.test(raw.digits)) return BigInt(raw.digits);
  throw mismatch('an integer');
}

function bytesOf(raw: unknown): Buffer {
  return Buffer.isBuffer(raw) ? raw : Buffer.from(textOf(raw), 'base64');
}

function withoutZone(raw: unknown): string {
  return textOf(raw).replace(/Z$/, '');
}

function textOf(raw: unknown): string {
  if (typeof raw !== 'string') throw mismatch('text');
  return raw;
}

function objectOf(raw: unknown): Record<string, unknown> {
  if (!isObject(raw)) throw mismatch('an object');
  return raw;
}

function mismatch(expected: string): Error {
  return unreadable(`a value is not ${expected}, as its schema says it is`);
}
