/** A table's changes as update messages, none larger than the topic takes. */
import { randomUUID } from 'node:crypto';
import { JoinwatchError, quoted } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import type { Work } from '../../model/work.js';
import type { CellTexts } from '../../tables/cell-texts.js';
import type { TableColumn } from '../../tables/format.js';

/** What a message, or several sent together, should come to. */
export const USUAL_BYTES = 2 ** 19;
/** Room for `part`, the punctuation, and Kafka's own framing. */
const ENVELOPE_BYTES = 512;

export function dropMessage(table: string, column?: string): Buffer {
  return Buffer.from(JSON.stringify({ op: 'drop', table, column }));
}

/** One `replace`, in parts if need be. `limitBytes` is the topic's `max.message.bytes`. */
export function* replaceMessages(
  table: string,
  { name: column, values }: TableColumn<CellTexts>,
  limitBytes: number,
): Work<Buffer[]> {
  const names = { op: 'replace', table, column };
  // The table's name is also the key.
  const fixed = Buffer.byteLength(table + JSON.stringify(names)) + ENVELOPE_BYTES;
  const usual = Math.min(USUAL_BYTES, limitBytes) - fixed;
  const bodies: Buffer[] = [];
  let texts: string[] = [];
  let counts: number[] = [];
  let bytes = 0;
  const close = (): void => {
    const counted = counts.some((count) => count > 1) ? `,"counts":[${counts}]` : '';
    bodies.push(Buffer.from(`,"values":[${texts}]${counted}}`));
    [texts, counts, bytes] = [[], [], 0];
  };
  for (const [value, count] of values) {
    const text = JSON.stringify(value);
    const size = Buffer.byteLength(text) + `,,${count}`.length;
    if (fixed + size > limitBytes) throw tooLarge(column, 'has a cell', limitBytes);
    if (bytes > 0 && bytes + size > usual) {
      close();
      yield;
    }
    texts.push(text);
    counts.push(count);
    bytes += size;
  }
  close();
  if (fixed > limitBytes) throw tooLarge(column, 'has a name', limitBytes);
  if (bodies.length > LIMITS.parts) throw tooLarge(column, 'is, even in parts,', limitBytes);
  const id = randomUUID();
  return bodies.map((body, index) => {
    const part = bodies.length > 1 ? { id, index, count: bodies.length } : undefined;
    return Buffer.concat([Buffer.from(JSON.stringify({ ...names, part }).slice(0, -1)), body]);
  });
}

function tooLarge(column: string, what: string, limitBytes: number): JoinwatchError {
  return new JoinwatchError(
    'limit-exceeded',
    `the column ${quoted(column)} ${what} too large for the topic's messages of ${limitBytes} bytes; ` +
      '--exclude it, or raise max.message.bytes',
  );
}
