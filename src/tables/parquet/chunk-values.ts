/**
 * Counts the values of one column chunk, page by page. An entry of the dictionary is visited with
 * its count, and not once a row; one that no row uses is not visited.
 */
import type { SchemaElement } from 'hyparquet';
import type { Work } from '../../model/work.js';
import { ByteCursor } from './byte-cursor.js';
import { type Stored, storedValues, unsupportedEncoding } from './encodings.js';
import { damaged } from './faults.js';
import type { Page } from './pages.js';
import { countPacked, countRuns } from './runs.js';

export type Visit = (value: Stored, count: number) => void;

const SLICE_VALUES = 4096;
/** With one more page, this keeps counts within what a tally takes. */
const MAX_PENDING = 2 ** 28;

export class ChunkValues {
  readonly #element: SchemaElement;
  readonly #visit: Visit;
  #dictionary: Page | undefined;
  #counts = new Uint32Array(0);
  #pending = 0;

  constructor(element: SchemaElement, visit: Visit) {
    this.#element = element;
    this.#visit = visit;
  }

  *add(page: Page): Work {
    if (page.isDictionary) {
      yield* this.flush();
      this.#dictionary = page;
      this.#counts = new Uint32Array(page.count);
    } else if (page.count === 0) return;
    else if (page.encoding === 'PLAIN_DICTIONARY' || page.encoding === 'RLE_DICTIONARY') {
      if (this.#dictionary === undefined) throw damaged('its dictionary is missing');
      const width = new ByteCursor(page.bytes).byte();
      countRuns(page.bytes.subarray(1), width, page.count, this.#counts);
      this.#pending += page.count;
      if (this.#pending > MAX_PENDING) yield* this.flush();
    } else if (this.#element.type === 'BOOLEAN') yield* this.#addBooleans(page);
    else yield* this.#visitAll(storedValues(page, this.#element));
  }

  /** Visits what is counted by dictionary index. Call it after the last page. */
  *flush(): Work {
    const page = this.#dictionary;
    if (page === undefined || this.#pending === 0) return;
    const values =
      this.#element.type === 'BOOLEAN' ? bitsOf(page) : storedValues(page, this.#element);
    yield* this.#visitAll(values, this.#counts);
    this.#counts.fill(0);
    this.#pending = 0;
  }

  *#addBooleans(page: Page): Work {
    const counts = new Uint32Array(2);
    const cursor = new ByteCursor(page.bytes);
    if (page.encoding === 'PLAIN') countPacked(cursor, 1, page.count, counts);
    else if (page.encoding === 'RLE') countRuns(cursor.takePrefixed(), 1, page.count, counts);
    else throw unsupportedEncoding(page, this.#element);
    yield* this.#visitAll([false, true], counts);
  }

  *#visitAll(values: Iterable<Stored>, counts?: Uint32Array): Work {
    let at = 0;
    for (const value of values) {
      const count = counts === undefined ? 1 : counts[at];
      if (count > 0) this.#visit(value, count);
      if (++at % SLICE_VALUES === 0) yield;
    }
    yield;
  }
}

export function* bitsOf({ bytes, count }: Page): Generator<boolean> {
  new ByteCursor(bytes).expect(count / 8);
  for (let at = 0; at < count; at++) yield ((bytes[at >> 3] >> (at & 7)) & 1) === 1;
}
