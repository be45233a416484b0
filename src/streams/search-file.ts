/** Searches by every column of a file, which is read as the index would read one of that name. */
import { ColumnFilter } from '../model/column-filter.js';
import { quoted } from '../model/errors.js';
import type { Relation } from '../model/relation.js';
import { DEFAULT_K, invalidQuery, type SearchOptions } from '../model/search.js';
import type { Engine } from '../operators/engine.js';
import { rankTables, type TableMatch } from '../relations/table-ranking.js';
import { readTable, sheetTable, type Table } from '../tables/read-table.js';

export interface FileSearch {
  /** The file's table, or one for each sheet. */
  readonly tables: { table: string; columns: number; matches: TableMatch[] }[];
  readonly warnings: Table['warnings'];
}

/** `name` is what the user calls the file, and `path` must have the same ending. */
export async function searchFile(
  engine: Engine,
  { name, path }: { readonly name: string; readonly path: string },
  { k = DEFAULT_K, explain }: Pick<SearchOptions, 'k' | 'explain'>,
  signal: AbortSignal,
): Promise<FileSearch> {
  const { settings, hasher } = engine;
  // `include` chooses what is indexed, and this file was asked for.
  const reading = { ...settings, table: name, include: [], exclude: [], rules: hasher.rules };
  const outcome = await readTable(path, reading, signal);
  const named = (place: string): string => name + place.slice(path.length);
  if ('rejection' in outcome)
    throw invalidQuery(
      `cannot read ${named(outcome.rejection.place)}: ${outcome.rejection.message}`,
    );
  if (outcome.tables.length === 0) throw invalidQuery(`${quoted(name)} holds no table`);
  const filter = new ColumnFilter({ include: [], exclude: settings.exclude });
  const tables: FileSearch['tables'] = [];
  for (const { sheet, columns } of outcome.tables) {
    const table = sheetTable(name, sheet);
    const kept = columns.filter(
      (column) => !filter.keepsTable(table) || filter.keepsColumn(table, column.name),
    );
    const found: Relation[][] = [];
    for (const { name: column, values } of kept) {
      signal.throwIfAborted();
      // Tables rank by score and columns by overlap, so no column's results may be cut short.
      const options = { minContainment: 0, explain };
      found.push((await engine.search({ table, column, values }, options)).results);
    }
    const matches = rankTables(found.flat()).slice(0, k);
    tables.push({ table, columns: kept.length, matches });
  }
  const warnings = outcome.warnings.map(({ place, message }) => ({ place: named(place), message }));
  return { tables, warnings };
}
