/** The tables and columns that exist, held in memory and written through to the store. */
import { type ColumnStats, EMPTY_STATS } from '../model/column-stats.js';
import { JoinwatchError, quoted } from '../model/errors.js';
import type { Guess } from '../model/file-options.js';
import type { ColumnName } from '../model/relation.js';
import type { Runs } from './column-sets.js';
import { decodeJson, encodeJson } from './encoding.js';
import { KEYS } from './keys.js';
import { damaged } from './state-folder.js';
import type { Store } from './store.js';

export interface Table {
  readonly id: number;
  readonly name: string;
  readonly source: string;
  stamp: string | undefined;
  guesses: readonly Guess[];
  readonly columns: Map<string, Column>;
}

export interface Column {
  readonly id: number;
  readonly table: Table;
  readonly name: string;
  stats: ColumnStats;
  runs: Runs;
}

type StoredTable = [
  name: string,
  source: string,
  stamp?: string | null,
  guesses?: readonly Guess[],
];
type StoredColumn = [
  table: number,
  name: string,
  distinct: number,
  cells: number,
  classCounts: readonly number[],
  runs: Runs,
];

/** Small numbers, reused so that arrays by id stay dense, but never within the batch that freed them. */
class Numbering {
  #next = 0;
  readonly #free: number[] = [];
  #freed: number[] = [];

  /** Notes a stored number. They must come in rising order. */
  restore(id: number): void {
    while (this.#next < id) this.#free.push(this.#next++);
    this.#next++;
  }

  take(): number {
    return this.#free.pop() ?? this.#next++;
  }

  release(id: number): void {
    this.#freed.push(id);
  }

  recycle(): void {
    for (const id of this.#freed) this.#free.push(id);
    this.#freed = [];
  }
}

export class Catalog {
  readonly tables = new Map<string, Table>();
  readonly columns = new Map<number, Column>();
  /** Distinct (column, value) pairs. */
  pairs = 0;
  readonly #store: Store;
  readonly #tableIds = new Numbering();
  readonly #columnIds = new Numbering();

  private constructor(store: Store) {
    this.#store = store;
  }

  static async load(store: Store): Promise<Catalog> {
    const catalog = new Catalog(store);
    const tables = new Map<number, Table>();
    for await (const page of store.pages(KEYS.table.prefix)) {
      for (const [key, bytes] of page) {
        const [name, source, stamp, guesses = []] = decodeJson<StoredTable>(bytes);
        const table: Table = {
          id: KEYS.table.numberOf(key),
          name,
          source,
          stamp: stamp ?? undefined,
          guesses,
          columns: new Map(),
        };
        catalog.#tableIds.restore(table.id);
        catalog.tables.set(name, table);
        tables.set(table.id, table);
      }
    }
    for await (const page of store.pages(KEYS.column.prefix)) {
      for (const [key, bytes] of page) {
        const [tableId, name, distinct, cells, classCounts, runs] = decodeJson<StoredColumn>(bytes);
        const table = tables.get(tableId);
        if (table === undefined) throw damaged(store.folder.path, `the column ${key} has no table`);
        const id = KEYS.column.numberOf(key);
        catalog.#columnIds.restore(id);
        catalog.#register({
          id,
          table,
          name,
          stats: { distinct, cells, classCounts },
          runs,
        });
      }
    }
    return catalog;
  }

  findColumn({ table, column }: ColumnName): Column | undefined {
    return this.tables.get(table)?.columns.get(column);
  }

  /** For a name that a user gave. */
  requireTable(name: string): Table {
    const table = this.tables.get(name);
    if (table !== undefined) return table;
    throw new JoinwatchError('not-found', `the index has no table ${quoted(name)}`);
  }

  requireColumn({ table, column }: ColumnName): Column {
    const found = this.requireTable(table).columns.get(column);
    if (found !== undefined) return found;
    throw new JoinwatchError(
      'not-found',
      `the index has no column ${quoted(column)} in the table ${quoted(table)}`,
    );
  }

  /** Makes the table if it is new, and stores its stamp and guesses. */
  putTable(
    name: string,
    source: string,
    stamp: string | undefined,
    guesses: readonly Guess[],
  ): Table {
    const known = this.tables.get(name);
    if (known !== undefined && known.stamp === stamp && known.guesses === guesses) return known;
    const table = known ?? {
      id: this.#tableIds.take(),
      name,
      source,
      stamp,
      guesses,
      columns: new Map(),
    };
    table.stamp = stamp;
    table.guesses = guesses;
    this.tables.set(name, table);
    const stored: StoredTable = [name, table.source];
    if (guesses.length > 0) stored.push(stamp ?? null, guesses);
    else if (stamp !== undefined) stored.push(stamp);
    this.#store.set(KEYS.table.of(table.id), encodeJson(stored));
    return table;
  }

  /** Its columns must have gone. */
  removeTable(table: Table): void {
    this.tables.delete(table.name);
    this.#tableIds.release(table.id);
    this.#store.set(KEYS.table.of(table.id), undefined);
  }

  /** It is stored by the `saveColumn` that must follow. */
  createColumn(table: Table, name: string): Column {
    return this.#register({
      id: this.#columnIds.take(),
      table,
      name,
      stats: EMPTY_STATS,
      runs: [],
    });
  }

  saveColumn(column: Column, stats: ColumnStats, runs: Runs): void {
    this.pairs += stats.distinct - column.stats.distinct;
    column.stats = stats;
    column.runs = runs;
    const stored: StoredColumn = [
      column.table.id,
      column.name,
      stats.distinct,
      stats.cells,
      stats.classCounts,
      runs,
    ];
    this.#store.set(KEYS.column.of(column.id), encodeJson(stored));
  }

  removeColumn(column: Column): void {
    this.pairs -= column.stats.distinct;
    this.columns.delete(column.id);
    column.table.columns.delete(column.name);
    this.#columnIds.release(column.id);
    this.#store.set(KEYS.column.of(column.id), undefined);
  }

  /** Call between batches. */
  recycleIds(): void {
    this.#tableIds.recycle();
    this.#columnIds.recycle();
  }

  #register(column: Column): Column {
    this.pairs += column.stats.distinct;
    this.columns.set(column.id, column);
    column.table.columns.set(column.name, column);
    return column;
  }
}
