/** The text columns of a folder of CSV files, as the sets of hashes that joinwatch would index. */
import { readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { DEFAULT_SETTINGS } from '../../dist/model/settings.js';
import { CLASS_COUNT } from '../../dist/model/value-class.js';
import { speaksForItself } from '../../dist/relations/coincidence.js';
import { Profile } from '../../dist/relations/profile.js';
import { readTable } from '../../dist/tables/read-table.js';

/**
 * `{ table, column, values }` for each column of text or dates, by table name. `values` is a
 * ValueSet. Files that cannot be read are passed over.
 */
export async function textColumns(folder) {
  const found = [];
  for (const path of csvFilesIn(folder).sort()) {
    const table = relative(folder, path);
    const outcome = await readTable(path, { ...DEFAULT_SETTINGS, table, rules: DEFAULT_SETTINGS });
    for (const { name, values } of outcome.tables?.[0]?.columns ?? []) {
      const column = { table, column: name, values };
      if (isText(column)) found.push(column);
    }
  }
  return found;
}

export function csvFilesIn(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.name.startsWith('.')) return [];
    if (entry.isDirectory()) return csvFilesIn(path);
    return /\.csv$/i.test(entry.name) ? [path] : [];
  });
}

function isText(column) {
  const { size, classes } = column.values;
  const classCounts = new Array(CLASS_COUNT).fill(0);
  for (let at = 0; at < size; at++) classCounts[classes[at]]++;
  return speaksForItself(new Profile(0, column, { distinct: size, cells: size, classCounts }));
}
