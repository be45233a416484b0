import { isNumeral } from '../model/numeral.js';
import {
  type Cell,
  canonicalMissing,
  createNormaliser,
  type Normaliser,
  type ValueRules,
} from '../model/value.js';
import { classify } from '../model/value-class.js';
import { AsciiNormaliser, MISSING, UNDECIDED } from './ascii-normaliser.js';
import { Hash64 } from './hash.js';
import { NOT_PLAIN, plainNumeralClass } from './plain-numeral.js';

export interface HashRules extends ValueRules {
  readonly hashKey?: string;
}

export type Decode = (bytes: Uint8Array) => string;

const SCRATCH_BYTES = 4096;

/** Turns a cell into its hash and class. The result is left in fields, to spare an object. */
export class ValueHasher {
  readonly rules: HashRules;
  /** The halves of the last value's hash, as signed 32-bit integers. */
  high = 0;
  low = 0;
  valueClass = 0;
  readonly #normalise: Normaliser;
  readonly #ascii: AsciiNormaliser;
  readonly #hash: Hash64;
  readonly #numeralMayBeMissing: boolean;
  readonly #scratch = new Uint8Array(SCRATCH_BYTES);

  constructor(rules: HashRules) {
    this.rules = rules;
    this.#normalise = createNormaliser(rules);
    this.#ascii = new AsciiNormaliser(rules);
    this.#hash = new Hash64(rules.hashKey);
    this.#numeralMayBeMissing = canonicalMissing(rules.missing).some(isNumeral);
  }

  /** Returns false, and sets nothing, for a missing value. */
  cell(cell: Cell): boolean {
    const value = this.#normalise(cell);
    if (value === undefined) return false;
    const room = value.length * 3;
    const bytes = room <= SCRATCH_BYTES ? this.#scratch : new Uint8Array(room);
    this.canonical(bytes, 0, encodeUtf8(value, bytes));
    return true;
  }

  /**
   * The same as `cell(decode(bytes[start..end)))`, for any encoding that extends ASCII. Most cells
   * are plain ASCII, and never become a string.
   */
  encoded(bytes: Uint8Array, start: number, end: number, decode: Decode): boolean {
    const valueClass = this.#numeralMayBeMissing ? NOT_PLAIN : plainNumeralClass(bytes, start, end);
    if (valueClass === NOT_PLAIN) return this.#normalised(bytes, start, end, decode);
    this.#take(bytes, start, end, valueClass);
    return true;
  }

  #normalised(bytes: Uint8Array, start: number, end: number, decode: Decode): boolean {
    const length = this.#ascii.normalise(bytes, start, end);
    if (length === MISSING) return false;
    if (length === UNDECIDED) return this.cell(decode(bytes.subarray(start, end)));
    this.canonical(this.#ascii.output, 0, length);
    return true;
  }

  /** For bytes that are known to be a value's canonical text already. */
  canonical(bytes: Uint8Array, start: number, end: number): void {
    this.#take(bytes, start, end, classify(bytes, start, end));
  }

  #take(bytes: Uint8Array, start: number, end: number, valueClass: number): void {
    this.#hash.update(bytes, start, end);
    this.high = this.#hash.high;
    this.low = this.#hash.low;
    this.valueClass = valueClass;
  }
}

/** Unlike TextEncoder, this is quick on short text and keeps different lone surrogates apart. */
function encodeUtf8(text: string, bytes: Uint8Array): number {
  let length = 0;
  for (let at = 0; at < text.length; at++) {
    const point = text.codePointAt(at) as number;
    if (point < 0x80) {
      bytes[length++] = point;
      continue;
    }
    if (point < 0x800) bytes[length++] = 0xc0 | (point >> 6);
    else {
      if (point < 0x10000) bytes[length++] = 0xe0 | (point >> 12);
      else {
        at++;
        bytes[length++] = 0xf0 | (point >> 18);
        bytes[length++] = 0x80 | ((point >> 12) & 0x3f);
      }
      bytes[length++] = 0x80 | ((point >> 6) & 0x3f);
    }
    bytes[length++] = 0x80 | (point & 0x3f);
  }
  return length;
}
