/**
 * One of Lazo's hash tables: the keys that have each value of one segment. Keys with the same
 * value form a doubly linked list through arrays indexed by key, so a key leaves in constant time
 * however many share its value. The lists' heads are in an open-addressed table, at most half full.
 */
import { mix32 } from '../sketches/hash.js';

export const NO_KEY = -1;

const FIRST_SLOTS = 16;

export class SegmentTable {
  #values = new Int32Array(0);
  #next = new Int32Array(0);
  #previous = new Int32Array(0);
  #heads = new Int32Array(FIRST_SLOTS).fill(NO_KEY);
  #lists = 0;

  /** Makes room for the keys below `capacity`. */
  grow(capacity: number): void {
    this.#values = grown(this.#values, capacity);
    this.#next = grown(this.#next, capacity);
    this.#previous = grown(this.#previous, capacity);
  }

  /** The key must be absent. Values are signed 32-bit integers. */
  insert(key: number, value: number): void {
    const slot = this.#slotOf(value);
    const head = this.#heads[slot];
    this.#heads[slot] = key;
    this.#values[key] = value;
    this.#next[key] = head;
    this.#previous[key] = NO_KEY;
    if (head !== NO_KEY) this.#previous[head] = key;
    else if (++this.#lists * 2 > this.#heads.length) this.#doubleSlots();
  }

  /** The key must be present. Nothing is touched if it has that value already. */
  update(key: number, value: number): void {
    if (this.#values[key] === value) return;
    this.remove(key);
    this.insert(key, value);
  }

  /** The key must be present. */
  remove(key: number): void {
    const next = this.#next[key];
    const previous = this.#previous[key];
    if (next !== NO_KEY) this.#previous[next] = previous;
    if (previous !== NO_KEY) this.#next[previous] = next;
    else if (next !== NO_KEY) this.#heads[this.#slotOf(this.#values[key])] = next;
    else this.#vacate(this.#slotOf(this.#values[key]));
  }

  /** The first key with that value, or `NO_KEY`. */
  first(value: number): number {
    return this.#heads[this.#slotOf(value)];
  }

  /** The next key with the same value, or `NO_KEY`. */
  after(key: number): number {
    return this.#next[key];
  }

  /** The slot that has the value's list, or else the free one where it would go. */
  #slotOf(value: number): number {
    const heads = this.#heads;
    const mask = heads.length - 1;
    let slot = mix32(value) & mask;
    while (heads[slot] !== NO_KEY && this.#values[heads[slot]] !== value) slot = (slot + 1) & mask;
    return slot;
  }

  /** Closes the gap rather than marking it, so that churn never lengthens a search. */
  #vacate(slot: number): void {
    const heads = this.#heads;
    const mask = heads.length - 1;
    let gap = slot;
    for (let at = (gap + 1) & mask; heads[at] !== NO_KEY; at = (at + 1) & mask) {
      const home = mix32(this.#values[heads[at]]) & mask;
      if (((at - home) & mask) < ((at - gap) & mask)) continue;
      heads[gap] = heads[at];
      gap = at;
    }
    heads[gap] = NO_KEY;
    this.#lists--;
  }

  #doubleSlots(): void {
    const old = this.#heads;
    this.#heads = new Int32Array(old.length * 2).fill(NO_KEY);
    for (let at = 0; at < old.length; at++) {
      if (old[at] !== NO_KEY) this.#heads[this.#slotOf(this.#values[old[at]])] = old[at];
    }
  }
}

function grown(array: Int32Array, length: number): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(length);
  larger.set(array);
  return larger;
}
