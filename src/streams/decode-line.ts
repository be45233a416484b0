/**
 * A shortcut for long lines of JSON Lines, which hashes the values from their bytes and makes no
 * string of them. It gives exactly the change that `decodeUpdate` would, or declines: it has no
 * errors of its own. It takes a line whose last field is `values`, and holds no nested list.
 */
import { isUtf8 } from 'node:buffer';
import type { Change } from '../model/batch.js';
import { JoinwatchError } from '../model/errors.js';
import { parseJson } from '../model/json.js';
import type { Cell } from '../model/value.js';
import { allocateValueSet, NO_VALUES, sliceValueSet, type ValueSet } from '../model/value-set.js';
import { sortEntries, toValueSet } from '../model/value-sort.js';
import type { Work } from '../model/work.js';
import type { ValueHasher } from '../sketches/value-hasher.js';
import { ValueSetBuilder } from '../sketches/value-set-builder.js';
import { type Decoding, decodeUpdate } from './decode-update.js';

/** A shorter line is mostly names, which have to be parsed anyway. */
const MIN_BYTES = 256;
/** Values are hashed and sorted in runs of this many, with a pause after each. */
const RUN_VALUES = 2 ** 16;
const KEY = Buffer.from('"values"');
/** Every integer of this many digits is a double, so its spelling is its value. */
const MAX_DIGITS = 15;

const QUOTE = 0x22;
const COMMA = 0x2c;
const MINUS = 0x2d;
const ZERO = 0x30;
const NINE = 0x39;
const COLON = 0x3a;
const OPEN_LIST = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_LIST = 0x5d;
const CLOSE_OBJECT = 0x7d;
const DECLINED = -1;

let scratch = NO_VALUES;

export function* decodeLine(line: Buffer, decoding: Decoding): Work<Change | undefined> {
  if (line.length < MIN_BYTES || !isUtf8(line)) return undefined;
  const key = line.indexOf(KEY);
  const colon = skipSpace(line, key + KEY.length);
  const open = skipSpace(line, colon + 1);
  if (key < 0 || line[colon] !== COLON || line[open] !== OPEN_LIST) return undefined;
  const change = withoutValues(`${line.toString('utf8', 0, open)}[]}`, decoding);
  if (change === undefined || !('values' in change)) return undefined;
  const values = yield* hashToEnd(line, open + 1, decoding.hasher);
  return values && { ...change, values };
}

/** If this is a valid update, the list that was cut out is its last field, and is `values`. */
function withoutValues(text: string, decoding: Decoding): Change | undefined {
  try {
    const update = parseJson(text) as object;
    return 'counts' in update ? undefined : decodeUpdate(update, decoding);
  } catch (error) {
    if (error instanceof JoinwatchError) return undefined;
    throw error;
  }
}

/** The list's values, if only the object's closing brace follows it. */
function* hashToEnd(line: Buffer, first: number, hasher: ValueHasher): Work<ValueSet | undefined> {
  const builder = new ValueSetBuilder();
  let at = first - 1;
  do {
    const run = hashRun(line, at, hasher);
    if (run === undefined) return undefined;
    at = run.end;
    yield* builder.add(run.values);
    if (line[at] === COMMA) yield;
  } while (line[at] === COMMA);
  const brace = skipSpace(line, at + 1);
  const closed = line[at] === CLOSE_LIST && line[brace] === CLOSE_OBJECT;
  if (!closed || skipSpace(line, brace + 1) < line.length) return undefined;
  return yield* builder.finish();
}

/** One run of the values that follow the bracket or comma at `before`. */
function hashRun(
  line: Buffer,
  before: number,
  hasher: ValueHasher,
): { values: ValueSet; end: number } | undefined {
  let size = 0;
  let at = before;
  do {
    const start = skipSpace(line, at + 1);
    const isText = line[start] === QUOTE;
    let end = isText ? endOfPlainText(line, start + 1) : endOfInteger(line, start);
    let present = false;
    if (end !== DECLINED) {
      present = hasher.encoded(line, isText ? start + 1 : start, isText ? end - 1 : end, utf8);
    } else {
      end = isText ? endOfEscapedText(line, start + 1) : endOfWord(line, start);
      const cell = parseCell(line.toString('utf8', start, end));
      if (cell === undefined) return undefined;
      present = hasher.cell(cell);
    }
    if (present) {
      if (size === scratch.size) growScratch();
      scratch.high[size] = hasher.high;
      scratch.low[size] = hasher.low;
      scratch.classes[size] = hasher.valueClass;
      scratch.counts[size++] = 1;
    }
    at = skipSpace(line, end);
  } while (line[at] === COMMA && size < RUN_VALUES);
  const entries = sliceValueSet(scratch, 0, size);
  // Either way the result is a copy, and the scratch is free for the next line.
  return { values: size > 1 ? toValueSet(entries) : sortEntries(entries), end: at };
}

function growScratch(): void {
  const grown = allocateValueSet(Math.max(1024, scratch.size * 2));
  for (const field of ['high', 'low', 'classes', 'counts'] as const)
    grown[field].set(scratch[field]);
  scratch = grown;
}

function skipSpace(line: Buffer, start: number): number {
  let at = start;
  while (at < line.length && (line[at] === 0x20 || line[at] === 0x09 || line[at] === 0x0d)) at++;
  return at;
}

/** Just past the closing quote. */
function endOfPlainText(line: Buffer, start: number): number {
  for (let at = start; at < line.length; at++) {
    const byte = line[at];
    if (byte === QUOTE) return at + 1;
    if (byte === BACKSLASH || byte < 0x20) break;
  }
  return DECLINED;
}

function endOfEscapedText(line: Buffer, start: number): number {
  let at = start;
  while (at < line.length && line[at] !== QUOTE) at += line[at] === BACKSLASH ? 2 : 1;
  return at + 1;
}

function endOfInteger(line: Buffer, start: number): number {
  const first = line[start] === MINUS ? start + 1 : start;
  let at = first;
  while (line[at] >= ZERO && line[at] <= NINE) at++;
  const digits = at - first;
  const isPlain = digits > 0 && digits <= (line[first] === ZERO ? 1 : MAX_DIGITS);
  return isPlain && endOfWord(line, at) === at ? at : DECLINED;
}

/** Of any other number, `true`, `false` or `null`. */
function endOfWord(line: Buffer, start: number): number {
  let at = start;
  while (line[at] > 0x20 && line[at] !== COMMA && line[at] !== CLOSE_LIST) at++;
  return at;
}

function parseCell(json: string): Cell | undefined {
  if (json === 'null') return null;
  if (json.startsWith('{') || json.startsWith('[')) return undefined;
  try {
    return parseJson(json) as Cell;
  } catch {
    return undefined;
  }
}

/** It is given a part of a Buffer, which is one too. */
function utf8(bytes: Uint8Array): string {
  return bytes.toString();
}
