import type { Change } from '../model/batch.js';
import type { ColumnFilter } from '../model/column-filter.js';
import { checkUpdate, type UpdateValue } from '../model/update.js';
import { allocateValueSet, sliceValueSet, type ValueSet } from '../model/value-set.js';
import { toValueSet } from '../model/value-sort.js';
import type { ValueHasher } from '../sketches/value-hasher.js';

export interface Decoding {
  readonly hasher: ValueHasher;
  readonly filter: ColumnFilter;
}

/** Checks and hashes an update. One to an excluded column gives nothing, and is never hashed. */
export function decodeUpdate(input: unknown, { hasher, filter }: Decoding): Change | undefined {
  const update = checkUpdate(input);
  const { table, column } = update;
  if (!(column === undefined ? filter.keepsTable(table) : filter.keepsColumn(table, column)))
    return undefined;
  if (update.op === 'drop') return { op: 'drop', table, column };
  const values = hashValues(update.values, update.counts, hasher);
  const part =
    update.op === 'replace' && update.part !== undefined ? { ...update.part } : undefined;
  return { op: update.op, table, column: update.column, values, part };
}

export function hashValues(
  values: readonly UpdateValue[],
  counts: readonly number[] | undefined,
  hasher: ValueHasher,
): ValueSet {
  const entries = allocateValueSet(countCells(values));
  let size = 0;
  const take = (value: UpdateValue, count: number): void => {
    if (isList(value)) for (const element of value) take(element, count);
    else if (hasher.cell(value)) {
      entries.high[size] = hasher.high;
      entries.low[size] = hasher.low;
      entries.classes[size] = hasher.valueClass;
      entries.counts[size++] = count;
    }
  };
  for (let at = 0; at < values.length; at++) take(values[at], counts?.[at] ?? 1);
  return toValueSet(sliceValueSet(entries, 0, size));
}

function countCells(values: readonly UpdateValue[]): number {
  let cells = 0;
  for (const value of values) cells += isList(value) ? countCells(value) : 1;
  return cells;
}

function isList(value: UpdateValue): value is readonly UpdateValue[] {
  return Array.isArray(value);
}
