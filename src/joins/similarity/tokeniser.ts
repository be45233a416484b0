/** Turns runs of code points into lists of token numbers. Tokens are compared whole, not by hash. */
import { mix32 } from '../../sketches/hash.js';
import { beyondLimit, SIMILARITY_LIMITS } from './limits.js';
import { Ints, type Lists } from './lists.js';

/** Pads both ends for q-grams. It is no code point, so no text can imitate it. */
const PAD = -1;
const SEPARATOR = /[\s\p{P}]/u;
const IN_WORD = 1;
const BETWEEN_WORDS = 2;
/** By code point, filled in as they are met. */
const kinds = new Uint8Array(0x110000);

function separates(point: number): boolean {
  if (kinds[point] === 0) {
    kinds[point] = SEPARATOR.test(String.fromCodePoint(point)) ? BETWEEN_WORDS : IN_WORD;
  }
  return kinds[point] === BETWEEN_WORDS;
}

/**
 * What a token's later occurrences in a string become: nothing, the same token again, or a token
 * of their own (its second, its third), so that a set can stand for a bag.
 */
export type Repeats = 'dropped' | 'kept' | 'numbered';

/** Each `add…` call makes one list. */
export class Tokeniser {
  readonly #repeats: Repeats;
  readonly #items = new Ints();
  readonly #starts = new Ints();
  readonly #dictionary = new Dictionary();
  /** By token: the last list that held it, and how often it has come again there. */
  readonly #seen = new Ints();
  readonly #padded = new Ints();
  readonly #numbered = new Int32Array(2);

  constructor(repeats: Repeats) {
    this.#repeats = repeats;
    this.#starts.push(0);
  }

  get lists(): Lists {
    return { starts: this.#starts.view(), items: this.#items.view() };
  }

  /** Tokens are numbered from 0 up to this. */
  get tokenCount(): number {
    return this.#dictionary.size;
  }

  addWords(points: Int32Array, length: number): void {
    for (let at = 0; at < length; at++) {
      const start = at;
      while (at < length && !separates(points[at])) at++;
      if (at > start) this.#add(points, start, at);
    }
    this.#close();
  }

  addGrams(symbols: Int32Array, start: number, end: number, q: number): void {
    const padded = this.#padded;
    padded.length = 0;
    for (let pad = 1; pad < q; pad++) padded.push(PAD);
    padded.append(symbols, start, end);
    for (let pad = 1; pad < q; pad++) padded.push(PAD);
    const count = end > start ? padded.length - q + 1 : 0;
    for (let at = 0; at < count; at++) this.#add(padded.data, at, at + q);
    this.#close();
  }

  #add(symbols: Int32Array, start: number, end: number): void {
    const token = this.#dictionary.numberOf(symbols, start, end);
    const list = this.#starts.length;
    const seen = this.#seen.reserve(2 * token + 2);
    if (seen[2 * token] !== list || this.#repeats === 'kept') {
      seen[2 * token] = list;
      seen[2 * token + 1] = 0;
      this.#items.push(token);
    } else if (this.#repeats === 'numbered') {
      this.#numbered[0] = PAD - ++seen[2 * token + 1];
      this.#numbered[1] = token;
      this.#items.push(this.#dictionary.numberOf(this.#numbered, 0, 2));
    }
  }

  #close(): void {
    if (this.#items.length > SIMILARITY_LIMITS.tokens) {
      throw beyondLimit(
        SIMILARITY_LIMITS.tokens,
        (limit) => `the strings to join hold more than ${limit} tokens; join them in parts`,
      );
    }
    this.#starts.push(this.#items.length);
  }
}

/** Numbers runs of integers in order of first appearance. */
class Dictionary {
  size = 0;
  /** Pairs of a hash and a place in `#entries` plus one. At most half are in use. */
  #slots = new Int32Array(256);
  /** For each run: its number, its length, and its integers. */
  readonly #entries = new Ints();

  numberOf(symbols: Int32Array, start: number, end: number): number {
    let hash = 0;
    for (let at = start; at < end; at++) {
      hash = Math.imul(hash ^ symbols[at] ^ (hash >>> 15), 0x9e3779b1);
    }
    hash = mix32(hash);
    const slots = this.#slots;
    const entries = this.#entries.data;
    const mask = slots.length - 2;
    let slot = hash & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      const place = slots[slot + 1];
      if (slots[slot] !== hash || entries[place] !== end - start) continue;
      let at = start;
      while (at < end && entries[place + 1 + at - start] === symbols[at]) at++;
      if (at === end) return entries[place - 1];
    }
    this.#entries.push(this.size);
    slots[slot] = hash;
    slots[slot + 1] = this.#entries.length;
    this.#entries.push(end - start);
    this.#entries.append(symbols, start, end);
    if (4 * ++this.size > slots.length) this.#grow();
    return this.size - 1;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Int32Array(2 * old.length);
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = old[from] & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
    this.#slots = slots;
  }
}
