/** Reads strings as code points, after trimming them, folding their case and putting them in NFC. */
import { beyondLimit, SIMILARITY_LIMITS } from './limits.js';
import { Ints } from './lists.js';
import type { SimilarityOptions } from './options.js';
import { learnKind } from './tokeniser.js';

/** Small enough that a batch's tokens stay in the cache, and below any limit on one string. */
const BATCH_CHARACTERS = 16_384;

export interface Batch {
  readonly points: Int32Array;
  /** The start and end of each row in `points`. */
  readonly spans: Int32Array;
}

export class TextReader {
  readonly #texts: readonly string[];
  readonly #caseSensitive: boolean;
  readonly #limit: number;
  /** Follows a row's number in an error. */
  readonly #place: string;
  readonly #points = new Ints();
  readonly #bytes = new Uint8Array(BATCH_CHARACTERS);
  readonly #encoder = new TextEncoder();

  constructor(texts: readonly string[], options: SimilarityOptions, place: string) {
    this.#texts = texts;
    this.#caseSensitive = options.caseSensitive ?? false;
    this.#limit = SIMILARITY_LIMITS[options.measure === 'edit' ? 'editCharacters' : 'characters'];
    this.#place = place;
  }

  /** Reads one or more rows, starting at `from`. The batch lasts until the next call. */
  readBatch(from: number): Batch {
    const rows = this.#texts.slice(from, endOfBatch(this.#texts, from));
    const spans = new Int32Array(2 * rows.length);
    this.#points.length = 0;
    if (!this.#readAscii(rows, spans)) {
      for (let at = 0; at < rows.length; at++) {
        spans[2 * at] = this.#points.length;
        this.#readRow(from + at);
        spans[2 * at + 1] = this.#points.length;
      }
    }
    return { points: this.#points.data, spans };
  }

  /** The usual case, in a few native calls for the whole batch. False if it is not all ASCII. */
  #readAscii(rows: readonly string[], spans: Int32Array): boolean {
    const text = this.#fold(rows.join(''));
    const { read, written } = this.#encoder.encodeInto(text, this.#bytes);
    if (read !== text.length || written !== read) return false;
    const points = this.#points.reserve(written);
    points.set(this.#bytes.subarray(0, written));
    trimAscii(rows, points, spans);
    return true;
  }

  #readRow(row: number): void {
    const text = this.#fold(this.#texts[row].trim()).normalize('NFC');
    const most = this.#points.length + this.#limit;
    for (let at = 0; at < text.length; at++) {
      if (this.#points.length === most) {
        throw beyondLimit(
          this.#limit,
          (limit) =>
            `row ${row + 1}${this.#place} has more than ${limit} characters, the most that this similarity compares`,
        );
      }
      const point = text.codePointAt(at) as number;
      if (point > 0xffff) at++;
      if (point > 0x7f) learnKind(point);
      this.#points.push(point);
    }
  }

  #fold(text: string): string {
    return this.#caseSensitive ? text : text.toLowerCase();
  }
}

function endOfBatch(texts: readonly string[], from: number): number {
  let characters = texts[from].length + 1;
  let to = from + 1;
  while (to < texts.length && characters + texts[to].length < BATCH_CHARACTERS) {
    characters += texts[to++].length + 1;
  }
  return to;
}

function trimAscii(rows: readonly string[], points: Int32Array, spans: Int32Array): void {
  for (let row = 0, next = 0; row < rows.length; row++) {
    let start = next;
    next += rows[row].length;
    let end = next;
    while (start < end && isAsciiSpace(points[start])) start++;
    while (start < end && isAsciiSpace(points[end - 1])) end--;
    spans[2 * row] = start;
    spans[2 * row + 1] = end;
  }
}

function isAsciiSpace(point: number): boolean {
  return point === 32 || (point >= 9 && point <= 13);
}
