/** The registry of formats. A file is a table exactly when its name has one of these endings. */
import { csvFormat } from './csv.js';
import type { Format } from './format.js';
import { parquetFormat } from './parquet/parquet.js';

/** Raise this whenever some file would give other values than before: all are then read again. */
export const READER_VERSION = 1;

const FORMATS: readonly (readonly [ending: string, format: Format])[] = [
  ['.csv', csvFormat(',')],
  ['.tsv', csvFormat('\t')],
  ['.csv.gz', csvFormat(',')],
  ['.tsv.gz', csvFormat('\t')],
  ['.parquet', parquetFormat],
];

export const TABLE_ENDINGS: readonly string[] = FORMATS.map(([ending]) => ending);

export function formatOf(name: string): Format | undefined {
  const lowerCase = name.toLowerCase();
  return FORMATS.find(([ending]) => lowerCase.endsWith(ending))?.[1];
}
