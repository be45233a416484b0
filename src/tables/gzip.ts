/** Unpacks gzip (RFC 1952) as a stream. A file that is cut short or damaged never ends quietly. */
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { FormatError, TABLE_LIMITS } from './format.js';

export function startsLikeGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && (bytes.length === 1 || bytes[1] === 0x8b);
}

/** Joins all members. Every chunk but the last has at least `chunkBytes`. */
export async function* gunzip(
  packed: AsyncIterable<Buffer>,
  chunkBytes: number,
): AsyncGenerator<Buffer> {
  const stream = createGunzip({ chunkSize: chunkBytes });
  // An error on either side destroys the stream, and so reaches the loop below.
  pipeline(copies(packed), stream, () => {});
  let pieces: Buffer[] = [];
  let held = 0;
  let total = 0;
  try {
    for await (const piece of stream as AsyncIterable<Buffer>) {
      total += piece.length;
      checkSize(total, stream.bytesWritten);
      pieces.push(piece);
      held += piece.length;
      if (held < chunkBytes) continue;
      yield Buffer.concat(pieces);
      pieces = [];
      held = 0;
    }
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (!code?.startsWith('Z_')) throw error;
    const fault = code === 'Z_BUF_ERROR' ? 'cut short' : 'damaged';
    throw new FormatError('unreadable-file', undefined, `the gzip data is ${fault}`);
  }
  if (held > 0) yield Buffer.concat(pieces);
}

/** zlib reads a chunk on another thread, after its owner may have filled it again. */
async function* copies(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) yield Buffer.from(chunk);
}

/** A ratio stops a bomb early, where a fixed size would have to allow the largest honest file. */
function checkSize(unpacked: number, packed: number): void {
  const { gzipFreeBytes, gzipRatio } = TABLE_LIMITS;
  if (unpacked <= gzipFreeBytes || unpacked <= packed * gzipRatio) return;
  const limit = `${gzipFreeBytes / 2 ** 20} MiB and ${gzipRatio} times the packed size`;
  throw new FormatError(
    'limit-exceeded',
    undefined,
    `the unpacked text is over the limit of ${limit}`,
  );
}
