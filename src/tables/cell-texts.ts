/** A column as its cells are written, for a process that leaves normalising them to another. */
import { createNormaliser, type ValueRules } from '../model/value.js';
import type { Work } from '../model/work.js';
import type { Decode } from '../sketches/value-hasher.js';
import { CellTally } from './cell-tally.js';
import type { ValueForm, ValuesBuilder } from './format.js';

/** These keep a tally's counts and positions within 32 bits, and a column off the JavaScript heap. */
const TALLY_BYTES = 2 ** 29;
const TALLY_CELLS = 2 ** 24;
const TALLY_COUNT = 2 ** 31 - 1;

/** Each text comes once with its count, unless the column overflows a tally: then the counts add up. */
export class CellTexts implements ValuesBuilder<CellTexts> {
  readonly #tallies = [new CellTally()];
  #count = 0;

  get size(): number {
    return this.#tallies.reduce((sum, tally) => sum + tally.size, 0);
  }

  *add(cells: CellTally, decode: Decode): Work {
    cells.forEach((bytes, start, end, count) => {
      const tally = this.#tallyWithRoom(count);
      if (isAscii(bytes, start, end)) tally.add(bytes, start, end, count);
      else {
        const text = Buffer.from(decode(bytes.subarray(start, end)));
        tally.add(text, 0, text.length, count);
      }
    });
    yield;
  }

  *finish(): Work<CellTexts> {
    yield;
    return this;
  }

  *[Symbol.iterator](): Generator<[text: string, count: number]> {
    const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
    for (const tally of this.#tallies) {
      for (const [cell, count] of tally.entries()) yield [decoder.decode(cell), count];
    }
  }

  #tallyWithRoom(count: number): CellTally {
    const { size, byteLength } = this.#tallies[0];
    this.#count += count;
    if (size >= TALLY_CELLS || byteLength >= TALLY_BYTES || this.#count > TALLY_COUNT) {
      this.#tallies.unshift(new CellTally());
      this.#count = count;
    }
    return this.#tallies[0];
  }
}

/** The rules only decide whether a column holds anything. No text is changed or left out. */
export function cellTexts(rules: ValueRules): ValueForm<CellTexts> {
  const normalise = createNormaliser(rules);
  return {
    begin: () => new CellTexts(),
    isEmpty: (texts) => {
      for (const [text] of texts) if (normalise(text) !== undefined) return false;
      return true;
    },
  };
}

function isAscii(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] > 0x7f) return false;
  return true;
}
