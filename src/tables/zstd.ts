/** Zstandard (RFC 8878), unpacked within a bound on what it may allocate. */
import zlib from 'node:zlib';
import { Decompress } from 'fzstd';

const FRAME_MAGIC = 0xfd2fb528;
/** Encoders that stream ask for a window whatever the input's size: this one at their highest level. */
const USUAL_WINDOW_BYTES = 128 * 2 ** 20;

/** Node has zstd of its own from 22.15, and it is several times as fast. */
const native = (zlib as { zstdDecompressSync?(bytes: Buffer, options: object): Buffer })
  .zstdDecompressSync;

/** Like zlib, it throws an error with the code `ERR_BUFFER_TOO_LARGE` beyond `maxBytes`. */
export function unzstd(bytes: Buffer, maxBytes: number): Buffer {
  if (native !== undefined) return native(bytes, { maxOutputLength: maxBytes });
  if (windowOf(bytes) > Math.max(maxBytes, USUAL_WINDOW_BYTES)) throw tooLarge();
  const parts: Uint8Array[] = [];
  let size = 0;
  new Decompress((part) => {
    size += part.length;
    if (size > maxBytes) throw tooLarge();
    parts.push(part);
  }).push(bytes, true);
  return Buffer.concat(parts);
}

/** What the first frame has the decoder allocate before any output (section 3.1.1.1). */
function windowOf(bytes: Buffer): number {
  if (bytes.readUInt32LE(0) !== FRAME_MAGIC) return 0;
  const flags = bytes[4];
  const singleSegment = (flags & 0x20) !== 0;
  if (!singleSegment) return 2 ** (10 + (bytes[5] >> 3)) * (1 + (bytes[5] & 7) / 8);
  const at = 5 + [0, 1, 2, 4][flags & 3];
  const width = 2 ** (flags >> 6);
  return width === 8 ? Number(bytes.readBigUInt64LE(at)) : bytes.readUIntLE(at, width);
}

function tooLarge(): Error {
  return Object.assign(new RangeError('it unpacks to too much'), { code: 'ERR_BUFFER_TOO_LARGE' });
}
