/** The registry of formats. A file is a table exactly when its name has one of these endings, or is a part's. */
import { csvFormat } from './csv.js';
import type { Format } from './format.js';
import { readJson, readJsonLines } from './json/json-format.js';
import { parquetFormat } from './parquet/parquet.js';
import { isLockFile, xlsxFormat } from './xlsx/xlsx.js';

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
  ['.xlsx', xlsxFormat],
  ['.parquet', parquetFormat],
];

/** Trino, Athena, Hive and Hadoop give their parts no ending. */
const BARE_PART =
  /(^|[/\\])(\d{8}_\d{6}_\d{5}_[a-z\d]{5}[-_][\w-]+|\d{6}_\d+(_[\w-]+)?|part-([mr]-)?\d{5}[\w-]*(\.c\d{3})?)$/;

export const TABLE_ENDINGS: readonly string[] = FORMATS.map(([ending]) => ending);

export function formatOf(name: string): Format | undefined {
  if (isLockFile(name)) return undefined;
  if (BARE_PART.test(name)) return parquetFormat;
  const lowerCase = name.toLowerCase();
  return FORMATS.find(([ending]) => lowerCase.endsWith(ending))?.[1];
}
