/**
 * A table's columns during one batch. A column is in the record exactly while it is in the catalog,
 * and values stored under any other column's number count for nothing.
 */
import type { Change } from '../../model/batch.js';
import { JoinwatchError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import { DEBEZIUM_SOURCE } from '../../model/source.js';
import type { Engine } from '../../operators/engine.js';
import type { RowImage } from './change-event.js';
import { ColumnTally } from './column-tally.js';
import { type LogPosition, precedes } from './log-position.js';
import { CLASS_BITS, ENTRY_WORDS, type Entries, selectEntries } from './row.js';
import type { StoredColumn, TableRecord } from './table-record.js';
import type { Warnings } from './warnings.js';

const MAX_COLUMNS = 100_000;
const MAX_COLUMN_ID = 2 ** (32 - CLASS_BITS) - 1;

export class TableColumns {
  readonly #engine: Engine;
  readonly #table: string;
  readonly #record: TableRecord;
  readonly #warnings: Warnings;
  /** Null for a name that is excluded. */
  readonly #byName = new Map<string, StoredColumn | null>();
  readonly #byId = new Map<number, StoredColumn>();
  readonly #tallies = new Map<number, ColumnTally>();
  readonly #dropped = new Set<string>();
  readonly #firstNewId: number;
  #emptied = false;

  constructor(engine: Engine, table: string, record: TableRecord, warnings: Warnings) {
    this.#warnings = warnings;
    this.#engine = engine;
    this.#table = table;
    this.#record = record;
    this.#firstNewId = record.nextColumn;
    for (const column of record.columns) this.#enter(column);
    const indexed = new Set(
      engine.ownerOf(table) === DEBEZIUM_SOURCE ? engine.columnsOf(table) : [],
    );
    this.#retire((column) => !indexed.has(column.name));
  }

  /** Throws, having changed nothing, if the row's columns would pass a limit. */
  check({ cells }: RowImage): void {
    let added: Set<string> | undefined;
    for (const { column } of cells) {
      if (this.#byName.has(column)) continue;
      if (column.length > LIMITS.nameLength) {
        throw overLimit(
          `a column's name is longer than the limit of ${LIMITS.nameLength} characters`,
        );
      }
      added ??= new Set();
      added.add(column);
    }
    if (added === undefined) return;
    if (
      this.#byName.size + added.size > MAX_COLUMNS ||
      this.#record.nextColumn + added.size > MAX_COLUMN_ID
    ) {
      throw overLimit(`the table would pass its limit of ${MAX_COLUMNS} columns`);
    }
  }

  /**
   * Drops the columns of fields that a row no longer has, unless the row is from before the
   * table's present fields, or may only have left out nulls. Returns whether the row has those fields.
   */
  follow({ fields, whole }: RowImage, position: LogPosition | undefined): boolean {
    const record = this.#record;
    const same =
      fields.length === record.fields.length &&
      fields.every((field, at) => field === record.fields[at]);
    if (position && record.fieldsAt && precedes(position, record.fieldsAt)) return same;
    record.fieldsAt = position ?? record.fieldsAt;
    if (same) return true;
    const present = new Set(fields);
    if (whole) {
      const names = this.#retire(({ field }) => !present.has(field)).map(({ name }) => name);
      for (const name of names) this.#dropped.add(name);
      if (names.length > 0) this.#warnings.dropped(this.#table, names);
    } else {
      for (const { field } of record.columns) present.add(field);
      if (present.size > fields.length) this.#warnings.once('no-nulls', this.#table);
    }
    record.fields = [...present];
    return true;
  }

  /** Hashes a row. Columns that are new are made, but only for fields that the table has now. */
  hash({ cells }: RowImage, current: boolean): Entries {
    const { hasher } = this.#engine;
    const entries: Entries = [];
    for (const { field, column: name, cell } of cells) {
      let column = this.#byName.get(name);
      if (column === undefined && (current || this.#record.fields.includes(field))) {
        column = this.#create(name, field);
      }
      if (column && hasher.cell(cell)) {
        entries.push((column.id << CLASS_BITS) | hasher.valueClass, hasher.high, hasher.low);
      }
    }
    return entries;
  }

  /** Hashes a row's old values, which make no column. */
  hashKnown(image: RowImage): Entries {
    const cells = image.cells.filter(({ column }) => this.#byName.has(column));
    return this.hash({ ...image, cells }, false);
  }

  /** Whether anything of these fields would be indexed. */
  keepsAny(fields: readonly string[]): boolean {
    return fields.some((field) => this.#engine.filter.keepsColumn(this.#table, field));
  }

  ofFields(entries: Entries, fields: readonly string[]): Entries {
    return selectEntries(entries, (id) => {
      const column = this.#byId.get(id);
      return column !== undefined && fields.includes(column.field);
    });
  }

  live(entries: Entries): Entries {
    return selectEntries(entries, (id) => this.#byId.has(id));
  }

  /** Counts a row's change. Most of an update's values stay in their places, and cost nothing. */
  move(old: Entries, next: Entries): void {
    for (let at = 0; at < old.length || at < next.length; at += ENTRY_WORDS) {
      if (old[at] === next[at] && old[at + 1] === next[at + 1] && old[at + 2] === next[at + 2])
        continue;
      if (at < old.length) this.#count(old, at, -1);
      if (at < next.length) this.#count(next, at, 1);
    }
  }

  /** From here on, the columns hold only what is counted after this call. */
  empty(): void {
    this.#emptied = true;
    this.#tallies.clear();
  }

  changes(): Change[] {
    const table = this.#table;
    const changes = Array.from(this.#dropped, (column): Change => ({ op: 'drop', table, column }));
    for (const { id, name: column } of this.#record.columns) {
      const whole = this.#emptied || id >= this.#firstNewId;
      const tally = this.#tallies.get(id);
      if (tally === undefined && !whole) continue;
      const { added, deleted } = (tally ?? new ColumnTally()).net();
      if (whole || added.size > 0)
        changes.push({ op: whole ? 'replace' : 'add', table, column, values: added });
      if (!whole && deleted.size > 0)
        changes.push({ op: 'delete', table, column, values: deleted });
    }
    return changes;
  }

  #count(entries: Entries, at: number, sign: 1 | -1): void {
    const id = entries[at] >>> CLASS_BITS;
    let tally = this.#tallies.get(id);
    if (tally === undefined) {
      if (!this.#byId.has(id)) return;
      tally = new ColumnTally();
      this.#tallies.set(id, tally);
    }
    tally.count(entries[at + 1], entries[at + 2], entries[at] & 0xff, sign);
  }

  #create(name: string, field: string): StoredColumn | null {
    if (!this.#engine.filter.keepsColumn(this.#table, name)) {
      this.#byName.set(name, null);
      return null;
    }
    const column = { id: this.#record.nextColumn++, name, field };
    this.#record.columns.push(column);
    this.#enter(column);
    return column;
  }

  #enter(column: StoredColumn): void {
    this.#byName.set(column.name, column);
    this.#byId.set(column.id, column);
  }

  #retire(goes: (column: StoredColumn) => boolean): StoredColumn[] {
    const record = this.#record;
    const gone = record.columns.filter(goes);
    if (gone.length === 0) return gone;
    for (const { id, name } of gone) {
      this.#byName.delete(name);
      this.#byId.delete(id);
    }
    record.columns = [...this.#byId.values()];
    record.sweep = '';
    for (const [partition, last] of Object.entries(record.deletes)) {
      record.deletes[Number(partition)] = { ...last, entries: this.live(last.entries) };
    }
    return gone;
  }
}

function overLimit(message: string): JoinwatchError {
  return new JoinwatchError('limit-exceeded', message);
}
