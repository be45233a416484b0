/** Splitting names into comparable words. The word lists are English; other names match as written. */

const EXTENSIONS = /(?:\.(?:csv|tsv|txt|json|jsonl|ndjson|parquet|xlsx|gz))+$/i;
/** What spreadsheets call a sheet until it is named. The workbook's name then says more. */
const UNNAMED_SHEET = /#(?:sheet|tabelle|feuille?|hoja|foglio|blad|planilha|data) ?\d*$/i;
const WORD = /\p{Lu}+(?!\p{Ll})|\p{Lu}?[\p{Ll}\p{Lo}\p{Lm}\p{M}]+|\p{N}+/gu;

/** Words that warehouses put round a table's subject. */
const TABLE_NOISE = new Set(['dim', 'fact', 'fct', 'tbl', 'table', 'stg', 'raw', 'src', 'lookup']);

const IRREGULAR = new Map([
  ['people', 'person'],
  ['children', 'child'],
  ['men', 'man'],
  ['women', 'woman'],
]);

export function wordSet(words: string): ReadonlySet<string> {
  return new Set(words.trim().split(/\s+/).map(stem));
}

/** `OrderLines`, `order_line` and `order lines` all give the same words. */
export function wordsOf(name: string): string[] {
  return (name.match(WORD) ?? []).map((word) => stem(word.toLowerCase()));
}

/** What a table's rows are: `sales/dim_customers.csv` and `shop.customers` both hold customers. */
export function subjectOf(table: string): string[] {
  const path = table.replace(UNNAMED_SHEET, '').replace(EXTENSIONS, '');
  const start = Math.max(path.lastIndexOf('/'), path.lastIndexOf('.'), path.lastIndexOf('#')) + 1;
  const words = wordsOf(path.slice(start));
  const subject = words.filter((word) => !TABLE_NOISE.has(word) && !/^\d+$/.test(word));
  return subject.length > 0 ? subject : words;
}

/** Gives a noun and its plural the same form, which need not be a word: `movy`, `warehous`. */
function stem(word: string): string {
  const irregular = IRREGULAR.get(word);
  if (irregular !== undefined) return irregular;
  if (word === 'ids') return 'id';
  if (word.length <= 3) return word;
  if (/ies?$/.test(word)) return word.replace(/ies?$/, 'y');
  if (/(?:s|x|z|ch|sh)es?$/.test(word)) return word.replace(/es?$/, '');
  return /[^siu]s$/.test(word) ? word.slice(0, -1) : word;
}
