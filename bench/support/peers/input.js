/**
 * The input that every contestant reads: one `replace` a line, with a text column's distinct
 * values. They are already trimmed and folded, so that peers, which compare strings as they are,
 * agree with joinwatch on which are equal, and pay nothing for it.
 */
import { closeSync, openSync, readFileSync, writeSync } from 'node:fs';
import { relative } from 'node:path';
import Papa from 'papaparse';
import { isNumeral } from '../../../dist/model/numeral.js';
import { DEFAULT_SETTINGS } from '../../../dist/model/settings.js';
import { createNormaliser } from '../../../dist/model/value.js';
import { csvFilesIn } from '../text-columns.js';

const normalise = createNormaliser(DEFAULT_SETTINGS);

/** Writes the text columns of a folder's CSV files, by table name, and counts them. */
export function writeTextColumns({ folder, file }) {
  const output = openSync(file, 'w');
  const counts = { columns: 0, pairs: 0, bytes: 0 };
  for (const path of csvFilesIn(folder).sort()) {
    const table = relative(folder, path);
    for (const { column, values } of textColumnsOf(path)) {
      const line = JSON.stringify({ op: 'replace', table, column, values });
      counts.bytes += writeSync(output, `${line}\n`);
      counts.pairs += values.length;
      counts.columns++;
    }
  }
  closeSync(output);
  return counts;
}

/** The columns in which most distinct values are not numbers. Of two with one name, the first. */
function textColumnsOf(path) {
  const [header = [], ...rows] = Papa.parse(readFileSync(path, 'utf8')).data;
  return header.flatMap((column, at) => {
    if (header.indexOf(column) < at) return [];
    const cells = new Set(rows.map((fields) => fields[at] ?? ''));
    // Most columns have no text at all, and normalising their numbers would take most of the time.
    if ([...cells].every((cell) => isNumeral(cell) || normalise(cell) === undefined)) return [];
    const distinct = new Set(Array.from(cells, normalise));
    distinct.delete(undefined);
    const values = [...distinct];
    return values.filter(isNumeral).length * 2 < values.length ? [{ column, values }] : [];
  });
}

/** `{ table, column, values }` for each line. Contestants know a column by its place in this list. */
export function readTextColumns(file) {
  const lines = readFileSync(file, 'utf8').split('\n').slice(0, -1);
  return lines.map((line) => JSON.parse(line));
}

/** What counts as a relation, for every contestant. A table's own columns never relate. */
export const RULES = { threshold: 0.8, minDistinct: 5 };

/** The same for joinwatch, with no cap and no coincidence rule. */
export const RULE_FLAGS = [
  `--threshold=${RULES.threshold}`,
  `--min-distinct=${RULES.minDistinct}`,
  '--top=0',
  '--keep-coincidences',
];
