/** Text files as chunks of bytes in which ASCII stands for itself, whatever their encoding. */
import { isUtf8 } from 'node:buffer';
import { open } from 'node:fs/promises';
import iconv from 'iconv-lite';

/** Scanning this much takes about ten milliseconds, after which the event loop runs. */
const CHUNK_BYTES = 2 ** 19;
const SAMPLE_BYTES = 4096;

const BYTE_ORDER_MARKS = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
  ['utf-8', [0xef, 0xbb, 0xbf]],
] as const;

/** Every chunk but the last is full, and each is valid only until the next is asked for. */
export async function* fileChunks(path: string): AsyncGenerator<Buffer> {
  const file = await open(path);
  try {
    const { size } = await file.stat();
    // One byte to spare tells a small file's end without a buffer of the full size.
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, Math.max(size + 1, SAMPLE_BYTES)));
    for (let ended = false; !ended; ) {
      let filled = 0;
      while (filled < buffer.length && !ended) {
        const { bytesRead } = await file.read(buffer, filled, buffer.length - filled, null);
        filled += bytesRead;
        ended = bytesRead === 0;
      }
      if (filled > 0) yield buffer.subarray(0, filled);
    }
  } finally {
    await file.close();
  }
}

/** Removes a byte-order mark, and turns UTF-16 and UTF-32 into UTF-8. The first chunk decides. */
export async function* narrowText(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined;
  let first = true;
  let heldSurrogate = '';
  for await (let chunk of chunks) {
    if (first) {
      first = false;
      const marked = BYTE_ORDER_MARKS.find(([, mark]) =>
        mark.every((byte, at) => chunk[at] === byte),
      );
      const encoding = marked?.[0] ?? unmarkedEncoding(chunk);
      if (encoding !== 'utf-8') decoder = iconv.getDecoder(encoding);
      chunk = chunk.subarray(marked?.[1].length ?? 0);
    }
    if (decoder === undefined) {
      yield chunk;
      continue;
    }
    const text = heldSurrogate + decoder.write(chunk);
    heldSurrogate = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield Buffer.from(text.slice(0, text.length - heldSurrogate.length));
  }
  if (decoder !== undefined) yield Buffer.from(heldSurrogate + (decoder.end() ?? ''));
}

/** In UTF-16, separators and digits put a zero byte on one side of each pair. */
function unmarkedEncoding(chunk: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const sample = chunk.subarray(0, SAMPLE_BYTES);
  if (!sample.includes(0)) return 'utf-8';
  const isText = (byte: number): boolean => byte >= 0x09 && byte < 0x7f;
  let littleEndian = 0;
  let bigEndian = 0;
  for (let at = 0; at + 1 < sample.length; at += 2) {
    if (sample[at + 1] === 0 && isText(sample[at])) littleEndian++;
    if (sample[at] === 0 && isText(sample[at + 1])) bigEndian++;
  }
  const least = Math.max(2, sample.length / 10);
  if (littleEndian >= least && littleEndian > 8 * bigEndian) return 'utf-16le';
  return bigEndian >= least && bigEndian > 8 * littleEndian ? 'utf-16be' : 'utf-8';
}

/**
 * Decodes a cell as UTF-8 if it is valid, and otherwise as Windows-1252. Deciding for each cell
 * needs no second pass, and one stray byte cannot garble the rest of a UTF-8 file.
 */
export class CellDecoder {
  guessed = false;

  readonly decode = (bytes: Uint8Array): string => {
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    if (isUtf8(buffer)) return buffer.toString();
    this.guessed = true;
    return iconv.decode(buffer, 'windows-1252');
  };
}
