/** A file to rows, by the readers that a scan uses. Cells stay as written: no spelling is settled. */
import { statSync } from 'node:fs';
import { columnPatternsFor } from '../model/column-filter.js';
import { JoinwatchError, quoted } from '../model/errors.js';
import type { ReadSettings } from '../model/file-options.js';
import type { Rows } from '../model/rows.js';
import { invalidQuery } from '../model/search.js';
import { runInSlices } from '../operators/slices.js';
import { chooseSheet, splitSheet } from './choose-sheet.js';
import { readWith, sheetTable } from './read-table.js';
import { RowBuilder, type RowLimits } from './row-builder.js';

export interface RowOptions extends Omit<Partial<ReadSettings>, 'include'> {
  readonly limits?: RowLimits;
  readonly signal?: AbortSignal;
  /** Is told of what was guessed with some doubt, or left out. */
  warn?(message: string): void;
}

/** `given` is a path, or `book.xlsx#Sheet`. */
export async function readRows(given: string, options: RowOptions = {}): Promise<Rows> {
  const { limits, signal, warn, exclude = [], ...settings } = options;
  const { path, sheet } = splitSheet(given);
  if (isFolder(path)) throw invalidQuery(`${quoted(path)} is a folder; name a file in it`);
  const builder = new RowBuilder(limits);
  const name = sheetTable(path, sheet);
  const ofColumns = columnPatternsFor(name, exclude);
  const reading = { ...settings, table: path, sheet, include: [], exclude: ofColumns };
  const outcome = await readWith((run) => run(builder), path, reading, signal);
  if ('rejection' in outcome) {
    const { place, code, message } = outcome.rejection;
    throw new JoinwatchError(code, `${place}: ${message}`);
  }
  for (const { place, message } of outcome.warnings) {
    if (sheet === undefined || place.replace(/:\d+$/, '') === name) warn?.(`${place}: ${message}`);
  }
  const { columns, rows } = chooseSheet(outcome.tables, path, sheet);
  return runInSlices(builder.finish(columns, rows), signal).catch((error: unknown) => {
    if (!(error instanceof JoinwatchError)) throw error;
    throw new JoinwatchError(error.code, `${name}: ${error.message}`);
  });
}

/** Whatever keeps the path from being looked at, reading it will say. */
function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}
