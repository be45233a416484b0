/**
 * PostgreSQL leaves a large (TOASTed) value out of an update that did not change it, and Debezium
 * sends a placeholder in the shape of the column's type. It means "as before", and is never a value.
 */
import { isObject } from '../../model/flatten.js';

const TEXT = '__debezium_unavailable_value';
const BYTES = Buffer.from(TEXT);
/** The name-based UUID of those bytes. */
const UUID = 'b68a35a7-17ad-35b3-af2a-ae46edb4545a';
const HSTORE = JSON.stringify({ [TEXT]: TEXT });
const SPELLINGS = [
  TEXT,
  BYTES.toString('base64'),
  BYTES.toString('base64url'),
  BYTES.toString('hex'),
  HSTORE,
];

export function isUnavailable(value: unknown): boolean {
  if (typeof value === 'string') return value.length >= TEXT.length && SPELLINGS.includes(value);
  if (typeof value !== 'object') return false;
  if (value instanceof Uint8Array) return BYTES.equals(value);
  if (!Array.isArray(value)) return isObject(value) && value[TEXT] === TEXT;
  if (value.length === 1) return value[0] === UUID || isSingle(value[0]);
  // A list of numbers spells it out, a byte in each element. Decimals are text by now.
  return (
    value.length === BYTES.length &&
    BYTES.every((byte, at) => value[at] === byte || value[at] === String(byte))
  );
}

function isSingle(element: unknown): boolean {
  return !Array.isArray(element) && isUnavailable(element);
}
