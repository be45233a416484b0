/** The field `b` of an object in the column `a` is the column `a.b`; each element of a list is a value. */
import { JoinwatchError } from './errors.js';
import { LIMITS } from './limits.js';
import { ExactNumber } from './numeral.js';
import { bytesText, timestampText } from './typed-values.js';
import type { Cell } from './value.js';

export type Visit = (column: string, cell: Exclude<Cell, null>) => void;

/** Visits every cell within a value. Null is not visited: it may stand for a whole object. */
export function flatten(column: string, value: unknown, visit: Visit, depth = 0): void {
  if (value === null || value === undefined) return;
  if (typeof value !== 'object' || value instanceof ExactNumber) {
    visit(column, value as Exclude<Cell, null>);
  } else if (value instanceof Uint8Array) {
    visit(column, bytesText(value));
  } else if (value instanceof Date) {
    if (!Number.isNaN(value.getTime())) visit(column, timestampText(value.getTime(), 3, true));
  } else if (depth >= LIMITS.nesting) {
    const message = `a value is nested deeper than the limit of ${LIMITS.nesting} lists and objects`;
    throw new JoinwatchError('limit-exceeded', message);
  } else if (Array.isArray(value)) {
    for (const element of value) flatten(column, element, visit, depth + 1);
  } else {
    for (const [field, inner] of Object.entries(value)) {
      flatten(`${column}.${field}`, inner, visit, depth + 1);
    }
  }
}

/** Whether a parsed value is an object with fields, and not a list, a long number or bytes. */
export function isObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  return !(value instanceof ExactNumber || value instanceof Uint8Array);
}
