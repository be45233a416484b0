/**
 * Turns runs of symbols into lists of token numbers, a batch at a time. Each token first becomes a
 * key of three integers, which no other token has: up to 12 symbols that each fit a byte are their
 * own key, and any other token is numbered apart, under a key that starts with 0.
 */
import { KEY_LENGTH, KeyDictionary, RunDictionary } from './dictionaries.js';
import { Ints, type Lists } from './lists.js';

/** Pads both ends for q-grams. It is no code point, so no text can imitate it. */
const PAD = -1;
/** Lifts every symbol above 0 in a key. */
const RAISE = 2;
const PACKED_LENGTH = 4 * KEY_LENGTH;

const SEPARATOR = /[\s\p{P}]/u;
const IN_WORD = 1;
const BETWEEN_WORDS = 2;
/** By code point: ASCII from the start, and the rest as they are met. */
const kinds = new Uint8Array(0x110000);

/** Any code point beyond ASCII must come here before it is split into words. */
export function learnKind(point: number): void {
  kinds[point] ||= SEPARATOR.test(String.fromCodePoint(point)) ? BETWEEN_WORDS : IN_WORD;
}

for (let point = 0; point < 0x80; point++) learnKind(point);

export class Tokeniser {
  /** The length of q-grams, or nothing for words. */
  readonly #q: number | undefined;
  readonly #dictionary = new KeyDictionary();
  readonly #longTokens = new RunDictionary(16);
  readonly #keys = new Ints();
  readonly #padded = new Ints();
  readonly #items = new Ints();
  /** The batch's tokens that do not pack: their symbols, and where their keys are. */
  readonly #long = { starts: new Ints(), items: new Ints(), places: new Ints() };

  constructor(q: number | undefined) {
    this.#q = q;
    this.#long.starts.push(0);
  }

  /** Tokens are numbered from 0 up to this. */
  get tokenCount(): number {
    return this.#dictionary.size;
  }

  /**
   * `spans` has the start and end of each run of `symbols`, ascending. The lists have their tokens
   * in order, repeats too, and last until the next call.
   */
  tokenise(symbols: Int32Array, spans: Int32Array): Lists {
    const q = this.#q;
    const starts = new Int32Array(spans.length / 2 + 1);
    const most = spans[spans.length - 1] - spans[0] + 2 * starts.length * (q ?? 0);
    const keys = this.#keys.reserve(KEY_LENGTH * most);
    const source = q === undefined ? symbols : this.#padded.reserve(most);
    if (q === undefined) packWords(symbols, spans, keys, starts);
    else packGrams(symbols, spans, q, source, keys, starts);
    const count = starts[starts.length - 1];
    this.#numberLongTokens(source, keys, KEY_LENGTH * count);
    const items = this.#items.reserve(count).subarray(0, count);
    this.#dictionary.numberAll(keys, count, items);
    return { starts, items };
  }

  #numberLongTokens(symbols: Int32Array, keys: Int32Array, end: number): void {
    const { starts, items, places } = this.#long;
    starts.length = 1;
    items.length = 0;
    places.length = 0;
    for (let at = nextLong(keys, 0, end); at < end; at = nextLong(keys, at + KEY_LENGTH, end)) {
      items.append(symbols, keys[at + 1], keys[at + 2]);
      starts.push(items.length);
      places.push(at);
    }
    const numbers = this.#items.reserve(places.length);
    this.#longTokens.numberAll({ starts: starts.view(), items: items.data }, numbers);
    for (let long = 0; long < places.length; long++) {
      keys[places.data[long] + 1] = numbers[long];
      keys[places.data[long] + 2] = 0;
    }
  }
}

function nextLong(keys: Int32Array, from: number, end: number): number {
  let at = from;
  while (at < end && keys[at] !== 0) at += KEY_LENGTH;
  return at;
}

/** Writes keys, and where each run's keys start. A token that does not pack gets 0 and its span. */
function packWords(
  points: Int32Array,
  spans: Int32Array,
  keys: Int32Array,
  starts: Int32Array,
): void {
  const kindOf = kinds;
  let count = 0;
  for (let run = 1; run < starts.length; run++) {
    for (let at = spans[2 * run - 2], end = spans[2 * run - 1]; at < end; at++) {
      const first = at;
      while (at < end && kindOf[points[at]] === IN_WORD) at++;
      if (at > first) pack(points, first, at, keys, KEY_LENGTH * count++);
    }
    starts[run] = count;
  }
}

/** The same for q-grams, whose spans are in `padded`. */
function packGrams(
  symbols: Int32Array,
  spans: Int32Array,
  q: number,
  padded: Int32Array,
  keys: Int32Array,
  starts: Int32Array,
): void {
  let count = 0;
  let length = 0;
  for (let run = 1; run < starts.length; run++) {
    const start = spans[2 * run - 2];
    const end = spans[2 * run - 1];
    const first = length;
    for (let at = start - q + 1; end > start && at < end + q - 1; at++) {
      padded[length++] = at < start || at >= end ? PAD : symbols[at];
    }
    for (let at = first; at + q <= length; at++)
      pack(padded, at, at + q, keys, KEY_LENGTH * count++);
    starts[run] = count;
  }
}

function pack(symbols: Int32Array, start: number, end: number, keys: Int32Array, to: number): void {
  let low = 0;
  let middle = 0;
  let high = 0;
  let bits = 0;
  for (let at = start; at < end; at++) {
    const raised = symbols[at] + RAISE;
    high = (high << 8) | (middle >>> 24);
    middle = (middle << 8) | (low >>> 24);
    low = (low << 8) | raised;
    bits |= raised;
  }
  const isPacked = end - start <= PACKED_LENGTH && bits <= 0xff;
  keys[to] = isPacked ? low : 0;
  keys[to + 1] = isPacked ? middle : start;
  keys[to + 2] = isPacked ? high : end;
}
