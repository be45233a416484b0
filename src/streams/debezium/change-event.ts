/** A message becomes a change event. All that can be wrong with one is found here, before any effect. */
import { flatten, isObject } from '../../model/flatten.js';
import { ExactNumber } from '../../model/numeral.js';
import type { Cell } from '../../model/value.js';
import type { KafkaMessage } from '../kafka/message.js';
import { convertField, type Fields } from './connect-types.js';
import { type Decoded, type Encodings, isAvro } from './encodings.js';
import { type LogPosition, positionOf } from './log-position.js';
import { isUnavailable } from './unavailable.js';
import { asRejection, unreadable } from './unreadable.js';

export interface RowCell {
  /** The table's own field, in which the column may be nested. */
  readonly field: string;
  readonly column: string;
  readonly cell: Cell;
}

/** A row as an event gives it. */
export interface RowImage {
  readonly fields: readonly string[];
  /** Whether the table has no other fields. If not, those that are null may have been left out. */
  readonly whole: boolean;
  readonly cells: readonly RowCell[];
  /** Fields that are as they were before the event. */
  readonly unavailable: readonly string[];
}

export interface ChangeEvent {
  /** Debezium's read, create, update, delete and truncate, or the null that follows a delete. */
  readonly op: 'r' | 'c' | 'u' | 'd' | 't' | 'tombstone';
  readonly partition: number;
  readonly offset: number;
  readonly avro: boolean;
  /** The primary key in one spelling; absent if the table has none. */
  readonly key?: string;
  /** Only without a key. With one it may be filled with zeros, and the stored row is used. */
  readonly before?: RowImage;
  readonly after?: RowImage;
  readonly position?: LogPosition;
  /** For a row of a snapshot: where in it the row is. */
  readonly snapshot?: 'first' | 'within' | 'last';
  readonly hasSchema?: boolean;
}

const OPS: readonly unknown[] = ['r', 'c', 'u', 'd', 't'];
const SNAPSHOT_PLACES = new Map<unknown, ChangeEvent['snapshot']>([
  ['first', 'first'],
  ['first_in_data_collection', 'first'],
  [true, 'within'],
  ['true', 'within'],
  ['last_in_data_collection', 'last'],
  ['last', 'last'],
]);

/** Undefined for one of Debezium's records that says nothing about rows. */
export function readEvent(
  message: KafkaMessage,
  encodings: Encodings,
  avro: boolean,
): ChangeEvent | undefined {
  try {
    return read(message, encodings, avro);
  } catch (error) {
    throw asRejection(error);
  }
}

function read(message: KafkaMessage, encodings: Encodings, avro: boolean): ChangeEvent | undefined {
  const { topic, partition, offset, value } = message;
  const decoded = value === null ? undefined : encodings.decode(topic, value);
  if (decoded === undefined || decoded.payload === null) {
    return { op: 'tombstone', partition, offset, avro, key: keyOf(message, encodings, avro) };
  }
  const { payload, types } = decoded;
  if (isObject(payload) && isAside(payload)) return undefined;
  if (!isObject(payload) || !OPS.includes(payload.op)) {
    throw unreadable(
      'not a Debezium change event: "op" must be r, c, u, d or t. If the connector unwraps its events, remove ExtractNewRecordState from its transforms',
    );
  }
  const op = payload.op as ChangeEvent['op'];
  const position = positionOf(payload.source);
  if (op === 't') return { op, partition, offset, avro, position };
  if (op !== 'd' && !isObject(payload.after)) {
    throw unreadable(
      `"after" must be a row, as a relational database's connector sends, when "op" is ${op}`,
    );
  }
  const key = keyOf(message, encodings, avro);
  const needsBefore = key === undefined && (op === 'u' || op === 'd');
  const place = SNAPSHOT_PLACES.get(isObject(payload.source) && payload.source.snapshot);
  const whole = types.row !== undefined || writesNulls(payload);
  return {
    op,
    partition,
    offset,
    avro,
    key,
    before: needsBefore ? imageOf(payload.before, types.row, whole) : undefined,
    after: op === 'd' ? undefined : imageOf(payload.after, types.row, whole),
    position,
    snapshot: place ?? (op === 'r' ? 'within' : undefined),
    hasSchema: types.row !== undefined,
  };
}

/** A logical message, a schema change, the edge of a transaction or a heartbeat. */
function isAside(payload: Record<string, unknown>): boolean {
  if (payload.op !== undefined) return payload.op === 'm';
  if (isObject(payload.source)) return 'ddl' in payload || 'tableChanges' in payload;
  if (payload.status === 'BEGIN' || payload.status === 'END') return 'event_count' in payload;
  return 'ts_ms' in payload && Object.keys(payload).every((name) => /^ts_[mun]s$/.test(name));
}

/** A converter that leaves out null fields does so everywhere, and Debezium's envelopes have some. */
function writesNulls(payload: Record<string, unknown>): boolean {
  return [payload, payload.source, payload.after].some(
    (part) => isObject(part) && Object.values(part).includes(null),
  );
}

function imageOf(row: unknown, types: Fields | undefined, whole: boolean): RowImage | undefined {
  if (!isObject(row)) return undefined;
  const fields = Object.keys(row);
  const cells: RowCell[] = [];
  const unavailable: string[] = [];
  let field = '';
  const visit = (column: string, cell: Cell): void => {
    cells.push({ field, column, cell });
  };
  for (field of fields) {
    const raw = row[field];
    // Some shapes of the placeholder show only before conversion, and some only after it.
    const value = isUnavailable(raw) ? undefined : convertField(types, field, raw);
    if (value === undefined || (value !== raw && isUnavailable(value))) unavailable.push(field);
    else flatten(field, value, visit);
  }
  if (types !== undefined && types.size > fields.length)
    for (const name of types.keys()) if (!Object.hasOwn(row, name)) fields.push(name);
  return { fields, whole, cells, unavailable };
}

/** Unlike values, keys are not normalised: `a` and `A` are two rows. */
function keyOf(
  { topic, key }: KafkaMessage,
  encodings: Encodings,
  avro: boolean,
): string | undefined {
  if (key === null || key.length === 0) return undefined;
  if (!avro && isAvro(key)) return key.toString('latin1');
  let decoded: Decoded;
  try {
    decoded = encodings.decode(topic, key);
  } catch (error) {
    if (isAvro(key)) throw error;
    // Another converter's keys, such as `Struct{id=1}`, tell rows apart as well as any.
    return key.toString('latin1');
  }
  const { payload, types } = decoded;
  if (payload === null) return undefined;
  let text = '';
  const append = (_: string, cell: Cell): void => {
    const part = cell instanceof ExactNumber ? cell.digits : String(cell);
    text += `${part.length}:${part}`;
  };
  for (const [name, raw] of isObject(payload)
    ? Object.entries(payload)
    : [['', payload] as const]) {
    flatten(name, convertField(types.fields, name, raw), append);
    text += ',';
  }
  return text;
}
