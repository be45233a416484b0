/**
 * A stretch of a value set as bytes that can be searched without decoding. Little-endian:
 *
 *     block = high u32[n], low u32[n], count[n], class u8[n], width u8
 *
 * A count takes `width` bytes: 1, 2 or 4 for an unsigned integer, 8 for a double, 0 if all are 1.
 */
import { JoinwatchError } from '../model/errors.js';
import type { Hashes, ValueSet } from '../model/value-set.js';
import { aligned } from './encoding.js';

type Counts = Uint8Array | Uint16Array | Uint32Array | Float64Array;

export interface Block extends Hashes {
  readonly classes: Uint8Array;
  /** Absent if each value occurs once. */
  readonly counts: Counts | undefined;
}

/** `allocate` must give bytes at an offset where any typed array may start. */
export function encodeBlock(
  set: ValueSet,
  start: number,
  end: number,
  allocate: (length: number) => Uint8Array = (length) => new Uint8Array(length),
): Uint8Array {
  const size = end - start;
  const width = widthOf(set.counts, start, end);
  const bytes = allocate(size * (9 + width) + 1);
  bytes[bytes.length - 1] = width;
  const { buffer, byteOffset } = bytes;
  const words = new Uint32Array(buffer, byteOffset, 2 * size);
  const { high, low, classes } = set;
  const classesAt = (8 + width) * size;
  for (let at = 0; at < size; at++) {
    words[at] = high[start + at];
    words[size + at] = low[start + at];
    bytes[classesAt + at] = classes[start + at];
  }
  if (width === 1) for (let at = 0; at < size; at++) bytes[8 * size + at] = set.counts[start + at];
  else countsAt(buffer, byteOffset + 8 * size, size, width)?.set(set.counts.subarray(start, end));
  return bytes;
}

export function decodeBlock(bytes: Uint8Array): Block {
  const { buffer, byteOffset, length } = aligned(bytes);
  const width = bytes[length - 1];
  const size = (length - 1) / (9 + width);
  if (!Number.isInteger(size)) {
    throw new JoinwatchError(
      'state-damaged',
      'the state is damaged: a block of values has the wrong length',
    );
  }
  return {
    size,
    high: new Uint32Array(buffer, byteOffset, size),
    low: new Uint32Array(buffer, byteOffset + 4 * size, size),
    counts: countsAt(buffer, byteOffset + 8 * size, size, width),
    classes: new Uint8Array(buffer, byteOffset + (8 + width) * size, size),
  };
}

export function countAt(block: Block, place: number): number {
  return block.counts === undefined ? 1 : block.counts[place];
}

export function copyBlock(block: Block, set: ValueSet, place: number): void {
  set.high.set(block.high, place);
  set.low.set(block.low, place);
  set.classes.set(block.classes, place);
  if (block.counts === undefined) set.counts.fill(1, place, place + block.size);
  else set.counts.set(block.counts, place);
}

function widthOf(counts: Float64Array, start: number, end: number): number {
  let least = 1;
  let most = 1;
  for (let at = start; at < end; at++) {
    if (counts[at] > most) most = counts[at];
    else if (counts[at] < least) least = counts[at];
  }
  if (least === most) return 0;
  if (most < 2 ** 16) return most < 2 ** 8 ? 1 : 2;
  return most < 2 ** 32 ? 4 : 8;
}

function countsAt(
  buffer: ArrayBufferLike,
  offset: number,
  size: number,
  width: number,
): Counts | undefined {
  if (width === 0) return undefined;
  if (width === 1) return new Uint8Array(buffer, offset, size);
  if (width === 2) return new Uint16Array(buffer, offset, size);
  return width === 4
    ? new Uint32Array(buffer, offset, size)
    : new Float64Array(buffer, offset, size);
}
