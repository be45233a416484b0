/** Relations measured against the keys that the `keyed` databases declare. The tests load it too. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The databases are scanned under this prefix, without the files that hold the answers. */
export const PREFIX = 'keyed';
export const ANSWERS = '*foreign-keys.csv';

export function nameOf({ from, to }) {
  return JSON.stringify([from.table, from.column, to.table, to.column]);
}

/** The database of a table, or undefined for a table of the lake. */
export function databaseOf({ table }) {
  const [prefix, database] = table.split('/');
  return prefix === PREFIX ? database : undefined;
}

/** Those between different tables whose column has two or more values, by `columnsOf(table)`. */
export async function declaredKeys(folder, columnsOf) {
  const keys = [];
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    if (!entry.isDirectory()) continue;
    const end = (table, column) => ({ table: `${PREFIX}/${entry.name}/${table}.csv`, column });
    const text = readFileSync(join(folder, entry.name, 'foreign-keys.csv'), 'utf8');
    for (const line of text.trim().split(/\r?\n/).slice(1)) {
      const fields = line.split(',');
      const [from, to] = [end(...fields.slice(0, 2)), end(...fields.slice(2))];
      const column = (await columnsOf(from.table)).find(({ column }) => column === from.column);
      if (from.table !== to.table && column?.distinct >= 2) keys.push({ from, to });
    }
  }
  return keys;
}

/** For keys that start in these databases. One that leads to another database is a false one. */
export function qualityOf(keys, relations, databases) {
  const counted = ({ from, to }) => databases.includes(databaseOf(from)) && databaseOf(to);
  const declared = new Set(keys.filter(counted).map(nameOf));
  const among = relations.filter(counted);
  const claimed = among.filter(({ kind }) => kind === 'foreign-key');
  const isDeclared = (relation) => declared.has(nameOf(relation));
  return figuresOf({
    declared: declared.size,
    found: among.filter(isDeclared).length,
    claimed: claimed.length,
    right: claimed.filter(isDeclared).length,
  });
}

export function figuresOf(counts) {
  const { declared, found, claimed, right } = counts;
  return { ...counts, recall: found / declared, f1: (2 * right) / (declared + claimed) };
}
