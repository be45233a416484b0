/** What is known of a table besides its rows. It commits with every batch, so a restart changes nothing. */
import { createHash } from 'node:crypto';
import type { RecordWrite } from '../../model/batch.js';
import type { Engine } from '../../operators/engine.js';
import { decodeJson, encodeJson } from '../../state/encoding.js';
import type { LogPosition } from './log-position.js';
import type { Entries } from './row.js';

export const TABLE_PREFIX = 'dt:';
const ROW_PREFIX = 'dr:';

export interface StoredColumn {
  /** Never used twice, so what old rows hold of a column that has gone stays dead if it returns. */
  readonly id: number;
  readonly name: string;
  readonly field: string;
}

/** A delete that may be the first half of a change of key. */
export interface LastDelete {
  readonly key: string;
  readonly log?: number;
  readonly entries: Entries;
}

export interface TableRecord {
  /** Rows of earlier generations are dead. */
  generation: number;
  /** So are rows from before this position, that of the last truncate. */
  cut?: LogPosition;
  /** The largest log position, and the latest time, of any row in this generation. */
  newest?: LogPosition;
  /** The one partition that events have come from. */
  partition?: number | 'several';
  columns: StoredColumn[];
  nextColumn: number;
  /** The table's own fields, and the latest position at which it had them. */
  fields: readonly string[];
  fieldsAt?: LogPosition;
  /** By partition. */
  deletes: Record<number, LastDelete>;
  /** The latest deletes, oldest first: the row's hashed key, and the log and time if known. */
  recentDeletes?: [key: string, log: number, time: number][];
  /** By partition, the offset after the last event. */
  offsets?: Record<number, number>;
  /** Whether the last event was Avro, which a tombstone does not show. */
  avro?: boolean;
  /** For a table without a key: its last snapshot, and which ends of it have been seen. */
  snapshot?: { readonly position: LogPosition; readonly seen: string[] };
  /** While dead rows or values may be stored: the start of the row keys to be swept next. */
  sweep?: string;
}

export function readTable(engine: Engine, table: string): TableRecord {
  const stored = engine.record(TABLE_PREFIX + table);
  if (stored !== undefined) return decodeJson(stored);
  return { generation: 0, columns: [], nextColumn: 0, fields: [], deletes: {} };
}

export function tableWrite(table: string, record: TableRecord): RecordWrite {
  return { key: TABLE_PREFIX + table, value: encodeJson(record) };
}

export function rowPrefix(table: string): string {
  return ROW_PREFIX + createHash('sha256').update(table).digest('base64url').slice(0, 10);
}
