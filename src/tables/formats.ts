/** The registry of formats. A file is a table exactly when its name has one of these endings. */
import { csvFormat } from './csv.js';
import type { Format } from './format.js';
import { readJson, readJsonLines } from './json/json-format.js';
import { parquetFormat } from './parquet/parquet.js';
import { isLockFile, readXlsx } from './xlsx/xlsx-format.js';

/** Raise this whenever some file would give other values than before: all are then read again. */
export const READER_VERSION = 1;

const FORMATS: readonly (readonly [ending: string, format: Format])[] = [
  ['.csv', csvFormat(',')],
  ['.tsv', csvFormat('\t')],
  ['.csv.gz', csvFormat(',')],
  ['.tsv.gz', csvFormat('\t')],
  ['.json', readJson],
  ['.jsonl', readJsonLines],
  ['.ndjson', readJsonLines],
  ['.json.gz', readJson],
  ['.jsonl.gz', readJsonLines],
  ['.ndjson.gz', readJsonLines],
  ['.xlsx', readXlsx],
  ['.parquet', parquetFormat],
];

export const TABLE_ENDINGS: readonly string[] = FORMATS.map(([ending]) => ending);

export function formatOf(name: string): Format | undefined {
  if (isLockFile(name)) return undefined;
  const lowerCase = name.toLowerCase();
  return FORMATS.find(([ending]) => lowerCase.endsWith(ending))?.[1];
}
