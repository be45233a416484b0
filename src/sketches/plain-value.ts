/** How the exported sketches take users' values: as an index with the default settings does. */
import { JoinwatchError } from '../model/errors.js';
import { DEFAULT_SETTINGS } from '../model/settings.js';
import type { SlotTable } from './slot-table.js';
import { ValueHasher } from './value-hasher.js';

/** `null`, `undefined`, the empty string and spellings such as `NA` are missing, and skipped. */
export type SketchValue = string | number | bigint | boolean | null | undefined;

const hasher = new ValueHasher(DEFAULT_SETTINGS);

/** @internal */
export function addValue(table: SlotTable, value: SketchValue): void {
  if (value === null || value === undefined) return;
  const type = typeof value;
  if (type !== 'string' && type !== 'number' && type !== 'bigint' && type !== 'boolean') {
    const message = `a sketch takes text, numbers, booleans and null, not a value of type ${type}`;
    throw new JoinwatchError('invalid-update', message);
  }
  if (hasher.cell(value)) table.add(hasher.high, hasher.low);
}
