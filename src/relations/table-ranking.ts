import type { Relation } from '../model/relation.js';

export interface TableMatch {
  readonly table: string;
  /** That of its best join. */
  readonly score: number;
  /** For each of the query's columns that joins with the table, the best way; the best first. */
  readonly columns: Relation[];
}

/** Ranks the tables found by searches for several columns: by best join, then by how many join. */
export function rankTables(results: readonly Relation[]): TableMatch[] {
  const tables = new Map<string, Relation[]>();
  for (const result of results.toSorted((a, b) => b.score - a.score || b.overlap - a.overlap)) {
    const columns = tables.get(result.to.table) ?? [];
    tables.set(result.to.table, columns);
    if (!columns.some(({ from }) => from.column === result.from.column)) columns.push(result);
  }
  return Array.from(tables, ([table, columns]) => ({
    table,
    score: columns[0].score,
    columns,
  })).sort(
    (a, b) =>
      b.score - a.score || b.columns.length - a.columns.length || (a.table < b.table ? -1 : 1),
  );
}
