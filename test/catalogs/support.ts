import { relationId } from '../../src/model/relation.js';
import { exporter } from '../../src/streams/catalogs/export.js';

export const AWKWARD = [
  'two words',
  'say "hi"',
  "it's",
  'a.b',
  '{{ run() }}',
  '{% if %} {# x',
  'line\nbreak',
  'a, (b); -- c',
  'größe 表 🌳',
  'select',
  'no',
  'MixedCase',
  'x::y > z',
  '<img src=x onerror=alert(1)>',
  'direction TB',
  '%%{init: {}}%% _a_ **b** #35;',
  '=1+1',
];

/** A foreign key from `[table, column]` to another. */
export function key([table, column], [toTable, toColumn], more = {}) {
  const from = { table, column, distinct: 2 };
  const to = { table: toTable, column: toColumn, distinct: 3 };
  const figures = { overlap: 2, containment: 1, jaccard: 0.667, score: 0.9, exact: true };
  const id = relationId(from, to);
  return { id, from, to, ...figures, kind: 'foreign-key', cardinality: 'many-to-one', ...more };
}

/** For each awkward name, a key between two tables and two columns that all hold it. */
export const AWKWARD_KEYS = AWKWARD.map((name, at) =>
  key([`child${at} ${name}.csv`, name], [`parent${at} ${name}.csv`, name]),
);

export async function exported(request, relations, sources = {}) {
  const names = new Set(relations.flatMap(({ from, to }) => [from.table, to.table]));
  const tables = [...names].map((table) => ({ table, source: sources[table] ?? 'updates' }));
  const made = await exporter(request)({ index: 'joinwatch', tables, relations });
  return { ...made, text: [...made.pieces].map((piece) => `${piece}\n`).join('') };
}

export const quoted = (name) => `"${name.replaceAll('"', '""')}"`;

/** Statements for the tables of these keys. Each key joins in three rows. */
export function tablesFor(keys, nameOf = quoted) {
  const table = ({ table, column }, rows) =>
    `CREATE TABLE ${nameOf(table)} (${quoted(column)} text); INSERT INTO ${nameOf(table)} VALUES ${rows};`;
  return keys
    .flatMap(({ from, to }) => [
      table(from, "('a'), ('a'), ('b')"),
      table(to, "('a'), ('b'), ('c')"),
    ])
    .join('\n');
}
