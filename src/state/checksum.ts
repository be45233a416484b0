/** LevelDB does not check what it reads back, so every value ends in a CRC-32 of itself. */
import { crc32 } from 'node:zlib';

const CHECKSUM_BYTES = 4;

export function withChecksum(value: Uint8Array): Buffer {
  const stored = Buffer.allocUnsafe(value.length + CHECKSUM_BYTES);
  stored.set(value);
  stored.writeUInt32LE(crc32(value), value.length);
  return stored;
}

/** The value, or undefined if it is not as it was written. */
export function withoutChecksum(stored: Buffer): Uint8Array | undefined {
  const length = stored.length - CHECKSUM_BYTES;
  if (length < 0) return undefined;
  const value = new Uint8Array(stored.buffer, stored.byteOffset, length);
  return crc32(value) === stored.readUInt32LE(length) ? value : undefined;
}
