/**
 * Sketches as bytes. Equal sketches have equal bytes, and no other spelling is accepted.
 *
 *     sketch := kind:u8 version:u8 table+ checksum:u32     (little-endian)
 *     table  := filled:u16 (sparse | dense)                sparse exactly when that is shorter
 *     sparse := (slot:u16 mark)*                           the filled slots, ascending
 *     dense  := mark*                                      every slot; 0 is empty
 */
import { JoinwatchError } from '../model/errors.js';
import { Hash64 } from './hash.js';
import type { SlotTable } from './slot-table.js';

const VERSION = 1;
const HEADER_BYTES = 2;
const SLOT_BYTES = 2;
const CHECKSUM_BYTES = 4;

const KINDS = { HyperLogLog: 0x48, OOPH: 0x4f, column: 0x43 } as const;

export type SketchKind = keyof typeof KINDS;

const checksumHash = new Hash64();

export function encodeSketch(kind: SketchKind, tables: readonly SlotTable[]): Uint8Array {
  let length = HEADER_BYTES + CHECKSUM_BYTES;
  for (const table of tables) length += tableBytes(table, table.size);
  const bytes = new Uint8Array(length);
  bytes[0] = KINDS[kind];
  bytes[1] = VERSION;
  let at = HEADER_BYTES;
  for (const table of tables) {
    writeTable(bytes, at, table);
    at += tableBytes(table, table.size);
  }
  write(bytes, at, CHECKSUM_BYTES, checksum(bytes, at));
  return bytes;
}

/** Checks bytes from outside, and replaces the tables' contents with theirs. */
export function decodeSketch(
  kind: SketchKind,
  bytes: Uint8Array,
  tables: readonly SlotTable[],
): void {
  const damaged = (fault: string): JoinwatchError =>
    new JoinwatchError('state-damaged', `cannot read the ${kind} sketch: ${fault}`);
  if (!(bytes instanceof Uint8Array)) throw damaged('it is not a Uint8Array');
  const end = bytes.length - CHECKSUM_BYTES;
  if (end < HEADER_BYTES) throw damaged('it is cut short');
  if (bytes[0] !== KINDS[kind] || bytes[1] === 0) throw damaged('the bytes are of another kind');
  if (bytes[1] > VERSION) {
    const message = `the ${kind} sketch has format ${bytes[1]}, and this release reads ${VERSION}`;
    throw new JoinwatchError('state-newer', message);
  }
  if (read(bytes, end, CHECKSUM_BYTES) !== checksum(bytes, end)) {
    throw damaged('its checksum is wrong, so it is damaged or cut short');
  }
  let at = HEADER_BYTES;
  for (const table of tables) {
    const filled = read(bytes, at, SLOT_BYTES);
    const next = at + tableBytes(table, filled);
    if (next > end) throw damaged('it is cut short');
    if (filled <= table.slotCount) readTable(bytes, at, table);
    if (table.size !== filled || !isValid(table)) throw damaged('its slots are not valid');
    at = next;
  }
  if (at !== end) throw damaged('it has bytes left over');
}

/** Reads one table from bytes that are known to be sound, past one of `before`'s layout if given. */
export function loadTable(bytes: Uint8Array, wanted: SlotTable, before?: SlotTable): SlotTable {
  const skipped = before ? tableBytes(before, read(bytes, HEADER_BYTES, SLOT_BYTES)) : 0;
  readTable(bytes, HEADER_BYTES + skipped, wanted);
  return wanted;
}

function isSparse({ layout, slotCount }: SlotTable, filled: number): boolean {
  return filled * (SLOT_BYTES + layout.markBytes) < slotCount * layout.markBytes;
}

function tableBytes(table: SlotTable, filled: number): number {
  const { markBytes } = table.layout;
  if (isSparse(table, filled)) return SLOT_BYTES + filled * (SLOT_BYTES + markBytes);
  return SLOT_BYTES + table.slotCount * markBytes;
}

function writeTable(bytes: Uint8Array, start: number, table: SlotTable): void {
  const { size, slots, marks } = table;
  const { markBytes } = table.layout;
  const sparse = isSparse(table, size);
  write(bytes, start, SLOT_BYTES, size);
  const body = start + SLOT_BYTES;
  for (let entry = 0; entry < size; entry++) {
    if (sparse) {
      const at = body + entry * (SLOT_BYTES + markBytes);
      write(bytes, at, SLOT_BYTES, slots[entry]);
      write(bytes, at + SLOT_BYTES, markBytes, marks[entry]);
    } else write(bytes, body + slots[entry] * markBytes, markBytes, marks[entry]);
  }
}

function readTable(bytes: Uint8Array, start: number, table: SlotTable): void {
  const filled = read(bytes, start, SLOT_BYTES);
  table.reserve(filled + 1);
  const { slots, marks, slotCount } = table;
  const { markBytes } = table.layout;
  let at = start + SLOT_BYTES;
  let size = 0;
  if (isSparse(table, filled)) {
    for (; size < filled; at += SLOT_BYTES + markBytes) {
      slots[size] = read(bytes, at, SLOT_BYTES);
      marks[size++] = read(bytes, at + SLOT_BYTES, markBytes);
    }
  } else if (markBytes === 1) {
    // Empty slots fall at random, so a branch on them would be mispredicted half of the time.
    for (let slot = 0; slot < slotCount && size < slots.length; slot++) {
      const mark = bytes[at + slot];
      slots[size] = slot;
      marks[size] = mark;
      size += (mark + 255) >> 8;
    }
  } else {
    for (let slot = 0; slot < slotCount; slot++, at += markBytes) {
      const mark = read(bytes, at, markBytes);
      if (mark === 0) continue;
      slots[size] = slot;
      marks[size++] = mark;
    }
  }
  table.size = size;
}

function isValid({ size, slots, marks, slotCount, layout }: SlotTable): boolean {
  let previous = -1;
  for (let at = 0; at < size; previous = slots[at++]) {
    if (slots[at] <= previous || marks[at] === 0 || marks[at] > layout.maxMark) return false;
  }
  return previous < slotCount;
}

function checksum(bytes: Uint8Array, end: number): number {
  checksumHash.update(bytes, 0, end);
  return checksumHash.high >>> 0;
}

// A DataView would move each small array off V8's heap, which costs more than encoding it.
function write(bytes: Uint8Array, at: number, width: 1 | 2 | 4, value: number): void {
  bytes[at] = value;
  if (width === 1) return;
  bytes[at + 1] = value >>> 8;
  if (width === 2) return;
  bytes[at + 2] = value >>> 16;
  bytes[at + 3] = value >>> 24;
}

function read(bytes: Uint8Array, at: number, width: 1 | 2 | 4): number {
  if (width === 1) return bytes[at];
  const half = bytes[at] | (bytes[at + 1] << 8);
  return width === 2 ? half : (half | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
}
