/** Puts each value of one column chunk in its row. A row starts at each repetition level of 0. */
import type { Work } from '../../model/work.js';
import type { Place } from '../format.js';
import { ByteCursor } from './byte-cursor.js';
import { bitsOf } from './chunk-values.js';
import { type Stored, storedValues, unsupportedEncoding } from './encodings.js';
import { damaged } from './faults.js';
import type { Page } from './pages.js';
import { countRuns, listLevels } from './runs.js';
import type { Leaf } from './schema.js';

const SLICE_VALUES = 4096;

export class ChunkRows {
  /** The row after the last that has started. */
  end: number;
  readonly #first: number;
  readonly #leaf: Leaf;
  readonly #textOf: (value: Stored) => string;
  readonly #place: Place;
  /** An entry becomes text when a row first uses it: one that none uses may not be text at all. */
  #dictionary: Stored[] | undefined;
  #texts: (string | undefined)[] = [];
  #counts = new Uint32Array(0);

  constructor(leaf: Leaf, first: number, textOf: (value: Stored) => string, place: Place) {
    this.end = first;
    this.#first = first;
    this.#leaf = leaf;
    this.#textOf = textOf;
    this.#place = place;
  }

  *add(page: Page): Work {
    if (page.levels === undefined) {
      yield* this.#takeDictionary(page);
      return;
    }
    const { entries, repetitions, definitions } = page.levels;
    const { repetition, definition } = this.#leaf;
    const repeated = listLevels(repetitions, repetition, entries);
    const defined = listLevels(definitions, definition, entries);
    const texts = this.#textsOf(page);
    for (let at = 0; at < entries; at++) {
      if (repeated[at] === 0) this.end++;
      else if (this.end === this.#first) throw damaged('a list goes on before it has started');
      if (defined[at] === definition) this.#place(this.end - 1, texts.next().value as string);
      if (at % SLICE_VALUES === 0) yield;
    }
  }

  *#takeDictionary(page: Page): Work {
    const dictionary: Stored[] = [];
    for (const value of this.#valuesOf(page)) {
      if (dictionary.push(value) % SLICE_VALUES === 0) yield;
    }
    this.#dictionary = dictionary;
    this.#texts = new Array(dictionary.length);
    this.#counts = new Uint32Array(dictionary.length);
  }

  *#textsOf(page: Page): Generator<string> {
    if (page.encoding !== 'PLAIN_DICTIONARY' && page.encoding !== 'RLE_DICTIONARY') {
      for (const value of this.#valuesOf(page)) yield this.#textOf(value);
      return;
    }
    if (this.#dictionary === undefined) throw damaged('its dictionary is missing');
    const indexes = new Uint32Array(page.count);
    const width = new ByteCursor(page.bytes).byte();
    countRuns(page.bytes.subarray(1), width, page.count, this.#counts, indexes);
    for (const index of indexes) {
      this.#texts[index] ??= this.#textOf(this.#dictionary[index]);
      yield this.#texts[index];
    }
  }

  #valuesOf(page: Page): Iterable<Stored> {
    const { element } = this.#leaf;
    if (element.type !== 'BOOLEAN') return storedValues(page, element);
    if (page.encoding === 'PLAIN') return bitsOf(page);
    if (page.encoding !== 'RLE') throw unsupportedEncoding(page, element);
    return booleansOf(listLevels(new ByteCursor(page.bytes).takePrefixed(), 1, page.count));
  }
}

function* booleansOf(bits: Uint32Array): Generator<boolean> {
  for (const bit of bits) yield bit === 1;
}
