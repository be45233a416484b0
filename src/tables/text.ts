/** Text files as chunks of bytes in which ASCII stands for itself, whatever their encoding. */
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { fileChunks } from './file-chunks.js';
import { FormatError } from './format.js';
import { gunzip, startsLikeGzip } from './gzip.js';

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

/** What `textChunks` has noticed so far. */
export interface TextNotes {
  /** The encoding, if only the pattern of zero bytes gave it away. */
  guessedEncoding?: string;
  /** Whether decoding gave U+FFFD, which stands for bytes that the encoding does not have. */
  hasReplacements?: boolean;
}

/**
 * A plain or gzipped file's text, without its byte-order mark. A mark overrules `encoding`. Chunks
 * are UTF-8, except that narrow text of no stated encoding is left as it is, for `CellDecoder`.
 * Each chunk is valid only until the next is asked for, and may end within a character.
 */
export function textChunks(
  path: string,
  options: { readonly encoding?: string } = {},
  notes: TextNotes = {},
): AsyncGenerator<Buffer> {
  return narrowText(unpacked(fileChunks(path, CHUNK_BYTES)), options.encoding, notes);
}

/** Contents decide, not the name: browsers unpack a download and leave its `.gz` in place. */
async function* unpacked(chunks: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  try {
    const { done, value: first } = await chunks.next();
    if (done) return;
    const all = startingWith(first, chunks);
    yield* startsLikeGzip(first) ? gunzip(all, CHUNK_BYTES) : all;
  } finally {
    await chunks.return(undefined);
  }
}

async function* startingWith(first: Buffer, rest: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  yield first;
  yield* rest;
}

/** Removes a byte-order mark, and turns other encodings into UTF-8. The first chunk decides. */
async function* narrowText(
  chunks: AsyncIterable<Buffer>,
  stated: string | undefined,
  notes: TextNotes,
): AsyncGenerator<Buffer> {
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined;
  let first = true;
  let heldSurrogate = '';
  const encode = (text: string): Buffer => {
    notes.hasReplacements ||= text.includes('\ufffd');
    return Buffer.from(text);
  };
  for await (let chunk of chunks) {
    if (first) {
      first = false;
      const marked = BYTE_ORDER_MARKS.find(([, mark]) =>
        mark.every((byte, at) => chunk[at] === byte),
      );
      const encoding = marked?.[0] ?? stated ?? unmarkedEncoding(chunk);
      if (encoding !== 'utf-8' || stated !== undefined) decoder = decoderOf(encoding);
      if (decoder !== undefined && (marked ?? stated) === undefined)
        notes.guessedEncoding = encoding;
      chunk = chunk.subarray(marked?.[1].length ?? 0);
    }
    if (decoder === undefined) {
      yield chunk;
      continue;
    }
    const text = heldSurrogate + decoder.write(chunk);
    heldSurrogate = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield encode(text.slice(0, text.length - heldSurrogate.length));
  }
  if (decoder !== undefined) yield encode(heldSurrogate + (decoder.end() ?? ''));
}

function decoderOf(encoding: string): ReturnType<typeof iconv.getDecoder> {
  if (iconv.encodingExists(encoding)) return iconv.getDecoder(encoding);
  throw new FormatError('unreadable-file', undefined, `there is no encoding "${encoding}"`);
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
  #chunk: Uint8Array | undefined;
  #buffer: Buffer = Buffer.alloc(0);

  readonly decode = (bytes: Uint8Array): string => {
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const text = buffer.toString();
    if (!text.includes('\ufffd') || isUtf8(buffer)) return text;
    this.guessed = true;
    return iconv.decode(buffer, 'windows-1252');
  };

  /** For many cells of one chunk, where a view of each would cost more than its text. */
  decodeRange(bytes: Uint8Array, start: number, end: number): string {
    if (start === end) return '';
    if (bytes !== this.#chunk) {
      this.#chunk = bytes;
      this.#buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    const text = this.#buffer.toString('utf8', start, end);
    return text.includes('\ufffd') ? this.decode(bytes.subarray(start, end)) : text;
  }
}
