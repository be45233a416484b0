import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DEFAULT_SETTINGS } from '../../src/model/settings.js';
import { cellTexts } from '../../src/tables/cell-texts.js';
import { readTableAs } from '../../src/tables/read-table.js';
import { temporaryDirectory } from './temporary.js';

const directory = temporaryDirectory();

/** Reads a file of these contents. Each table's `cells` has every column's texts, sorted. */
export async function readCells(name, contents, options = {}) {
  const path = join(directory, name);
  writeFileSync(path, contents);
  const all = { table: name, include: [], exclude: [], ...options };
  const outcome = await readTableAs(cellTexts(DEFAULT_SETTINGS), path, all);
  if ('rejection' in outcome) return outcome;
  const textsOf = (values) => [...values].flatMap(([text, count]) => Array(count).fill(text));
  const tables = outcome.tables.map(({ columns, ...rest }) => ({
    ...rest,
    cells: Object.fromEntries(columns.map(({ name, values }) => [name, textsOf(values).sort()])),
  }));
  return { ...outcome, tables };
}
