/** Reads strings as code points, after trimming them, folding their case and putting them in NFC. */
import { beyondLimit, SIMILARITY_LIMITS } from './limits.js';
import { Ints } from './lists.js';
import type { SimilarityOptions } from './options.js';
import type { Tokeniser } from './tokeniser.js';

/** Small enough that a batch's tokens stay in the processor's cache. */
const BATCH_CHARACTERS = 8192;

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

  /** Gives the tokeniser one or more rows, starting at `from`, and returns the row after them. */
  readBatch(from: number, tokeniser: Tokeniser): number {
    const texts = this.#texts;
    let characters = texts[from].length + 1;
    let to = from + 1;
    while (to < texts.length && characters + texts[to].length < BATCH_CHARACTERS) {
      characters += texts[to++].length + 1;
    }
    if (characters <= BATCH_CHARACTERS && this.#readAscii(from, to, tokeniser)) return to;
    for (let row = from; row < to; row++) this.#readRow(row, tokeniser);
    return to;
  }

  /** The usual case, in a few native calls for the whole batch. False if it is not all ASCII. */
  #readAscii(from: number, to: number, tokeniser: Tokeniser): boolean {
    const text = this.#fold(this.#texts.slice(from, to).join(''));
    const { read, written } = this.#encoder.encodeInto(text, this.#bytes);
    if (read !== text.length || written !== read) return false;
    const points = this.#points.reserve(written);
    points.set(this.#bytes.subarray(0, written));
    for (let row = from, next = 0; row < to; row++) {
      let start = next;
      next += this.#texts[row].length;
      let end = next;
      while (start < end && isAsciiSpace(points[start])) start++;
      while (start < end && isAsciiSpace(points[end - 1])) end--;
      tokeniser.add(points, start, end);
    }
    return true;
  }

  #readRow(row: number, tokeniser: Tokeniser): void {
    const text = this.#fold(this.#texts[row].trim()).normalize('NFC');
    const points = this.#points.reserve(Math.min(text.length, this.#limit));
    let length = 0;
    for (let at = 0; at < text.length; at++) {
      if (length === this.#limit) {
        throw beyondLimit(
          this.#limit,
          (limit) =>
            `row ${row + 1}${this.#place} has more than ${limit} characters, the most that this similarity compares`,
        );
      }
      const point = text.codePointAt(at) as number;
      if (point > 0xffff) at++;
      points[length++] = point;
    }
    tokeniser.add(points, 0, length);
  }

  #fold(text: string): string {
    return this.#caseSensitive ? text : text.toLowerCase();
  }
}

function isAsciiSpace(point: number): boolean {
  return point === 32 || (point >= 9 && point <= 13);
}
