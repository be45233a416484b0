/** What a table's name says of the table, for tools that have names of their own. */

const FILE_NAME = /^(.*?)\.(?:(?:csv|tsv|jsonl?|ndjson)(?:\.gz)?|parquet|xlsx(?:#(.*))?)$/is;
const QUALIFIED_NAME = /^[^./]+(?:\.[^./]+){1,3}$/;

export function isPath(table: string): boolean {
  return table.includes('/') || FILE_NAME.test(table);
}

/** `shop.orders` has two parts. A path has one, whatever dots it holds. */
export function partsOf(table: string): string[] {
  return !isPath(table) && QUALIFIED_NAME.test(table) ? table.split('.') : [table];
}

/** `eu/orders.csv` gives `eu/orders`, and `plan.xlsx#Q1` gives `plan_Q1`. */
export function withoutEnding(table: string): string {
  const [, stem, sheet] = FILE_NAME.exec(table) ?? [table, table];
  return sheet === undefined ? stem : `${stem}_${sheet}`;
}

/** Without folders, ending or schema: `orders`. */
export function bareName(table: string): string {
  const last = isPath(table) ? withoutEnding(table).split('/').at(-1) : partsOf(table).at(-1);
  return last || table;
}

/** Letters, digits and underscores, which need no escape anywhere. */
export function plainName(name: string): string {
  return name.replace(/[^\p{L}\p{N}_]+/gu, '_') || '_';
}
