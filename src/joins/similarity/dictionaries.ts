/**
 * Hash tables that number what they are given, from 0 in order of first appearance. Both are exact.
 * They work in batches, with room made beforehand, so that the loops call nothing: V8 compiles
 * such a loop in a few milliseconds, and most joins are over in a few hundred.
 */
import { mix32 } from '../../sketches/hash.js';
import { Ints, type Lists, powerOfTwoAbove } from './lists.js';

/** Slots hold a number plus one, and at most half are in use. Hashes are kept by number. */
class Table {
  slots = new Int32Array(0);
  readonly hashes = new Ints();
  /** Numbers below this are not found again. */
  first = 0;

  makeRoom(count: number): void {
    const needed = this.hashes.length + count;
    this.hashes.reserve(count);
    if (2 * needed < this.slots.length) return;
    this.slots = new Int32Array(2 * powerOfTwoAbove(needed));
    place(this.slots, this.hashes.data, this.first, this.hashes.length);
  }
}

function place(slots: Int32Array, hashes: Int32Array, from: number, to: number): void {
  const mask = slots.length - 1;
  for (let number = from; number < to; number++) {
    let slot = hashes[number] & mask;
    while (slots[slot] !== 0) slot = (slot + 1) & mask;
    slots[slot] = number + 1;
  }
}

/** For runs of integers of any length. */
export class RunDictionary {
  readonly #table = new Table();
  readonly #starts = new Ints();
  readonly #items = new Ints();

  constructor(expected: number) {
    this.#table.makeRoom(expected);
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
    this.#table.slots.fill(0);
    this.#table.first = this.size;
  }

  /** Writes each run's number to `numbers`, or -1 for an empty one. */
  numberAll(runs: Lists, numbers: Int32Array): void {
    const table = this.#table;
    const count = runs.starts.length - 1;
    table.makeRoom(count);
    const starts = this.#starts.reserve(count);
    const items = this.#items.reserve(runs.starts[count]);
    hashRuns(runs.starts, runs.items, numbers);
    const size = lookUpRuns(table, { starts, items }, runs, numbers);
    table.hashes.length = size;
    this.#starts.length = size + 1;
    this.#items.length = starts[size];
  }
}

function hashRuns(starts: Int32Array, items: Int32Array, hashes: Int32Array): void {
  for (let run = 0; run < starts.length - 1; run++) {
    let hash = 1;
    for (let at = starts[run], end = starts[run + 1]; at < end; at++) {
      hash = Math.imul(hash ^ items[at] ^ (hash >>> 15), 0x9e3779b1);
    }
    hashes[run] = mix32(hash);
  }
}

/** Replaces hashes by numbers, and gives how many numbers are then in use. */
function lookUpRuns(table: Table, known: Lists, runs: Lists, numbers: Int32Array): number {
  const { slots } = table;
  const hashes = table.hashes.data;
  const { starts, items } = known;
  const { starts: runStarts, items: runItems } = runs;
  const mask = slots.length - 1;
  let size = table.hashes.length;
  for (let run = 0; run < runStarts.length - 1; run++) {
    // It is written as the next run, and stays so only if it is new.
    const start = starts[size];
    let end = start;
    for (let at = runStarts[run], stop = runStarts[run + 1]; at < stop; at++)
      items[end++] = runItems[at];
    const hash = numbers[run];
    let slot = hash & mask;
    let number = slots[slot] - 1;
    for (; number >= 0; number = slots[slot] - 1) {
      let other = starts[number];
      if (hashes[number] === hash && starts[number + 1] - other === end - start) {
        let at = start;
        while (at < end && items[at] === items[other++]) at++;
        if (at === end) break;
      }
      slot = (slot + 1) & mask;
    }
    if (number < 0 && end > start) {
      number = size++;
      slots[slot] = size;
      hashes[number] = hash;
      starts[size] = end;
    }
    numbers[run] = number;
  }
  return size;
}

export const KEY_LENGTH = 3;

/** For keys of three integers. The frequent ones come early, and so lie together in the cache. */
export class KeyDictionary {
  readonly #table = new Table();
  readonly #keys = new Ints();

  get size(): number {
    return this.#table.hashes.length;
  }

  /** Writes the numbers of `count` keys to `numbers`. */
  numberAll(keys: Int32Array, count: number, numbers: Int32Array): void {
    const table = this.#table;
    table.makeRoom(count);
    const known = this.#keys.reserve(KEY_LENGTH * count);
    table.hashes.length = lookUpKeys(table, known, keys, count, numbers);
    this.#keys.length = KEY_LENGTH * this.size;
  }
}

/** Gives how many numbers are in use afterwards. */
function lookUpKeys(
  table: Table,
  known: Int32Array,
  keys: Int32Array,
  count: number,
  numbers: Int32Array,
): number {
  const { slots } = table;
  const hashes = table.hashes.data;
  const mask = slots.length - 1;
  let size = table.hashes.length;
  for (let key = 0; key < count; key++) {
    const a = keys[3 * key];
    const b = keys[3 * key + 1];
    const c = keys[3 * key + 2];
    const hash = mix32(mix32(a ^ Math.imul(c, 0x9e3779b1)) ^ b);
    let slot = hash & mask;
    let number = slots[slot] - 1;
    for (; number >= 0; number = slots[slot] - 1) {
      const at = 3 * number;
      if (((known[at] ^ a) | (known[at + 1] ^ b) | (known[at + 2] ^ c)) === 0) break;
      slot = (slot + 1) & mask;
    }
    if (number < 0) {
      number = size++;
      slots[slot] = size;
      hashes[number] = hash;
      known[3 * number] = a;
      known[3 * number + 1] = b;
      known[3 * number + 2] = c;
    }
    numbers[key] = number;
  }
  return size;
}
