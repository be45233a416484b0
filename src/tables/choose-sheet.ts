/** One table of a file that a user has named: `orders.csv`, or `book.xlsx#Sheet`. */
import { existsSync } from 'node:fs';
import { quoted } from '../model/errors.js';
import { invalidQuery } from '../model/search.js';
import { listNames } from '../model/wording.js';
import type { FormatTable } from './format.js';
import { sheetTable } from './read-table.js';

/** A file whose own name has a `#` comes first. */
export function splitSheet(given: string): { path: string; sheet: string | undefined } {
  const [, path = given, sheet] = (!existsSync(given) && /^(.*?\.xlsx)#(.*)$/is.exec(given)) || [];
  return { path, sheet };
}

export function chooseSheet<Values>(
  tables: readonly FormatTable<Values>[],
  path: string,
  sheet: string | undefined,
): FormatTable<Values> {
  if (tables.length === 0) throw invalidQuery(`${quoted(path)} holds no table`);
  const fitting = tables.filter((table) => sheet === undefined || table.sheet === sheet);
  if (fitting.length === 1) return fitting[0];
  const sheets = listNames(tables.map((table) => table.sheet ?? ''));
  throw invalidQuery(
    sheet === undefined
      ? `${quoted(path)} has the sheets ${sheets}: name one, as in ${quoted(sheetTable(path, tables[0].sheet))}`
      : `${quoted(path)} has no sheet ${quoted(sheet)}; it has ${sheets}`,
  );
}
