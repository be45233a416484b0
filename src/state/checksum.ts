/** LevelDB does not check what it reads back, so every value ends in a CRC-32 of itself. */
import { crc32 } from 'node:zlib';

const CHECKSUM_BYTES = 4;

const reused = Buffer.allocUnsafeSlow(64 * 1024);

/** The result is good until the next call. LevelDB copies what it is given at once. */
export function withChecksum(value: Uint8Array): Buffer {
  const length = value.length + CHECKSUM_BYTES;
  const stored = length <= reused.length ? reused.subarray(0, length) : Buffer.allocUnsafe(length);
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
