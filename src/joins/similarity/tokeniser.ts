/**
 * Turns runs of symbols into lists of token numbers, a batch at a time. Each token first becomes a
 * key of three integers, which no other token has.
 */
import { KEY_LENGTH, KeyDictionary, RunDictionary } from './dictionaries.js';
import { Ints, type Lists } from './lists.js';

/** Pads both ends for q-grams. It is no code point, so no text can imitate it. */
const PAD = -1;
const SEPARATOR = /[\s\p{P}]/u;
const IN_WORD = 1;
const BETWEEN_WORDS = 2;
/** By code point, filled in as they are met. */
const kinds = new Uint8Array(0x110000);

function learnKind(point: number): number {
  kinds[point] = SEPARATOR.test(String.fromCodePoint(point)) ? BETWEEN_WORDS : IN_WORD;
  return kinds[point];
}

/** Up to 12 symbols that fit a byte, once raised by this above 0, are their own key. */
const RAISE = 2;
const PACKED_LENGTH = 4 * KEY_LENGTH;

export class Tokeniser {
  /** The length of q-grams, or nothing for words. */
  readonly #q: number | undefined;
  readonly #dictionary = new KeyDictionary();
  readonly #longTokens = new RunDictionary(16);
  readonly #keys = new Ints();
  readonly #padded = new Ints();
  readonly #starts = new Ints();
  readonly #items = new Ints();

  constructor(q: number | undefined) {
    this.#q = q;
    this.#starts.push(0);
  }

  /** Tokens are numbered from 0 up to this. */
  get tokenCount(): number {
    return this.#dictionary.size;
  }

  /** Adds one list to the batch. */
  add(symbols: Int32Array, start: number, end: number): void {
    if (this.#q === undefined) this.#addKeys(symbols, start, end, true);
    else if (end > start) this.#addGrams(symbols, start, end, this.#q);
    this.#starts.push(this.#keys.length / KEY_LENGTH);
  }

  /** Ends the batch. Its lists have their tokens in order, repeats too, and last until the next `add`. */
  take(): Lists {
    const count = this.#keys.length / KEY_LENGTH;
    const items = this.#items.reserve(count);
    this.#dictionary.numberAll(this.#keys.data, count, items);
    const starts = this.#starts.view();
    this.#keys.length = 0;
    this.#starts.length = 1;
    return { starts, items: items.subarray(0, count) };
  }

  #addGrams(symbols: Int32Array, start: number, end: number, q: number): void {
    const padded = this.#padded;
    padded.length = 0;
    for (let pad = 1; pad < q; pad++) padded.push(PAD);
    padded.append(symbols, start, end);
    for (let pad = 1; pad < q; pad++) padded.push(PAD);
    for (let at = 0; at + q <= padded.length; at++) this.#addKeys(padded.data, at, at + q, false);
  }

  /** One key for each word, or one for the whole run. Words are found and packed in one pass. */
  #addKeys(symbols: Int32Array, start: number, end: number, byWords: boolean): void {
    const keys = this.#keys.reserve(KEY_LENGTH * (end - start));
    let length = this.#keys.length;
    for (let at = start; at < end; at++) {
      const first = at;
      let low = 0;
      let middle = 0;
      let high = 0;
      let bits = 0;
      for (; at < end; at++) {
        const symbol = symbols[at];
        if (byWords && (kinds[symbol] || learnKind(symbol)) !== IN_WORD) break;
        high = (high << 8) | (middle >>> 24);
        middle = (middle << 8) | (low >>> 24);
        low = (low << 8) | (symbol + RAISE);
        bits |= symbol + RAISE;
      }
      if (at === first) continue;
      // No packed key starts with 0.
      const isPacked = bits <= 0xff && at - first <= PACKED_LENGTH;
      keys[length++] = isPacked ? low : 0;
      keys[length++] = isPacked ? middle : 0;
      keys[length++] = isPacked ? high : this.#longTokens.numberOf(symbols, first, at);
    }
    this.#keys.length = length;
  }
}
