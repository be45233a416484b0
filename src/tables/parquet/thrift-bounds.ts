/**
 * Measures a structure in Thrift's compact protocol before hyparquet parses it, since hyparquet
 * allocates whatever a list claims to hold. What passes holds all that it claims.
 */
import { TABLE_LIMITS } from '../format.js';
import { ByteCursor } from './byte-cursor.js';
import { damaged, overLimit } from './faults.js';

const [TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST] = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const STRUCT = 12;
/** Parquet's own structures are under 10 deep. */
const MAX_DEPTH = 32;

/** The length of the structure that the bytes start with. Throws `EndOfBytes` if it is not all there. */
export function thriftLength(bytes: Uint8Array): number {
  const cursor = new ByteCursor(bytes);
  let fields = 0;

  function skip(type: number, depth: number): void {
    if (++fields > TABLE_LIMITS.parquetMetadataFields) {
      throw overLimit('the metadata is', `${TABLE_LIMITS.parquetMetadataFields} fields`);
    }
    if (depth > MAX_DEPTH) throw damaged('its metadata is not well formed');
    if (type === BYTE) cursor.skip(1);
    else if (type === I16 || type === I32 || type === I64) cursor.varint();
    else if (type === DOUBLE) cursor.skip(8);
    else if (type === BINARY) cursor.skip(cursor.varint());
    else if (type === LIST) skipList(depth + 1);
    else if (type === STRUCT) skipFields(depth + 1);
    else if (type !== TRUE && type !== FALSE) throw damaged('its metadata is not well formed');
  }

  function skipList(depth: number): void {
    const head = cursor.byte();
    const size = head >> 4 === 15 ? cursor.varint() : head >> 4;
    const type = head & 15;
    cursor.expect(size);
    for (let at = 0; at < size; at++) skip(type === TRUE || type === FALSE ? BYTE : type, depth);
  }

  function skipFields(depth: number): void {
    for (let head = cursor.byte(); (head & 15) !== 0; head = cursor.byte()) {
      if (head >> 4 === 0) cursor.varint();
      skip(head & 15, depth);
    }
  }

  skipFields(0);
  return cursor.offset;
}
