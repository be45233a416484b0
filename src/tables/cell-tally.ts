/**
 * Counts distinct cells exactly as they are written. Cells are hashed, compared and copied four
 * bytes at a time, and most fit in two such words, which then takes no loop at all.
 *
 *   slot   := hash, place of a record's text     open-addressed; a place of zero marks it as free
 *   record := count, length in bytes, text       the text is two words or more, padded with zeros
 */
import { isAscii } from 'node:buffer';
import { type Block, borrowBlock, returnBlock } from './word-pool.js';

/** `addPadded` may read this far past a cell's end. */
export const PADDING_BYTES = 8;

const COUNT = -2;
const LENGTH = -1;
const HEAD_WORDS = 2;
const FIRST_BITS = 6;
/** Small arrays grow faster, because moving costs more than the room that is wasted. */
const FAST_GROWTH_BITS = 14;

/** It differs between runs, so no file is slow every time. Results do not depend on it. */
const SEED = (Math.random() * 2 ** 30) | 0;

/** By a cell's length, which bytes of its first and second word are its own. */
const FIRST_MASKS = Int32Array.of(0, 0xff, 0xffff, 0xffffff, -1, -1, -1, -1, -1);
const SECOND_MASKS = Int32Array.of(0, 0, 0, 0, 0, 0xff, 0xffff, 0xffffff, -1);

/** Stands for both arrays until there is a cell. It is never written to. */
const EMPTY: Block = borrowBlock(2);

const SCRATCH_BYTES = 3 * 1024;
const SCRATCH = Buffer.alloc(SCRATCH_BYTES + PADDING_BYTES);
const SCRATCH_VIEW = new DataView(SCRATCH.buffer, SCRATCH.byteOffset, SCRATCH.length);

export type CellVisitor = (bytes: Uint8Array, start: number, end: number, count: number) => void;

export class CellTally {
  /** How many distinct cells there are. */
  size = 0;
  /** Their total length. */
  byteLength = 0;
  #slotBlock = EMPTY;
  #recordBlock = EMPTY;
  #slots = EMPTY.words;
  #records = EMPTY.words;
  #slotMask = EMPTY.words.length - 2;
  #usedWords = 0;

  get isAscii(): boolean {
    let ascii = true;
    this.forEach((bytes, start, end) => {
      if (end - start > 256) ascii &&= isAscii(bytes.subarray(start, end));
      else for (let at = start; at < end; at++) if (bytes[at] > 0x7f) ascii = false;
    });
    return ascii;
  }

  /** The caller must start a new tally before any count reaches 2^31, or `byteLength` 2^30. */
  add(bytes: Uint8Array, start: number, end: number, count = 1): void {
    const length = end - start;
    if (length > SCRATCH_BYTES) {
      const padded = new Uint8Array(length + PADDING_BYTES);
      padded.set(bytes.subarray(start, end));
      this.addPadded(new DataView(padded.buffer), 0, length, count);
      return;
    }
    for (let at = 0; at < length; at++) SCRATCH[at] = bytes[start + at];
    this.addPadded(SCRATCH_VIEW, 0, length, count);
  }

  /** Adds text as UTF-8. */
  addText(text: string, count = 1): void {
    if (text.length * 3 > SCRATCH_BYTES) {
      const bytes = Buffer.from(text);
      this.add(bytes, 0, bytes.length, count);
      return;
    }
    let at = 0;
    for (; at < text.length && text.charCodeAt(at) < 0x80; at++) SCRATCH[at] = text.charCodeAt(at);
    this.addPadded(SCRATCH_VIEW, 0, at === text.length ? at : SCRATCH.write(text), count);
  }

  /** Like `add`, without a copy, for a view that goes on for `PADDING_BYTES` after the cell. */
  addPadded(view: DataView, start: number, length: number, count: number): void {
    if (length > 8) {
      this.#addLong(view, start, length, count);
      return;
    }
    const first = view.getInt32(start, true) & FIRST_MASKS[length];
    const second = view.getInt32(start + 4, true) & SECOND_MASKS[length];
    const hash = mix(mix(mix(SEED, first), second), 0);
    const slots = this.#slots;
    const records = this.#records;
    const mask = this.#slotMask;
    for (let slot = hash & mask; ; slot = (slot + 2) & mask) {
      const place = slots[slot + 1];
      if (place === 0) break;
      // With the second word, the hash determines the first.
      if (slots[slot] !== hash || records[place + 1] !== second) continue;
      if (records[place + LENGTH] !== length) continue;
      records[place + COUNT] += count;
      return;
    }
    const place = this.#open(hash, length, count);
    this.#records[place] = first;
    this.#records[place + 1] = second;
  }

  /** Visits each distinct cell once, in no particular order. */
  forEach(visit: CellVisitor): void {
    const { words, bytes } = this.#recordBlock;
    for (let place = HEAD_WORDS, end = this.#usedWords; place < end; ) {
      const length = words[place + LENGTH];
      visit(bytes, place * 4, place * 4 + length, words[place + COUNT]);
      place += recordWords(length);
    }
  }

  /** Like `forEach`, but slower and able to pause. */
  *entries(): Generator<[cell: Uint8Array, count: number]> {
    const { words, bytes } = this.#recordBlock;
    for (let place = HEAD_WORDS, end = this.#usedWords; place < end; ) {
      const length = words[place + LENGTH];
      yield [bytes.subarray(place * 4, place * 4 + length), words[place + COUNT]];
      place += recordWords(length);
    }
  }

  /** Empties the tally, and lets others have its memory. No bytes that it gave may be in use. */
  clear(): void {
    this.#setSlots(EMPTY);
    this.#setRecords(EMPTY);
    this.size = 0;
    this.byteLength = 0;
    this.#usedWords = 0;
  }

  #addLong(view: DataView, start: number, length: number, count: number): void {
    const whole = (length - 1) >> 2;
    const last = view.getInt32(start + whole * 4, true) & FIRST_MASKS[length - whole * 4];
    let hash = mix(SEED, last);
    for (let word = 0; word < whole; word++)
      hash = mix(hash, view.getInt32(start + word * 4, true));
    hash = mix(hash, 0);
    const slots = this.#slots;
    const records = this.#records;
    const mask = this.#slotMask;
    for (let slot = hash & mask; ; slot = (slot + 2) & mask) {
      const place = slots[slot + 1];
      if (place === 0) break;
      if (slots[slot] !== hash || records[place + LENGTH] !== length) continue;
      let word = 0;
      while (word < whole && records[place + word] === view.getInt32(start + word * 4, true))
        word++;
      if (word < whole || records[place + whole] !== last) continue;
      records[place + COUNT] += count;
      return;
    }
    const place = this.#open(hash, length, count);
    const into = this.#records;
    for (let word = 0; word < whole; word++)
      into[place + word] = view.getInt32(start + word * 4, true);
    into[place + whole] = last;
  }

  /** Makes a slot and a record for a new cell, and says where its text goes. */
  #open(hash: number, length: number, count: number): number {
    const place = this.#usedWords + HEAD_WORDS;
    const usedWords = this.#usedWords + recordWords(length);
    if (usedWords > this.#records.length || this.size === 0) this.#growRecords(usedWords);
    if (this.size * 4 >= this.#slotMask || this.size === 0) this.#growSlots();
    fillSlot(this.#slots, this.#slotMask, hash, place);
    this.#records[place + COUNT] = count;
    this.#records[place + LENGTH] = length;
    this.#usedWords = usedWords;
    this.size++;
    this.byteLength += length;
    return place;
  }

  #growRecords(words: number): void {
    const block = borrowBlock(Math.max(bitsAfter(this.#records), 32 - Math.clz32(words - 1)));
    block.words.set(this.#records);
    this.#setRecords(block);
  }

  #growSlots(): void {
    const old = this.#slots;
    const block = borrowBlock(bitsAfter(old));
    const slots = block.words.fill(0);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] !== 0) fillSlot(slots, slots.length - 2, old[from], old[from + 1]);
    }
    this.#setSlots(block);
  }

  #setSlots(block: Block): void {
    if (this.#slotBlock !== EMPTY) returnBlock(this.#slotBlock);
    this.#slotBlock = block;
    this.#slots = block.words;
    this.#slotMask = block.words.length - 2;
  }

  #setRecords(block: Block): void {
    if (this.#recordBlock !== EMPTY) returnBlock(this.#recordBlock);
    this.#recordBlock = block;
    this.#records = block.words;
  }
}

/** A bijection in either argument. A last round with zero spreads a word's top bytes to the low bits. */
function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function recordWords(length: number): number {
  return HEAD_WORDS + Math.max(2, (length + 3) >> 2);
}

function fillSlot(slots: Int32Array, mask: number, hash: number, place: number): void {
  let slot = hash & mask;
  while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
  slots[slot] = hash;
  slots[slot + 1] = place;
}

function bitsAfter({ length }: Int32Array): number {
  const bits = 31 - Math.clz32(length);
  return Math.max(FIRST_BITS, bits + (bits < FAST_GROWTH_BITS ? 2 : 1));
}
