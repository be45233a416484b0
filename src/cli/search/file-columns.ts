/** Reads a file to search by. Its cells stay texts, since only the index need know the hash key. */
import { statSync } from 'node:fs';
import { ColumnFilter, columnPatternsFor } from '../../model/column-filter.js';
import { JoinwatchError, quoted } from '../../model/errors.js';
import { invalidQuery } from '../../model/search.js';
import type { Settings } from '../../model/settings.js';
import { type CellTexts, cellTexts } from '../../tables/cell-texts.js';
import { chooseSheet, splitSheet } from '../../tables/choose-sheet.js';
import type { TableColumn } from '../../tables/format.js';
import { readTableAs, sheetTable } from '../../tables/read-table.js';
import { type Context, failIfStopped } from '../context.js';

/** `given` is a path, or `book.xlsx#Sheet`. Without `--column`, excluded columns are left out. */
export async function readFileColumns(
  given: string,
  settings: Settings,
  { options, terminal, signal }: Context,
): Promise<TableColumn<CellTexts>[]> {
  const { path, sheet } = splitSheet(given);
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory())
    throw invalidQuery(`${quoted(path)} is a folder; name a file in it, or give --table`);
  // The patterns choose what is indexed, and this file was asked for by name.
  const reading = { ...settings, table: path, include: [], exclude: [] };
  const outcome = await readTableAs(cellTexts(settings), path, reading, signal).finally(() =>
    failIfStopped(signal),
  );
  if ('rejection' in outcome) {
    const { place, code, message } = outcome.rejection;
    throw new JoinwatchError(code, `${place}: ${message}`);
  }
  for (const { place, message } of outcome.warnings) terminal.warn(`${place}: ${message}`);
  const table = chooseSheet(outcome.tables, path, sheet);
  const name = sheetTable(path, table.sheet);
  if (options.column !== undefined) return table.columns;
  const exclude = columnPatternsFor(name, settings.exclude);
  const filter = new ColumnFilter({ include: [], exclude });
  return table.columns.filter((column) => filter.keepsColumn(name, column.name));
}
