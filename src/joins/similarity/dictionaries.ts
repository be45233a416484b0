/** Hash tables that number what they are given, from 0 in order of first appearance. Both are exact. */
import { mix32 } from '../../sketches/hash.js';
import { Ints, type Lists, powerOfTwoAbove } from './lists.js';

/** For runs of integers of any length. */
export class RunDictionary {
  /** Pairs of a hash and a number plus one. At most half are in use. */
  #slots: Int32Array;
  readonly #starts = new Ints();
  readonly #items = new Ints();

  constructor(expected: number) {
    this.#slots = new Int32Array(4 * powerOfTwoAbove(expected));
    this.#starts.push(0);
  }

  get size(): number {
    return this.#starts.length - 1;
  }

  get totalLength(): number {
    return this.#items.length;
  }

  /** The runs, by number. */
  get lists(): Lists {
    return { starts: this.#starts.view(), items: this.#items.view() };
  }

  /** From here on, a run that has a number gets a new one. */
  forget(): void {
    this.#slots.fill(0);
  }

  numberOf(run: Int32Array, start: number, end: number): number {
    let hash = 1;
    for (let at = start; at < end; at++) {
      hash = Math.imul(hash ^ run[at] ^ (hash >>> 15), 0x9e3779b1);
    }
    hash = mix32(hash);
    const slots = this.#slots;
    const mask = slots.length - 2;
    let slot = hash & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      const number = slots[slot + 1] - 1;
      if (slots[slot] === hash && this.#equals(number, run, start, end)) return number;
    }
    const number = this.size;
    slots[slot] = hash;
    slots[slot + 1] = number + 1;
    this.#items.append(run, start, end);
    this.#starts.push(this.#items.length);
    if (4 * number >= slots.length) this.#slots = doubled(slots, 2, (at) => slots[at]);
    return number;
  }

  #equals(number: number, run: Int32Array, start: number, end: number): boolean {
    const items = this.#items.data;
    let place = this.#starts.data[number];
    if (this.#starts.data[number + 1] - place !== end - start) return false;
    for (let at = start; at < end; at++) if (items[place++] !== run[at]) return false;
    return true;
  }
}

export const KEY_LENGTH = 3;
const SLOT = KEY_LENGTH + 1;

/** For keys of three integers, which lie in the table itself: a look-up reads memory in one place. */
export class KeyDictionary {
  size = 0;
  /** A key and its number plus one. */
  #slots: Int32Array = new Int32Array(64 * SLOT);

  /** Writes the numbers of `count` keys to `numbers`. */
  numberAll(keys: Int32Array, count: number, numbers: Int32Array): void {
    while (3 * SLOT * (this.size + count) > 2 * this.#slots.length) {
      const old = this.#slots;
      this.#slots = doubled(old, SLOT, (at) => hashOfKey(old, at));
    }
    peek(this.#slots, keys, count, numbers);
    for (let key = 0; key < count; key++) {
      numbers[key] = this.#numberOf(keys, key * KEY_LENGTH, numbers[key]);
    }
  }

  #numberOf(keys: Int32Array, at: number, home: number): number {
    const slots = this.#slots;
    const a = keys[at];
    const b = keys[at + 1];
    const c = keys[at + 2];
    let slot = home;
    for (; slots[slot + 3] !== 0; slot = (slot + SLOT) & (slots.length - 1)) {
      if (slots[slot] === a && slots[slot + 1] === b && slots[slot + 2] === c) {
        return slots[slot + 3] - 1;
      }
    }
    slots[slot] = a;
    slots[slot + 1] = b;
    slots[slot + 2] = c;
    slots[slot + 3] = ++this.size;
    return this.size - 1;
  }
}

/**
 * Finds each key's first slot, and reads it in a loop without branches, so that the misses of the
 * cache overlap. The result only keeps the compiler from dropping the reads.
 */
function peek(slots: Int32Array, keys: Int32Array, count: number, homes: Int32Array): number {
  const mask = slots.length - SLOT;
  let read = 0;
  for (let key = 0; key < count; key++) homes[key] = hashOfKey(keys, key * KEY_LENGTH) & mask;
  for (let key = 0; key < count; key++) read |= slots[homes[key]];
  return read;
}

function hashOfKey(keys: Int32Array, at: number): number {
  return mix32(mix32(keys[at] ^ Math.imul(keys[at + 2], 0x9e3779b1)) ^ keys[at + 1]);
}

/** Moves slots of `width` integers, whose last is 0 when they are free, to a table twice as large. */
function doubled(old: Int32Array, width: number, hashAt: (slot: number) => number): Int32Array {
  const slots = new Int32Array(2 * old.length);
  const mask = slots.length - width;
  for (let from = 0; from < old.length; from += width) {
    if (old[from + width - 1] === 0) continue;
    let slot = hashAt(from) & mask;
    while (slots[slot + width - 1] !== 0) slot = (slot + width) & mask;
    for (let at = 0; at < width; at++) slots[slot + at] = old[from + at];
  }
  return slots;
}
