/**
 * One table's change events become one batch. The index's counts always equal the values of the
 * living stored rows, plus those of rows without a key. Nothing outlives the batch but what it
 * commits, so one that is never submitted leaves no trace.
 */
import type { Batch } from '../../model/batch.js';
import type { Cause } from '../../model/event.js';
import { DEBEZIUM_SOURCE } from '../../model/source.js';
import type { Engine } from '../../operators/engine.js';
import type { ChangeEvent, RowImage } from './change-event.js';
import { LOG_START, type LogPosition, precedes } from './log-position.js';
import type { Entries, Row } from './row.js';
import { TableColumns } from './table-columns.js';
import { readTable, type TableRecord, tableWrite } from './table-record.js';
import { TableRows } from './table-rows.js';
import type { Warnings } from './warnings.js';

export class TableBatch {
  readonly #table: string;
  readonly #warnings: Warnings;
  readonly #record: TableRecord;
  readonly #columns: TableColumns;
  readonly #rows: TableRows;

  constructor(engine: Engine, table: string, warnings: Warnings) {
    this.#table = table;
    this.#warnings = warnings;
    this.#record = readTable(engine, table);
    this.#columns = new TableColumns(engine, table, this.#record);
    this.#rows = new TableRows(engine, table, this.#record);
  }

  get needsSweep(): boolean {
    return this.#record.sweep !== undefined;
  }

  sweep(): Promise<void> {
    return this.#rows.sweep((entries) => this.#columns.live(entries));
  }

  /** Throws if the event cannot be taken. */
  check({ after }: ChangeEvent): void {
    if (after !== undefined) this.#columns.check(after);
  }

  /** For any event but a truncate. */
  take(event: ChangeEvent): void {
    this.#notePartition(event);
    if (event.key === undefined) {
      this.#takeKeyless(event);
      return;
    }
    const key = this.#rows.keyOf(event.key);
    if (event.after === undefined) this.#delete(key, event);
    else this.#upsert(key, event, event.after);
  }

  /** A truncate is in one partition, so later rows may have come from the others already. */
  async truncate(event: ChangeEvent): Promise<void> {
    this.#notePartition(event);
    const record = this.#record;
    const { position } = event;
    if (position && record.cut && !precedes(record.cut, position)) return;
    const { newest } = record;
    const mayBeOvertaken =
      record.partition === 'several' &&
      position !== undefined &&
      newest !== undefined &&
      (newest.log >= position.log || newest.time > position.time);
    this.#columns.empty();
    record.cut = position;
    record.sweep = '';
    if (mayBeOvertaken) await this.#rows.visitAll((row) => this.#columns.move([], row.entries));
    else {
      record.generation++;
      record.newest = undefined;
    }
  }

  finish(cause: Cause): Batch {
    const writes = this.#rows.writes();
    // A topic of heartbeats or schema changes is no table.
    if (this.#record.partition !== undefined) writes.push(tableWrite(this.#table, this.#record));
    return {
      source: DEBEZIUM_SOURCE,
      cause,
      changes: this.#columns.changes(),
      // A column that is refused by itself is retired when the next batch finds it missing.
      records: (refused) =>
        refused.some(({ error }) => error.code === 'table-claimed') ? [] : writes,
    };
  }

  #upsert(key: string, event: ChangeEvent, after: RowImage): void {
    const record = this.#record;
    const { position, snapshot } = event;
    const current = this.#columns.follow(after, position);
    if (this.#isTruncated(position)) return;
    const old = this.#rows.get(key);
    if (isRepeat(event, old)) return;
    if (record.deletes[event.partition]?.key === key) delete record.deletes[event.partition];
    const entries = this.#complete(after, current, old?.entries ?? this.#movedRow(event));
    this.#columns.move(old?.entries ?? [], entries);
    const { log, time } = position ?? record.cut ?? LOG_START;
    const ordered = position !== undefined && snapshot === undefined;
    this.#rows.set(key, { generation: record.generation, ordered, log, time, entries });
    const { newest = LOG_START } = record;
    record.newest = { log: Math.max(newest.log, log), time: Math.max(newest.time, time) };
  }

  #delete(key: string, event: ChangeEvent): void {
    const { deletes } = this.#record;
    const { op, partition, position } = event;
    // A tombstone matters only if compaction has removed the delete before it.
    if (op === 'tombstone' && deletes[partition]?.key === key) return;
    const stored = this.#rows.get(key);
    const old = this.#isTruncated(position) || isRepeat(event, stored) ? undefined : stored;
    deletes[partition] = {
      key,
      log: position?.log,
      entries: this.#columns.live(old?.entries ?? []),
    };
    if (old === undefined) return;
    this.#columns.move(old.entries, []);
    this.#rows.set(key, undefined);
  }

  /** A change of key is a delete and a create at one position. */
  #movedRow({ op, position, after }: ChangeEvent): Entries | undefined {
    if (op !== 'c' || position === undefined || after?.unavailable.length === 0) return undefined;
    return Object.values(this.#record.deletes).find(({ log }) => log === position.log)?.entries;
  }

  #takeKeyless(event: ChangeEvent): void {
    const { op, before, after, position } = event;
    if (op === 'tombstone') return;
    this.#warnings.once('no-key', this.#table);
    const current = after !== undefined && this.#columns.follow(after, position);
    if (this.#isTruncated(position) || !this.#followSnapshot(event)) return;
    if ((op === 'u' || op === 'd') && before === undefined)
      this.#warnings.once('no-old-values', this.#table);
    const old = before && this.#columns.hashKnown(before);
    this.#columns.move(old ?? [], after === undefined ? [] : this.#complete(after, current, old));
  }

  /**
   * Rows without a key cannot be matched, so a new snapshot replaces the table. Returns whether
   * the event still counts.
   */
  #followSnapshot({ snapshot: place, position = LOG_START }: ChangeEvent): boolean {
    if (place === undefined) return true;
    const record = this.#record;
    let { snapshot } = record;
    if (snapshot !== undefined && precedes(position, snapshot.position)) return false;
    if (
      snapshot === undefined ||
      snapshot.position.log !== position.log ||
      snapshot.seen.includes(place)
    ) {
      if (record.newest === undefined) this.#columns.empty();
      snapshot = { position, seen: [] };
      record.snapshot = snapshot;
    }
    if (place !== 'within') snapshot.seen.push(place);
    return true;
  }

  /** A row's entries, with those that the event left out taken from the row as it was. */
  #complete(image: RowImage, current: boolean, old: Entries | undefined): Entries {
    const entries = this.#columns.hash(image, current);
    const { unavailable } = image;
    if (unavailable.length === 0) return entries;
    if (old !== undefined) return entries.concat(this.#columns.ofFields(old, unavailable));
    if (this.#columns.keepsAny(unavailable))
      this.#warnings.once('unknown-large-value', this.#table);
    return entries;
  }

  #isTruncated(position: LogPosition | undefined): boolean {
    const { cut } = this.#record;
    return position !== undefined && cut !== undefined && precedes(position, cut);
  }

  #notePartition({ partition }: ChangeEvent): void {
    const record = this.#record;
    record.partition = (record.partition ?? partition) === partition ? partition : 'several';
  }
}

/** Whether the row has had a later change, by both the log and the clock. */
function isRepeat({ position }: ChangeEvent, row: Row | undefined): boolean {
  if (position === undefined || !row?.ordered) return false;
  return position.log < row.log && position.time <= row.time;
}
