/** A file to columns, whole or not at all. */
import { getSystemErrorMap } from 'node:util';
import { ColumnFilter } from '../model/column-filter.js';
import type { Rejection } from '../model/errors.js';
import type { Settings } from '../model/settings.js';
import type { ValueSet } from '../model/value-set.js';
import type { HashRules } from '../sketches/value-hasher.js';
import { FormatError, type TableColumn, type ValueForm } from './format.js';
import { formatOf, TABLE_ENDINGS } from './formats.js';
import { hashedValues } from './hashed-values.js';

export interface ReadOptions extends Pick<Settings, 'include' | 'exclude'> {
  /** The name that `include` and `exclude` are matched with. */
  readonly table: string;
  readonly rules: HashRules;
}

export interface Table<Values = ValueSet> {
  readonly columns: readonly TableColumn<Values>[];
  readonly rows: number;
  readonly warnings: readonly { readonly place: string; readonly message: string }[];
}

export interface Unreadable {
  readonly rejection: Rejection;
  /** Whether the fault lies outside the file's contents, so that trying again may help. */
  readonly transient: boolean;
}

/** Hashes the cells. Options and outcome are plain data, so they can cross between threads. */
export function readTable(
  path: string,
  options: ReadOptions,
  signal?: AbortSignal,
): Promise<Table | Unreadable> {
  return readTableAs(hashedValues(options.rules), path, options, signal);
}

/** Throws only if `signal` aborts. */
export async function readTableAs<Values>(
  form: ValueForm<Values>,
  path: string,
  options: Omit<ReadOptions, 'rules'>,
  signal?: AbortSignal,
): Promise<Table<Values> | Unreadable> {
  const placeOf = (line?: number): string => (line === undefined ? path : `${path}:${line}`);
  const format = formatOf(path);
  if (format === undefined) {
    const message = `the name of a table's file must end in ${TABLE_ENDINGS.join(' or ')}`;
    return { rejection: { place: path, code: 'unreadable-file', message }, transient: false };
  }
  const filter = new ColumnFilter(options);
  try {
    const { columns, rows, warnings } = await format(path, {
      form,
      keepsColumn: (column) => filter.keepsColumn(options.table, column),
      signal,
    });
    const placed = warnings.map(({ line, message }) => ({ place: placeOf(line), message }));
    return { columns, rows, warnings: placed };
  } catch (error) {
    if (!(error instanceof FormatError)) {
      return { rejection: systemRejection(path, error), transient: true };
    }
    const { line, code, message } = error;
    return { rejection: { place: placeOf(line), code, message }, transient: false };
  }
}

/** Words an error from the operating system. Any other error is thrown again. */
export function systemRejection(place: string, error: unknown): Rejection {
  const { errno, code } = (error ?? {}) as NodeJS.ErrnoException;
  if (errno === undefined) throw error;
  const reason = getSystemErrorMap().get(errno)?.[1] ?? code;
  return { place, code: 'unreadable-file', message: `cannot be read: ${reason}` };
}
