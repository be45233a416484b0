/**
 * A page's values as they are stored, before their type gives them a meaning. hyparquet decodes the
 * numbers, once the page is known to hold them; it would read on into the bytes that follow.
 */
import type { SchemaElement } from 'hyparquet';
import { deltaBinaryUnpack } from 'hyparquet/src/delta.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { TABLE_LIMITS } from '../format.js';
import { ByteCursor } from './byte-cursor.js';
import { checkBytes, damaged, decoding, isCount, unreadable } from './faults.js';
import type { Page } from './pages.js';

/** Bytes are valid only until the next value is taken. */
export type Stored = number | bigint | boolean | Uint8Array;

const WIDTHS: Record<string, number> = { INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8, INT96: 12 };

/** For any page but those of booleans and of dictionary indexes, which are runs. */
export function storedValues(page: Page, element: SchemaElement): Iterable<Stored> {
  const { encoding, count } = page;
  const { type } = element;
  const cursor = new ByteCursor(page.bytes);
  const isBytes = type === 'BYTE_ARRAY' || type === 'FIXED_LEN_BYTE_ARRAY';
  if (encoding === 'PLAIN') {
    return type === 'BYTE_ARRAY' ? prefixed(cursor, count) : fixed(cursor, count, element);
  }
  if (encoding === 'BYTE_STREAM_SPLIT') {
    return fixed(joinStreams(cursor, count, widthOf(element)), count, element);
  }
  if (encoding === 'DELTA_BINARY_PACKED' && (type === 'INT32' || type === 'INT64')) {
    return deltas<Int32Array | BigInt64Array>(
      cursor,
      count,
      type === 'INT32' ? Int32Array : BigInt64Array,
    );
  }
  if (encoding === 'DELTA_LENGTH_BYTE_ARRAY' && isBytes) return lengthsFirst(cursor, count);
  if (encoding === 'DELTA_BYTE_ARRAY' && isBytes) return sharingPrefixes(cursor, count);
  throw unsupportedEncoding(page, element);
}

export function unsupportedEncoding({ encoding }: Page, { type }: SchemaElement): Error {
  return unreadable(
    `its ${type} values are encoded as ${encoding ?? 'unknown'}, which is not supported`,
  );
}

function widthOf({ type = 'BYTE_ARRAY', type_length }: SchemaElement): number {
  const width = type === 'FIXED_LEN_BYTE_ARRAY' ? type_length : WIDTHS[type];
  if (!isCount(width) || width === 0) throw damaged('its values have no fixed length');
  return width;
}

function fixed(cursor: ByteCursor, count: number, element: SchemaElement): Iterable<Stored> {
  const { type = 'BYTE_ARRAY' } = element;
  const width = widthOf(element);
  cursor.expect(count * width);
  if (type === 'INT96' || type === 'FIXED_LEN_BYTE_ARRAY') return slices(cursor, count, width);
  return readPlain(cursor, type, count, undefined);
}

function* slices(cursor: ByteCursor, count: number, width: number): Generator<Uint8Array> {
  for (let at = 0; at < count; at++) yield cursor.take(width);
}

function* prefixed(cursor: ByteCursor, count: number): Generator<Uint8Array> {
  for (let at = 0; at < count; at++) yield cursor.takePrefixed();
}

function joinStreams(cursor: ByteCursor, count: number, width: number): ByteCursor {
  const streams = cursor.take(count * width);
  const joined = new Uint8Array(streams.length);
  for (let byte = 0; byte < width; byte++) {
    for (let at = 0; at < count; at++) joined[at * width + byte] = streams[byte * count + at];
  }
  return new ByteCursor(joined);
}

function* lengthsFirst(cursor: ByteCursor, count: number): Generator<Uint8Array> {
  for (const length of deltas(cursor, count, Int32Array)) yield cursor.take(length);
}

function* sharingPrefixes(cursor: ByteCursor, count: number): Generator<Uint8Array> {
  const shared = deltas(cursor, count, Int32Array);
  const total = shared.reduce((sum, length) => sum + Math.max(0, length), cursor.remaining);
  checkBytes(total, TABLE_LIMITS.parquetPageBytes, 'a page');
  // No value is longer than all of the suffixes together.
  const value = new Uint8Array(cursor.remaining);
  let length = 0;
  let at = 0;
  for (const suffix of lengthsFirst(cursor, count)) {
    const prefix = shared[at++];
    if (prefix < 0 || prefix > length) throw damaged('a value shares more than the last one has');
    value.set(suffix, prefix);
    length = prefix + suffix.length;
    yield value.subarray(0, length);
  }
}

function deltas<Numbers extends Int32Array | BigInt64Array>(
  cursor: ByteCursor,
  count: number,
  Container: new (length: number) => Numbers,
): Numbers {
  const start = cursor.offset;
  const length = deltaLength(new ByteCursor(cursor.take(cursor.remaining)), count);
  const numbers = new Container(count);
  cursor.offset = start;
  decoding('a page', () => deltaBinaryUnpack(cursor, count, numbers));
  cursor.offset = start + length;
  return numbers;
}

/** Walks the blocks, because hyparquet does not come to an end on some that are not well formed. */
function deltaLength(cursor: ByteCursor, count: number): number {
  const [blockValues, miniblocks, stated] = [cursor.varint(), cursor.varint(), cursor.varint()];
  const miniblockValues = blockValues / miniblocks;
  const isSound = miniblockValues > 0 && miniblockValues % 8 === 0 && blockValues < 2 ** 31;
  if (!isSound || stated !== count) throw damaged('a page of deltas is not well formed');
  cursor.varint();
  for (let left = count - 1; left > 0; ) {
    cursor.varint();
    for (const width of cursor.take(miniblocks)) {
      if (left <= 0) break;
      if (width > 64) throw damaged('a page of deltas is not well formed');
      // The last miniblock should be padded, but need not be.
      cursor.expect(Math.ceil((Math.min(left, miniblockValues) * width) / 8));
      cursor.offset += (miniblockValues * width) / 8;
      left -= miniblockValues;
    }
  }
  return cursor.offset;
}
