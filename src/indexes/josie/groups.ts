/**
 * Duplicate groups (thesis section 3.4.1): values that occur in exactly the same columns share one
 * posting list. Invariant: lists are sorted, and no two groups have equal lists, which callers keep
 * by asking `find` before they `derive` or `edit`. Group 0 stands for the empty list.
 */
import { mix32 } from '../../sketches/hash.js';
import { ListArena, offsetOf, sizeClassOf } from './list-arena.js';

/** Whether a list gains a column or loses it. */
export type Direction = 1 | -1;

const SIZE = 0;
const ADDRESS = 1;
const LENGTH = 2;
/** The sum of a hash of each column, so that the hash of an edited list is known at once. */
const HASH = 3;
/** The next group in the same bucket, or the next unused number. */
const NEXT = 4;
const WIDTH = 5;

export class Groups {
  count = 0;
  readonly #arena = new ListArena();
  #fields = new Int32Array(64 * WIDTH);
  #buckets = new Int32Array(64);
  #numbered = 1;
  #unused = 0;

  /** Every group's number is below this. */
  get capacity(): number {
    return this.#fields.length / WIDTH;
  }

  /** How many values the group has. */
  size(group: number): number {
    return this.#fields[group * WIDTH + SIZE];
  }

  resize(group: number, change: number): void {
    this.#fields[group * WIDTH + SIZE] += change;
  }

  /** The group's list is `page(group)` from `start(group)`, for `length(group)` entries. */
  page(group: number): Int32Array {
    return this.#arena.pageOf(this.#fields[group * WIDTH + ADDRESS]);
  }

  start(group: number): number {
    return offsetOf(this.#fields[group * WIDTH + ADDRESS]);
  }

  length(group: number): number {
    return this.#fields[group * WIDTH + LENGTH];
  }

  lists(group: number, column: number): boolean {
    const place = this.#placeOf(group, column);
    return place < this.length(group) && this.page(group)[this.start(group) + place] === column;
  }

  /** The group whose list is this one's with the column gained or lost; 0 if there is none. */
  find(group: number, column: number, direction: Direction): number {
    const fields = this.#fields;
    const hash = this.#editedHash(group, column, direction);
    const length = this.length(group) + direction;
    let other = this.#buckets[hash & (this.#buckets.length - 1)];
    for (; other !== 0; other = fields[other * WIDTH + NEXT]) {
      if (fields[other * WIDTH + HASH] !== hash || this.length(other) !== length) continue;
      const longer = direction > 0 ? other : group;
      if (this.#differBy(longer, direction > 0 ? group : other, column)) return other;
    }
    return 0;
  }

  /** Makes a group of no values, whose list is this one's with the column gained or lost. */
  derive(group: number, column: number, direction: Direction): number {
    const derived = this.#takeNumber();
    const address = this.#arena.allocate(this.length(group) + direction);
    this.#writeEdited(group, column, direction, address);
    this.#fields[derived * WIDTH + SIZE] = 0;
    this.#describe(derived, address, group, column, direction);
    if (++this.count > this.#buckets.length) this.#growBuckets();
    return derived;
  }

  /** Changes a group's own list, which must not become empty. */
  edit(group: number, column: number, direction: Direction): void {
    const length = this.length(group);
    const old = this.#fields[group * WIDTH + ADDRESS];
    const fits = sizeClassOf(length + direction) === sizeClassOf(length);
    const address = fits ? old : this.#arena.allocate(length + direction);
    this.#writeEdited(group, column, direction, address);
    if (!fits) this.#arena.release(old, length);
    this.#unlink(group);
    this.#describe(group, address, group, column, direction);
  }

  release(group: number): void {
    const base = group * WIDTH;
    this.#unlink(group);
    this.#arena.release(this.#fields[base + ADDRESS], this.length(group));
    this.#fields[base + LENGTH] = 0;
    this.#fields[base + NEXT] = this.#unused;
    this.#unused = group;
    this.count--;
  }

  #editedHash(group: number, column: number, direction: Direction): number {
    return (this.#fields[group * WIDTH + HASH] + direction * mix32(column + 1)) | 0;
  }

  #placeOf(group: number, column: number): number {
    const page = this.page(group);
    const start = this.start(group);
    let low = 0;
    let high = this.length(group);
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (page[start + middle] < column) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Whether `longer`, which has one entry more, is `shorter` and the column. */
  #differBy(longer: number, shorter: number, column: number): boolean {
    const longPage = this.page(longer);
    const shortPage = this.page(shorter);
    const end = this.start(longer) + this.length(longer);
    let next = this.start(shorter);
    if (!this.lists(longer, column)) return false;
    for (let at = this.start(longer); at < end; at++) {
      if (longPage[at] !== column && longPage[at] !== shortPage[next++]) return false;
    }
    return true;
  }

  /** `address` may be the group's own. */
  #writeEdited(group: number, column: number, direction: Direction, address: number): void {
    const place = this.#placeOf(group, column);
    const length = this.length(group);
    const source = this.page(group);
    const from = this.start(group);
    const target = this.#arena.pageOf(address);
    const to = offsetOf(address);
    if (source !== target || from !== to) {
      for (let at = 0; at < place; at++) target[to + at] = source[from + at];
    }
    if (direction > 0) {
      for (let at = length; at > place; at--) target[to + at] = source[from + at - 1];
      target[to + place] = column;
    } else {
      for (let at = place + 1; at < length; at++) target[to + at - 1] = source[from + at];
    }
  }

  #describe(
    group: number,
    address: number,
    origin: number,
    column: number,
    direction: Direction,
  ): void {
    const base = group * WIDTH;
    this.#fields[base + ADDRESS] = address;
    this.#fields[base + HASH] = this.#editedHash(origin, column, direction);
    this.#fields[base + LENGTH] = this.length(origin) + direction;
    this.#link(group);
  }

  #takeNumber(): number {
    const group = this.#unused;
    if (group !== 0) {
      this.#unused = this.#fields[group * WIDTH + NEXT];
      return group;
    }
    if (this.#numbered === this.capacity) {
      const fields = new Int32Array(Math.ceil(this.capacity * 1.5) * WIDTH);
      fields.set(this.#fields);
      this.#fields = fields;
    }
    return this.#numbered++;
  }

  #link(group: number): void {
    const bucket = this.#fields[group * WIDTH + HASH] & (this.#buckets.length - 1);
    this.#fields[group * WIDTH + NEXT] = this.#buckets[bucket];
    this.#buckets[bucket] = group;
  }

  #unlink(group: number): void {
    const fields = this.#fields;
    const bucket = fields[group * WIDTH + HASH] & (this.#buckets.length - 1);
    const next = fields[group * WIDTH + NEXT];
    let previous = this.#buckets[bucket];
    if (previous === group) {
      this.#buckets[bucket] = next;
      return;
    }
    while (fields[previous * WIDTH + NEXT] !== group) previous = fields[previous * WIDTH + NEXT];
    fields[previous * WIDTH + NEXT] = next;
  }

  #growBuckets(): void {
    this.#buckets = new Int32Array(this.#buckets.length * 2);
    for (let group = 1; group < this.#numbered; group++) {
      if (this.length(group) > 0) this.#link(group);
    }
  }
}
