/**
 * Parquet has no type for a duration or a period. Arrow's writers, pandas and Polars among them, store
 * plain integers and describe them in a copy of their own schema, a FlatBuffer laid out by Arrow's
 * Schema.fbs. Its leaves come in the order of the file's.
 */
import type { FileMetaData } from 'hyparquet';
import { dateText, type Precision, timeText } from '../../model/typed-values.js';
import type { Spell } from './logical-types.js';

/** `counts` is for periods of a length that has no text here. */
export type ArrowMeaning = Spell | 'counts' | undefined;

/** The slots of Message, Schema, Field and KeyValue that are read. */
const SLOTS = { header: 2, fields: 1, kind: 2, type: 3, children: 5, metadata: 6, key: 0, text: 1 };
const DURATION = 18;
/** Of a field's own metadata, no more entries than this are searched, nor more bytes of each. */
const SEARCHED = 100;
const PRECISIONS: readonly Precision[] = [0, 3, 6, 9];
/** pandas counts periods from 1970. These are the texts that it writes to CSV. */
const PERIODS = new Map<string | undefined, (count: number) => string>([
  ['D', dateText],
  ['M', (months) => `${yearOf(months, 12)}-${String(placeInYear(months, 12)).padStart(2, '0')}`],
  ['Q-DEC', (quarters) => `${yearOf(quarters, 4)}Q${placeInYear(quarters, 4)}`],
  ['Y-DEC', (years) => yearOf(years, 1)],
  ['A-DEC', (years) => yearOf(years, 1)],
]);

/** By the position of each leaf. A copy that is damaged, or of other columns, says nothing. */
export function arrowMeanings({ key_value_metadata, schema }: FileMetaData): ArrowMeaning[] {
  const copy = key_value_metadata?.find(({ key }) => key === 'ARROW:schema')?.value;
  if (typeof copy !== 'string') return [];
  const leaves = schema.filter(({ type, num_children }) => type !== undefined && !num_children);
  try {
    const meanings = meaningsIn(Buffer.from(copy, 'base64'), 2 * schema.length);
    if (meanings.length !== leaves.length) return [];
    return leaves.map(({ type, logical_type, converted_type }, at) => {
      const mark = logical_type?.type ?? converted_type ?? 'INT';
      return type === 'INT64' && mark.startsWith('INT') ? meanings[at] : undefined;
    });
  } catch (error) {
    if (error instanceof RangeError) return [];
    throw error;
  }
}

function meaningsIn(bytes: Buffer, mostFields: number): ArrowMeaning[] {
  // Older writers put no marker before the message's length.
  const message = follow(bytes, bytes.readInt32LE(0) === -1 ? 8 : 4);
  const schema = follow(bytes, slot(bytes, message, SLOTS.header));
  const pending = tables(bytes, schema, SLOTS.fields).reverse();
  const meanings: ArrowMeaning[] = [];
  for (let seen = 0; pending.length > 0; seen++) {
    if (seen + pending.length > mostFields) return [];
    const field = pending.pop() as number;
    const children = tables(bytes, field, SLOTS.children);
    if (children.length === 0) meanings.push(meaningOfField(bytes, field));
    for (const child of children.reverse()) pending.push(child);
  }
  return meanings;
}

function meaningOfField(bytes: Buffer, field: number): ArrowMeaning {
  const kind = slot(bytes, field, SLOTS.kind);
  if (kind >= 0 && bytes[kind] === DURATION) {
    const unit = slot(bytes, follow(bytes, slot(bytes, field, SLOTS.type)), 0);
    const precision = PRECISIONS[unit < 0 ? 1 : bytes.readInt16LE(unit)];
    return precision === undefined ? undefined : (count) => timeText(count as bigint, precision);
  }
  const entries = tables(bytes, field, SLOTS.metadata);
  const [name, details] = ['ARROW:extension:name', 'ARROW:extension:metadata'].map((key) => {
    const entry = entries.slice(0, SEARCHED).find((each) => text(bytes, each, SLOTS.key) === key);
    return entry === undefined ? '' : text(bytes, entry, SLOTS.text);
  });
  if (name !== 'pandas.period') return undefined;
  const spell = PERIODS.get(/"freq": ?"([\w-]+)"/.exec(details)?.[1]);
  return spell === undefined ? 'counts' : (count) => spell(Number(count));
}

/** Where a table keeps a slot's value, or -1, which no read accepts, if it has none. */
function slot(bytes: Buffer, table: number, index: number): number {
  const slots = table - bytes.readInt32LE(table);
  const entry = 4 + 2 * index;
  const offset = entry < bytes.readUInt16LE(slots) ? bytes.readUInt16LE(slots + entry) : 0;
  return offset === 0 ? -1 : table + offset;
}

function follow(bytes: Buffer, at: number): number {
  return at + bytes.readUInt32LE(at);
}

function tables(bytes: Buffer, table: number, index: number): number[] {
  const at = slot(bytes, table, index);
  if (at < 0) return [];
  const start = follow(bytes, at);
  const found: number[] = [];
  for (let item = 1; item <= bytes.readUInt32LE(start); item++)
    found.push(follow(bytes, start + 4 * item));
  return found;
}

function text(bytes: Buffer, table: number, index: number): string {
  const start = follow(bytes, slot(bytes, table, index));
  return bytes.toString(
    'latin1',
    start + 4,
    start + 4 + Math.min(bytes.readUInt32LE(start), SEARCHED),
  );
}

function yearOf(count: number, perYear: number): string {
  return String(1970 + Math.floor(count / perYear));
}

function placeInYear(count: number, perYear: number): number {
  return count - Math.floor(count / perYear) * perYear + 1;
}
