/** Updates as users write them, and the one place that checks them. */
import { JoinwatchError, quoted } from './errors.js';
import { LIMITS } from './limits.js';
import { ExactNumber } from './numeral.js';

/** A cell. Each element of a list is a value. */
export type UpdateValue = string | number | bigint | boolean | null | readonly UpdateValue[];

/** One piece of a large `replace`. The pieces take effect together, once all have come. */
export interface Part {
  readonly id: string;
  readonly index: number;
  readonly count: number;
}

interface ValuesUpdate {
  readonly table: string;
  readonly column: string;
  readonly values: readonly UpdateValue[];
  /** How often each value is meant; once by default. */
  readonly counts?: readonly number[];
}

export type Update =
  | (ValuesUpdate & { readonly op: 'add' | 'delete' })
  | (ValuesUpdate & { readonly op: 'replace'; readonly part?: Part })
  | { readonly op: 'drop'; readonly table: string; readonly column?: string };

type Fields = Record<string, unknown>;

const VALUE_FIELDS = ['op', 'table', 'column', 'values', 'counts'];
const FIELDS_BY_OP = new Map<unknown, string[]>([
  ['add', VALUE_FIELDS],
  ['delete', VALUE_FIELDS],
  ['replace', [...VALUE_FIELDS, 'part']],
  ['drop', ['op', 'table', 'column']],
]);

/** Returns the input as an update, or throws an error that names the first fault. */
export function checkUpdate(input: unknown): Update {
  if (!isFields(input)) throw invalid('an update must be a JSON object');
  const allowed = FIELDS_BY_OP.get(input.op);
  if (allowed === undefined) {
    // Not quoted back: in a table's row that was sent by mistake, it would be a cell.
    const found = typeof input.op === 'string' ? 'unknown op: ' : '';
    throw invalid(`${found}"op" must be add, delete, replace or drop`);
  }
  checkFieldNames(input, allowed, `op "${input.op}"`);
  checkName(input.table, 'table');
  // A `column` that is present but undefined is a slip, and must not drop the whole table.
  if (input.op !== 'drop' || 'column' in input) checkName(input.column, 'column');
  if (input.op !== 'drop') {
    if (!Array.isArray(input.values)) throw invalid('"values" must be a list');
    for (let at = 0; at < input.values.length; at++) checkValue(input.values[at], at, 0);
    if (input.counts !== undefined) checkCounts(input.counts, input.values.length);
    if (input.part !== undefined) checkPart(input.part);
  }
  return input as Update;
}

function invalid(message: string): JoinwatchError {
  return new JoinwatchError('invalid-update', message);
}

function isFields(input: unknown): input is Fields {
  if (typeof input !== 'object' || input === null) return false;
  return !Array.isArray(input) && !(input instanceof ExactNumber);
}

function checkFieldNames(fields: Fields, allowed: readonly string[], owner: string): void {
  for (const name of Object.keys(fields)) {
    if (!allowed.includes(name)) throw invalid(`unknown field ${quoted(name)} for ${owner}`);
  }
}

function checkName(name: unknown, field: string): void {
  if (typeof name !== 'string') throw invalid(`"${field}" must be a string`);
  if (name.length > LIMITS.nameLength) {
    const message = `"${field}" is longer than the limit of ${LIMITS.nameLength} characters`;
    throw new JoinwatchError('limit-exceeded', message);
  }
}

function checkValue(value: unknown, at: number, depth: number): void {
  const type = typeof value;
  if (type === 'string' || type === 'number' || type === 'boolean' || type === 'bigint') return;
  if (value === null || value instanceof ExactNumber) return;
  if (!Array.isArray(value)) {
    const advice = type === 'object' ? '; send the field b of an object as the column "a.b"' : '';
    throw invalid(`values[${at}] must be text, a number, a boolean, null or a list${advice}`);
  }
  if (depth >= LIMITS.nesting) {
    const message = `values[${at}] is nested deeper than the limit of ${LIMITS.nesting} lists`;
    throw new JoinwatchError('limit-exceeded', message);
  }
  for (const element of value) checkValue(element, at, depth + 1);
}

function isWhole(value: unknown, least: number, most: number): value is number {
  return Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
}

function checkCounts(counts: unknown, length: number): void {
  if (!Array.isArray(counts) || counts.length !== length) {
    throw invalid(`"counts" must be a list of ${length}, one for each value`);
  }
  const at = counts.findIndex((count) => !isWhole(count, 1, Number.MAX_SAFE_INTEGER));
  if (at >= 0) throw invalid(`counts[${at}] must be a positive integer below 2^53`);
}

function checkPart(part: unknown): void {
  if (!isFields(part)) throw invalid('"part" must be an object with id, index and count');
  checkFieldNames(part, ['id', 'index', 'count'], '"part"');
  checkName(part.id, 'part.id');
  if (!isWhole(part.count, 1, LIMITS.parts)) {
    throw invalid(`"part.count" must be an integer from 1 to ${LIMITS.parts}`);
  }
  if (!isWhole(part.index, 0, part.count - 1)) {
    throw invalid(`"part.index" must be an integer from 0 to ${part.count - 1}`);
  }
}
