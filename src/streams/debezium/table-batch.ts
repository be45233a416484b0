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
import { LOG_START, type LogPosition, precedes, surelyPrecedes } from './log-position.js';
import { RecentDeletes } from './recent-deletes.js';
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
  readonly #recent: RecentDeletes;

  constructor(engine: Engine, table: string, warnings: Warnings) {
    this.#table = table;
    this.#warnings = warnings;
    this.#record = readTable(engine, table);
    this.#columns = new TableColumns(engine, table, this.#record, warnings);
    this.#recent = new RecentDeletes(this.#record);
    this.#rows = new TableRows(engine, table, this.#record);
  }

  get isAvro(): boolean {
    return this.#record.avro === true;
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
    const key = event.key === undefined ? undefined : this.#rows.keyOf(event.key);
    if (key === undefined) this.#takeKeyless(event);
    else if (event.after === undefined) this.#delete(key, event);
    else this.#upsert(key, event, event.after);
    this.#note(event);
  }

  /** A truncate is in one partition, so later rows may have come from the others already. */
  async truncate(event: ChangeEvent): Promise<void> {
    this.#note(event);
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
    this.#record.recentDeletes = this.#recent.stored();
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
    const deleted = this.#recent.get(key);
    if (isRepeat(event, old) || (position && deleted && surelyPrecedes(position, deleted))) return;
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
    if (op === 'tombstone' && this.#hasHadItsDelete(key, event)) return;
    const stored = this.#rows.get(key);
    if (op === 'd') this.#recent.add(key, position);
    else if (stored === undefined) return;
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

  /**
   * A tombstone matters only if compaction has removed the delete before it. For a row that has
   * been deleted before, only the missing offset tells that from a repeat.
   */
  #hasHadItsDelete(key: string, { partition, offset }: ChangeEvent): boolean {
    const { offsets } = this.#record;
    return this.#recent.get(key) !== undefined && offset <= (offsets?.[partition] ?? 0);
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

  #note({ partition, offset, avro }: ChangeEvent): void {
    const record = this.#record;
    record.avro = avro;
    record.offsets ??= {};
    record.offsets[partition] = offset + 1;
    record.partition = (record.partition ?? partition) === partition ? partition : 'several';
  }
}

/** Whether the row has had a later change. */
function isRepeat({ position }: ChangeEvent, row: Row | undefined): boolean {
  if (position === undefined || !row?.ordered) return false;
  return surelyPrecedes(position, row);
}
