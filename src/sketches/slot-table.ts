/**
 * What HyperLogLog and one permutation hashing have in common. A hash's top bits choose a slot,
 * and the slot keeps the greatest mark of its hashes. Marks never rise as hashes do, so a slot
 * depends only on the smallest hash in its range, and one look at the sorted set repairs it.
 */
import type { Hashes } from '../model/value-set.js';

export interface SlotLayout {
  readonly slotBits: number;
  readonly markBytes: 1 | 4;
  readonly maxMark: number;
  /** From 1 to `maxMark`. Within a slot, a greater hash never has a greater mark. */
  markOf(high: number, low: number): number;
}

/** A set's smallest hash at or after the given one, in unsigned halves, if there is any. */
export type Ceiling = (high: number, low: number) => { high: number; low: number } | undefined;

const FIRST_CAPACITY = 16;

/** The first `size` entries are the filled slots in ascending order, so few values cost little. */
export class SlotTable {
  readonly layout: SlotLayout;
  readonly slotCount: number;
  size = 0;
  slots: Uint16Array = new Uint16Array(FIRST_CAPACITY);
  marks: Uint8Array | Uint32Array;
  readonly #shift: number;

  constructor(layout: SlotLayout) {
    this.layout = layout;
    this.slotCount = 1 << layout.slotBits;
    this.marks = this.#allocateMarks(FIRST_CAPACITY);
    this.#shift = 32 - layout.slotBits;
  }

  /** Makes room for that many filled slots. */
  reserve(size: number): void {
    if (Math.min(size, this.slotCount) <= this.slots.length) return;
    const capacity = Math.min(this.slotCount, Math.max(size, this.slots.length * 4));
    const [slots, marks] = [new Uint16Array(capacity), this.#allocateMarks(capacity)];
    slots.set(this.slots);
    marks.set(this.marks);
    this.slots = slots;
    this.marks = marks;
  }

  add(high: number, low: number): void {
    this.#raise(high >>> this.#shift, this.layout.markOf(high, low));
  }

  /** Replaces the contents. The hashes are in order, so each slot is settled by its first. */
  fill({ size, high, low }: Hashes): void {
    this.reserve(size);
    const { slots, marks, layout } = this;
    const shift = this.#shift;
    let filled = 0;
    for (let at = 0, previous = -1; at < size; at++) {
      const slot = high[at] >>> shift;
      if (slot === previous) continue;
      previous = slot;
      slots[filled] = slot;
      marks[filled++] = layout.markOf(high[at] | 0, low[at] | 0);
    }
    this.size = filled;
  }

  addAll({ size, high, low }: Hashes): void {
    const shift = this.#shift;
    let previous = -1;
    for (let at = 0; at < size; at++) {
      const slot = high[at] >>> shift;
      if (slot !== previous) this.#raise(slot, this.layout.markOf(high[at], low[at]));
      previous = slot;
    }
  }

  merge(other: SlotTable): void {
    for (let at = 0; at < other.size; at++) this.#raise(other.slots[at], other.marks[at]);
  }

  /** `ceiling` looks at the set as it is now. It is asked only where a slot's mark was removed. */
  removeAll({ size, high, low }: Hashes, ceiling: Ceiling): void {
    const shift = this.#shift;
    let previous = -1;
    // An answer that lies beyond its slot also settles the slots up to its own.
    let nextSlot = -1;
    let nextMark = 0;
    for (let at = 0; at < size; at++) {
      const slot = high[at] >>> shift;
      if (slot === previous) continue;
      previous = slot;
      const place = this.#placeOf(slot);
      if (place === this.size || this.slots[place] !== slot) continue;
      if (this.layout.markOf(high[at], low[at]) < this.marks[place]) continue;
      if (nextSlot < slot) {
        const next = ceiling((slot << shift) >>> 0, 0);
        nextSlot = next === undefined ? this.slotCount : next.high >>> shift;
        nextMark = next === undefined ? 0 : this.layout.markOf(next.high, next.low);
      }
      if (nextSlot === slot) this.marks[place] = nextMark;
      else this.#moveTail(place + 1, place);
    }
  }

  #raise(slot: number, mark: number): void {
    const place = this.#placeOf(slot);
    if (place < this.size && this.slots[place] === slot) {
      if (mark > this.marks[place]) this.marks[place] = mark;
      return;
    }
    this.reserve(this.size + 1);
    this.#moveTail(place, place + 1);
    this.slots[place] = slot;
    this.marks[place] = mark;
  }

  /** The place of the first filled slot at or after the given one. */
  #placeOf(slot: number): number {
    const { size, slots } = this;
    if (size === 0 || slots[size - 1] < slot) return size;
    // No more slots can be missing before this one than are empty in all.
    let start = Math.max(0, slot - (this.slotCount - size));
    let end = Math.min(size, slot);
    while (start < end) {
      const middle = (start + end) >>> 1;
      if (slots[middle] < slot) start = middle + 1;
      else end = middle;
    }
    return start;
  }

  #moveTail(from: number, to: number): void {
    if (from < this.size) {
      this.slots.copyWithin(to, from, this.size);
      this.marks.copyWithin(to, from, this.size);
    }
    this.size += to - from;
  }

  #allocateMarks(capacity: number): Uint8Array | Uint32Array {
    return this.layout.markBytes === 1 ? new Uint8Array(capacity) : new Uint32Array(capacity);
  }
}
