/** Where an event stands in its database's log: the only order that holds across partitions. */
import { isObject } from '../../model/flatten.js';

export interface LogPosition {
  /** PostgreSQL's LSN, Oracle's SCN, or MySQL's binlog file and offset as one number. */
  readonly log: number;
  /** The database's clock, in milliseconds. 0 if unknown, as in MySQL's snapshots. */
  readonly time: number;
}

export const LOG_START: LogPosition = { log: 0, time: 0 };

/** A log starts again after a restore or a failover, so between events this far apart the clock decides. */
const CLOCK_DECIDES_MS = 60_000;

export function precedes(a: LogPosition, b: LogPosition): boolean {
  const clockDecides = areTimed(a, b) && Math.abs(a.time - b.time) > CLOCK_DECIDES_MS;
  return clockDecides ? a.time < b.time : a.log < b.log;
}

/** By the log, with nothing in the clock against it: sure enough to discard an event. */
export function surelyPrecedes(a: LogPosition, b: LogPosition): boolean {
  return a.log < b.log && (!areTimed(a, b) || a.time <= b.time);
}

function areTimed(a: LogPosition, b: LogPosition): boolean {
  return a.time > 0 && b.time > 0;
}

/** Undefined if the event's `source` block does not say. */
export function positionOf(source: unknown): LogPosition | undefined {
  // An incremental snapshot reads the table as it is now, whatever the stream's position.
  if (!isObject(source) || source.snapshot === 'incremental') return undefined;
  const log = logOf(source);
  if (!Number.isSafeInteger(log) || log <= 0) return undefined;
  return { log, time: Number.isSafeInteger(source.ts_ms) ? (source.ts_ms as number) : 0 };
}

function logOf({ lsn, file, pos, scn }: Record<string, unknown>): number {
  if (typeof lsn === 'number') return lsn;
  if (typeof file === 'string' && typeof pos === 'number') {
    return Number(file.slice(file.lastIndexOf('.') + 1)) * 2 ** 32 + pos;
  }
  return typeof scn === 'string' ? Number(scn) : Number.NaN;
}
