/** Splits bytes into lines, holding at most one line's limit in memory. */
import { isUtf8 } from 'node:buffer';
import { JoinwatchError } from '../model/errors.js';

export interface Line {
  /** From 1. */
  readonly number: number;
  /** An error for a line that is too long or is not UTF-8. */
  readonly text: string | JoinwatchError;
}

export interface RawLine {
  readonly number: number;
  /** An error for a line that is too long. */
  readonly bytes: Buffer | JoinwatchError;
}

const NEWLINE = 0x0a;

/** Gives the lines that each chunk completes. */
export async function* readLines(
  input: AsyncIterable<Uint8Array>,
  maxBytes: number,
): AsyncGenerator<Line[]> {
  for await (const lines of readRawLines(input, maxBytes))
    yield lines.map(({ number, bytes }) => ({ number, text: textOf(bytes) }));
}

export async function* readRawLines(
  input: AsyncIterable<Uint8Array>,
  maxBytes: number,
): AsyncGenerator<RawLine[]> {
  let held: Buffer[] = [];
  let length = 0;
  let number = 0;
  const finishLine = (last: Buffer): RawLine => {
    const whole = length + last.length <= maxBytes;
    const bytes = whole && held.length > 0 ? Buffer.concat([...held, last]) : last;
    held = [];
    length = 0;
    number++;
    if (whole) return { number, bytes };
    const message = `the line is longer than the limit of ${maxBytes} bytes: send a large replace in parts`;
    return { number, bytes: new JoinwatchError('limit-exceeded', message) };
  };
  for await (const chunk of asUtf8(input)) {
    const lines: RawLine[] = [];
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      lines.push(finishLine(chunk.subarray(start, end)));
      start = end + 1;
    }
    length += chunk.length - start;
    if (length > maxBytes) held = [];
    else if (start < chunk.length) held.push(chunk.subarray(start));
    yield lines;
  }
  if (length > 0) yield [finishLine(Buffer.alloc(0))];
}

/** Files that were joined end to end have a byte-order mark on later lines too. */
export function textOf(bytes: RawLine['bytes']): Line['text'] {
  if (bytes instanceof JoinwatchError) return bytes;
  if (!isUtf8(bytes)) return new JoinwatchError('invalid-update', 'the line is not UTF-8');
  return bytes.toString(
    'utf8',
    bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0,
  );
}

/** PowerShell's `>` writes UTF-16, with a byte-order mark. */
async function* asUtf8(input: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let first = true;
  for await (const chunk of input) {
    if (chunk.length === 0) continue;
    if (first && chunk[0] + (chunk[1] ?? 0) === 0xff + 0xfe)
      decoder = new TextDecoder(chunk[0] === 0xff ? 'utf-16le' : 'utf-16be');
    first = false;
    if (decoder !== undefined) yield Buffer.from(decoder.decode(chunk, { stream: true }));
    else yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  }
}
