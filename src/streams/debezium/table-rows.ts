/**
 * A table's rows during one batch: those on disk, under the batch's own writes. A truncate or a
 * dropped column only marks what is dead, and a sweep removes it a little at a time.
 */
import type { RecordWrite } from '../../model/batch.js';
import type { Engine } from '../../operators/engine.js';
import { precedes } from './log-position.js';
import { decodeRow, type Entries, encodeRow, type Row } from './row.js';
import { rowPrefix, type TableRecord } from './table-record.js';

const SWEEP_ROWS = 20_000;
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

export class TableRows {
  readonly #engine: Engine;
  readonly #record: TableRecord;
  readonly #prefix: string;
  readonly #written = new Map<string, Uint8Array | undefined>();

  constructor(engine: Engine, table: string, record: TableRecord) {
    this.#engine = engine;
    this.#record = record;
    this.#prefix = rowPrefix(table);
  }

  /** The key of a row's record. The table is hashed in, so it is not the hash of any value. */
  keyOf(primaryKey: string): string {
    const { hasher } = this.#engine;
    const bytes = Buffer.from(this.#prefix + primaryKey);
    hasher.canonical(bytes, 0, bytes.length);
    return this.#prefix + hex(hasher.high) + hex(hasher.low);
  }

  get(key: string): Row | undefined {
    return this.#alive(this.#written.has(key) ? this.#written.get(key) : this.#engine.record(key));
  }

  set(key: string, row: Row | undefined): void {
    this.#written.set(key, row && encodeRow(row));
  }

  /** Visits every living row, holding one page of them at a time. */
  async visitAll(visit: (row: Row) => void): Promise<void> {
    const take = (bytes: Uint8Array | undefined): void => {
      const row = this.#alive(bytes);
      if (row !== undefined) visit(row);
    };
    for await (const page of this.#engine.records(this.#prefix)) {
      for (const [key, bytes] of page) if (!this.#written.has(key)) take(bytes);
    }
    for (const bytes of this.#written.values()) take(bytes);
  }

  /** One bounded step of the sweep, if one is due. It must come before the batch's other writes. */
  async sweep(live: (entries: Entries) => Entries): Promise<void> {
    const record = this.#record;
    for (let swept = 0; record.sweep !== undefined && swept < SWEEP_ROWS / 2; ) {
      const stored = await this.#fewRows(record.sweep);
      if (stored === undefined) {
        record.sweep += '0';
        continue;
      }
      for (const [key, bytes] of stored) {
        const row = this.#alive(bytes);
        const entries = live(row?.entries ?? []);
        if (row === undefined || record.columns.length === 0) this.set(key, undefined);
        else if (entries.length < row.entries.length) this.set(key, { ...row, entries });
      }
      swept += stored.length;
      record.sweep = following(record.sweep);
    }
  }

  writes(): RecordWrite[] {
    return Array.from(this.#written, ([key, value]) => ({ key, value }));
  }

  /** The rows whose hashed keys start so; undefined if they are too many for one step. */
  async #fewRows(start: string): Promise<[string, Uint8Array][] | undefined> {
    const rows: [string, Uint8Array][] = [];
    for await (const page of this.#engine.records(this.#prefix + start)) {
      if (rows.push(...page) > SWEEP_ROWS) return undefined;
    }
    return rows;
  }

  #alive(bytes: Uint8Array | undefined): Row | undefined {
    if (bytes === undefined) return undefined;
    const row = decodeRow(bytes);
    const { generation, cut } = this.#record;
    return row.generation !== generation || (cut && precedes(row, cut)) ? undefined : row;
  }
}

function hex(word: number): string {
  return HEX[word >>> 24] + HEX[(word >>> 16) & 0xff] + HEX[(word >>> 8) & 0xff] + HEX[word & 0xff];
}

/** The hexadecimal prefix that covers the keys just after those of this one: `3f` gives `4`. */
function following(start: string): string | undefined {
  const open = start.replace(/f+$/, '');
  if (open === '') return undefined;
  return open.slice(0, -1) + (Number.parseInt(open.slice(-1), 16) + 1).toString(16);
}
