/** A file to columns, whole or not at all. */
import { getSystemErrorMap } from 'node:util';
import { ColumnFilter } from '../model/column-filter.js';
import type { Rejection } from '../model/errors.js';
import { FileRules, type ReadSettings } from '../model/file-options.js';
import type { ValueSet } from '../model/value-set.js';
import type { HashRules } from '../sketches/value-hasher.js';
import {
  type FormatContext,
  FormatError,
  type FormatResult,
  type FormatTable,
  type ValueForm,
} from './format.js';
import { formatOf, TABLE_ENDINGS } from './formats.js';
import { hashedValues } from './hashed-values.js';
import { type Run, readSpelled } from './spelling/read-spelled.js';

export interface ReadOptions extends ReadSettings {
  /** The name that `include`, `exclude` and `files` are matched with. */
  readonly table: string;
  /** Of a workbook, the only sheet whose columns are wanted. */
  readonly sheet?: string;
  readonly rules: HashRules;
}

/** What a file holds: one table, or one for each sheet. */
export interface Table<Values = ValueSet> {
  readonly tables: readonly FormatTable<Values>[];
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
export function readTableAs<Values>(
  form: ValueForm<Values>,
  path: string,
  options: Omit<ReadOptions, 'rules'>,
  signal?: AbortSignal,
): Promise<Table<Values> | Unreadable> {
  const usualSeparator = /\.csv(?:\.gz)?$/i.test(path) ? ',' : undefined;
  return readWith(
    (run, rules) => readSpelled(run, form, rules, usualSeparator),
    path,
    options,
    signal,
  );
}

/** Gives `read` the file's format to run, and says where each fault and warning lies. */
export async function readWith<Values>(
  read: (run: Run, rules: FileRules) => Promise<FormatResult<Values>>,
  path: string,
  options: Omit<ReadOptions, 'rules'>,
  signal?: AbortSignal,
): Promise<Table<Values> | Unreadable> {
  const placeOf = (line?: number, sheet?: string): string =>
    sheetTable(path, sheet) + (line === undefined ? '' : `:${line}`);
  const format = formatOf(path);
  if (format === undefined) {
    const message = `the name of a table's file must end in ${TABLE_ENDINGS.join(' or ')}`;
    return { rejection: { place: path, code: 'unreadable-file', message }, transient: false };
  }
  const filter = new ColumnFilter(options);
  const rules = FileRules.finder(options)(options.table);
  const context: Omit<FormatContext<unknown>, 'form'> = {
    options: rules.file,
    optionsOf: (sheet) => rules.ofSheet(sheet),
    keepsColumn: (column, sheet) =>
      (options.sheet ?? sheet) === sheet &&
      filter.keepsColumn(sheetTable(options.table, sheet), column),
    signal,
  };
  try {
    const { tables, warnings } = await read((form) => format(path, { ...context, form }), rules);
    const placed = warnings.map(({ sheet, line, message }) => ({
      place: placeOf(line, sheet),
      message,
    }));
    return { tables, warnings: placed };
  } catch (error) {
    if (!(error instanceof FormatError)) {
      return { rejection: systemRejection(path, error), transient: true };
    }
    const { line, code, message } = error;
    return { rejection: { place: placeOf(line), code, message }, transient: false };
  }
}

/** The name of a sheet's table, from its file's. */
export function sheetTable(table: string, sheet: string | undefined): string {
  return sheet === undefined ? table : `${table}#${sheet}`;
}

/** For an error that no reader expects. Its own words might quote a cell. */
export function readerFailure(place: string, error: unknown): Unreadable {
  const message = `its reader failed with ${error instanceof Error ? error.name : 'an error'}`;
  return { rejection: { place, code: 'unreadable-file', message }, transient: false };
}

/** Words an error from the operating system. Any other error is thrown again. */
export function systemRejection(place: string, error: unknown): Rejection {
  const { errno, code } = (error ?? {}) as NodeJS.ErrnoException;
  if (errno === undefined) throw error;
  const reason = getSystemErrorMap().get(errno)?.[1] ?? code;
  return { place, code: 'unreadable-file', message: `cannot be read: ${reason}` };
}
