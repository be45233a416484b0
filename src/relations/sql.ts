/** Standard SQL for relations. Every name is a quoted identifier, so none can become syntax. */
import type { ColumnName, Relation } from '../model/relation.js';
import { bareName, partsOf, plainName } from '../model/table-name.js';

export interface SqlOptions {
  /** The parts of a table's name in the database, such as its schema and its own name. */
  nameOf?(table: string): readonly string[];
}

/** PostgreSQL cuts identifiers at 63 bytes, and a number may follow. */
const ALIAS_BYTES = 56;

/** One SELECT. Each step shares a table with an earlier one, in either direction. */
export function joinSql(
  steps: readonly Pick<Relation, 'from' | 'to'>[],
  { nameOf = partsOf }: SqlOptions = {},
): string {
  if (steps.length === 0) throw new Error('a join needs a step');
  const aliases = new Map<string, string>();
  const introduce = (table: string): string => {
    const alias = freeAlias(table, [...aliases.values()]);
    aliases.set(table, alias);
    const name = nameOf(table).map(quotedIdentifier).join('.');
    return name === quotedIdentifier(alias) ? name : `${name} AS ${quotedIdentifier(alias)}`;
  };
  const field = ({ table, column }: ColumnName): string =>
    `${quotedIdentifier(aliases.get(table) as string)}.${quotedIdentifier(column)}`;
  const lines = ['SELECT *', `FROM ${introduce(startOf(steps))}`];
  for (const { from, to } of steps) {
    const fresh = [from.table, to.table].filter((table) => !aliases.has(table));
    if (fresh.length === 2) throw new Error('a step shares no table with an earlier one');
    if (fresh.length === 1) lines.push(`JOIN ${introduce(fresh[0])}`);
    lines.push(`  ${fresh.length === 1 ? 'ON' : 'AND'} ${field(from)} = ${field(to)}`);
  }
  return `${lines.join('\n')};`;
}

/** The end of the first step that the second does not go on from, so that a chain reads in order. */
function startOf([first, second]: readonly Pick<Relation, 'from' | 'to'>[]): string {
  const goesOn = [second?.from.table, second?.to.table].includes(first.from.table);
  return goesOn ? first.to.table : first.from.table;
}

export function quotedIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** In lower case, since some databases ignore case even within quotes. */
function freeAlias(table: string, taken: readonly string[]): string {
  const name = plainName(bareName(table).toLowerCase());
  const stem = name.slice(0, new TextEncoder().encodeInto(name, new Uint8Array(ALIAS_BYTES)).read);
  let alias = stem;
  for (let number = 2; taken.includes(alias); number++) alias = `${stem}_${number}`;
  return alias;
}
