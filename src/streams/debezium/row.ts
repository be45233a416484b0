/**
 * What is kept of a row, little-endian:
 *
 *     row   := u32(generation × 2 + ordered) f64(log) f64(time) entry*
 *     entry := u32(column × 256 + class) u32(high) u32(low)
 */
import type { LogPosition } from './log-position.js';

/** Three signed words for each value, as in the grammar above. */
export type Entries = number[];

export const ENTRY_WORDS = 3;
export const CLASS_BITS = 8;

export interface Row extends LogPosition {
  readonly generation: number;
  /** Whether its position is that of its own last change, and not of a snapshot or a guess. */
  readonly ordered: boolean;
  readonly entries: Entries;
}

const HEADER_BYTES = 20;

export function encodeRow({ generation, ordered, log, time, entries }: Row): Uint8Array {
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + entries.length * 4);
  bytes.writeUInt32LE(generation * 2 + Number(ordered), 0);
  bytes.writeDoubleLE(log, 4);
  bytes.writeDoubleLE(time, 12);
  for (let at = 0; at < entries.length; at++)
    bytes.writeInt32LE(entries[at], HEADER_BYTES + at * 4);
  return bytes;
}

export function decodeRow(bytes: Uint8Array): Row {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const entries: Entries = [];
  for (let at = HEADER_BYTES; at < bytes.length; at += 4) entries.push(view.getInt32(at, true));
  const first = view.getUint32(0, true);
  return {
    generation: first >>> 1,
    ordered: (first & 1) === 1,
    log: view.getFloat64(4, true),
    time: view.getFloat64(12, true),
    entries,
  };
}

/** The entries of those columns that pass a test. */
export function selectEntries(entries: Entries, keeps: (column: number) => boolean): Entries {
  const kept: Entries = [];
  for (let at = 0; at < entries.length; at += ENTRY_WORDS) {
    if (keeps(entries[at] >>> CLASS_BITS)) kept.push(entries[at], entries[at + 1], entries[at + 2]);
  }
  return kept;
}
