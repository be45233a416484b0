/** What a table's name says: what its rows are, and which tables it sits beside. */
import { BLANK_FILE_WORDS, TABLE_NOISE } from './vocabulary.js';
import { isNumber, wordsOf } from './words.js';

const EXTENSIONS = /(?:\.(?:csv|tsv|txt|json|jsonl|ndjson|parquet|xlsx|gz|zst))+$/i;
/** What spreadsheets call a sheet until it is named. The workbook's name then says more. */
const UNNAMED_SHEET = /#(?:sheet|tabelle|feuille?|hoja|foglio|blad|planilha|data) ?\d*$/i;
/** A folder, a schema or topic prefix, a workbook, or dbt's `source__table`. */
const LAST_STEP = /^(.*)(?:[/.#]|__)(.+)$/s;

export interface TableTraits {
  /** `sales/dim_customers.csv` and `shop.customers` both hold customers. */
  readonly subject: readonly string[];
  /** Its folder, schema or workbook; empty if it has none. */
  readonly place: string;
  /** The place that holds that one. */
  readonly parent: string;
  /** For `database.schema.table`, the database. */
  readonly database: string | undefined;
}

/** The columns of a table come together, and then share one object, which compares at once. */
let latest: { table: string; traits: TableTraits } | undefined;

export function tableTraitsOf(table: string): TableTraits {
  if (latest?.table !== table) latest = { table, traits: readTable(table) };
  return latest.traits;
}

/** In one place, or one directly above the other, or in one database. No place is beside any. */
export function sideBySide(a: TableTraits, b: TableTraits): boolean {
  if (a.place === b.place || a.place === '' || b.place === '') return true;
  if (a.place === b.parent || b.place === a.parent) return true;
  return a.database !== undefined && a.database === b.database;
}

function readTable(table: string): TableTraits {
  let [place, name] = split(table.replace(UNNAMED_SHEET, '').replace(EXTENSIONS, ''));
  const blank = wordsOf(name).every((word) => isNumber(word) || BLANK_FILE_WORDS.has(word));
  if (blank && place !== '') [place, name] = split(place);
  const words = wordsOf(name);
  const subject = words.filter((word) => !TABLE_NOISE.has(word) && !isNumber(word));
  const [parent] = split(place.replace(EXTENSIONS, ''));
  const database = parent !== '' && place[parent.length] === '.' ? parent : undefined;
  return { subject: subject.length > 0 ? subject : words, place, parent, database };
}

function split(path: string): [place: string, name: string] {
  const steps = LAST_STEP.exec(path);
  return steps === null ? ['', path] : [steps[1], steps[2]];
}
