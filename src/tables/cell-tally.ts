/** Counts distinct cells exactly as they are written, in an open-addressed table of byte strings. */
import { isAscii } from 'node:buffer';

/** A slot is four integers. A count of zero marks it as free. */
const HASH = 0;
const START = 1;
const LENGTH = 2;
const COUNT = 3;
const SLOT = 4;

const FIRST_SLOT_BITS = 2;
const FIRST_BYTES = 64;
/** Small tables grow faster, because allocating costs more than the room that it wastes. */
const FAST_GROWTH_BITS = 12;

/** It differs between runs, so no file is slow every time. Results do not depend on it. */
const SEED = (Math.random() * 2 ** 32) | 0;

const SCRATCH = Buffer.alloc(3 * 1024);

export type CellVisitor = (bytes: Uint8Array, start: number, end: number, count: number) => void;

export class CellTally {
  /** How many distinct cells there are. */
  size = 0;
  /** Their total length. */
  byteLength = 0;
  #bits = FIRST_SLOT_BITS;
  #slots = new Int32Array(SLOT << FIRST_SLOT_BITS);
  #bytes = new Uint8Array(FIRST_BYTES);

  get isAscii(): boolean {
    return isAscii(this.#bytes.subarray(0, this.byteLength));
  }

  /** The caller must start a new tally before any count or `byteLength` reaches 2^31. */
  add(bytes: Uint8Array, start: number, end: number, count = 1): void {
    let hash = SEED;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
    hash = Math.imul(hash ^ (hash >>> 15), 0x9e3779b1);
    const length = end - start;
    const slots = this.#slots;
    const kept = this.#bytes;
    let slot = (hash >>> (32 - this.#bits)) * SLOT;
    for (; slots[slot + COUNT] !== 0; slot = (slot + SLOT) & (slots.length - 1)) {
      if (slots[slot + HASH] !== hash || slots[slot + LENGTH] !== length) continue;
      const offset = slots[slot + START] - start;
      let at = start;
      while (at < end && kept[offset + at] === bytes[at]) at++;
      if (at === end) {
        slots[slot + COUNT] += count;
        return;
      }
    }
    slots[slot + HASH] = hash;
    slots[slot + START] = this.byteLength;
    slots[slot + LENGTH] = length;
    slots[slot + COUNT] = count;
    this.#keep(bytes, start, end);
  }

  /** Adds text as UTF-8. */
  addText(text: string, count = 1): void {
    if (text.length * 3 > SCRATCH.length) {
      const bytes = Buffer.from(text);
      this.add(bytes, 0, bytes.length, count);
      return;
    }
    let at = 0;
    for (; at < text.length && text.charCodeAt(at) < 0x80; at++) SCRATCH[at] = text.charCodeAt(at);
    this.add(SCRATCH, 0, at === text.length ? at : SCRATCH.write(text), count);
  }

  /** Visits each distinct cell once, in no particular order. */
  forEach(visit: CellVisitor): void {
    const slots = this.#slots;
    for (let slot = 0; slot < slots.length; slot += SLOT) {
      if (slots[slot + COUNT] === 0) continue;
      const start = slots[slot + START];
      visit(this.#bytes, start, start + slots[slot + LENGTH], slots[slot + COUNT]);
    }
  }

  /** Like `forEach`, but slower and able to pause. */
  *entries(): Generator<[cell: Uint8Array, count: number]> {
    const slots = this.#slots;
    for (let slot = 0; slot < slots.length; slot += SLOT) {
      if (slots[slot + COUNT] === 0) continue;
      const start = slots[slot + START];
      yield [this.#bytes.subarray(start, start + slots[slot + LENGTH]), slots[slot + COUNT]];
    }
  }

  #keep(bytes: Uint8Array, start: number, end: number): void {
    const offset = this.byteLength - start;
    this.byteLength += end - start;
    if (this.byteLength > this.#bytes.length) {
      const larger = new Uint8Array(this.byteLength * (this.#bits < FAST_GROWTH_BITS ? 4 : 2));
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    const kept = this.#bytes;
    for (let at = start; at < end; at++) kept[offset + at] = bytes[at];
    if (++this.size * 8 > 5 << this.#bits) this.#grow();
  }

  #grow(): void {
    const old = this.#slots;
    this.#bits += this.#bits < FAST_GROWTH_BITS ? 2 : 1;
    const slots = new Int32Array(SLOT << this.#bits);
    for (let from = 0; from < old.length; from += SLOT) {
      if (old[from + COUNT] === 0) continue;
      let slot = (old[from + HASH] >>> (32 - this.#bits)) * SLOT;
      while (slots[slot + COUNT] !== 0) slot = (slot + SLOT) & (slots.length - 1);
      for (let field = 0; field < SLOT; field++) slots[slot + field] = old[from + field];
    }
    this.#slots = slots;
  }
}
