/** Records in memory to rows, with the columns and cells that a JSON file of them would give. */
import { JoinwatchError } from '../model/errors.js';
import { flatten, isObject, type Visit } from '../model/flatten.js';
import { LIMITS } from '../model/limits.js';
import { ExactNumber } from '../model/numeral.js';
import type { Rows } from '../model/rows.js';
import { invalidQuery } from '../model/search.js';
import type { Work } from '../model/work.js';
import { TABLE_LIMITS, type TableColumn } from './format.js';
import { numeralText } from './json/json-tokens.js';
import { type ColumnCells, RowBuilder, type RowLimits } from './row-builder.js';

const SLICE_FIELDS = 1024;

/** Each record is a row, even an empty one, so that rows keep the caller's numbers. */
export function* recordRows(
  records: readonly unknown[],
  side: string,
  limits?: RowLimits,
): Work<Rows> {
  try {
    return yield* collect(records, new RowBuilder(limits));
  } catch (error) {
    if (!(error instanceof JoinwatchError)) throw error;
    throw new JoinwatchError(error.code, `${side}: ${error.message}`);
  }
}

function* collect(records: readonly unknown[], builder: RowBuilder): Work<Rows> {
  const columns = new Map<string, ColumnCells>();
  const nested = new Set<string>();
  let row = 0;
  let fields = 0;
  const columnOf = (name: string): ColumnCells => {
    const known = columns.get(name);
    if (known !== undefined) return known;
    checkColumn(name, columns.size);
    const column = builder.begin();
    columns.set(name, column);
    return column;
  };
  const visit: Visit = (name, cell) => columnOf(name).place(row, textOf(cell, row));
  for (; row < records.length; row++) {
    const record = records[row];
    if (!isObject(record)) throw invalidQuery(`record ${row} is not an object`);
    for (const name of Object.keys(record)) {
      const value = record[name];
      if (value === null) columnOf(name);
      else flatten(name, value, visit);
      if (isObject(value)) nested.add(name);
      if (++fields % SLICE_FIELDS === 0) yield;
    }
    if (row % SLICE_FIELDS === 0) yield;
  }
  const finished: TableColumn<string[]>[] = [];
  for (const [name, column] of columns) {
    const values = yield* column.finish();
    // A null may stand for a whole object, whose fields are the columns.
    if (values.length > 0 || !nested.has(name)) finished.push({ name, values });
  }
  return yield* builder.finish(finished, records.length);
}

function checkColumn(name: string, earlier: number): void {
  if (earlier === TABLE_LIMITS.columns) {
    const message = `the records have more fields than the limit of ${TABLE_LIMITS.columns} columns`;
    throw new JoinwatchError('limit-exceeded', message);
  }
  if (name.length > LIMITS.nameLength) {
    const message = `the name of a column is over the limit of ${LIMITS.nameLength} characters`;
    throw new JoinwatchError('limit-exceeded', message);
  }
}

function textOf(cell: unknown, row: number): string {
  if (cell instanceof ExactNumber)
    return /e/i.test(cell.digits) ? numeralText(cell.digits) : cell.digits;
  if (typeof cell !== 'function' && typeof cell !== 'symbol') return String(cell);
  throw invalidQuery(`record ${row} holds a ${typeof cell}, which is no value`);
}
