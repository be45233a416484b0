/**
 * The suffixes of a column's values, sorted, to find which values hold a q-gram of any length
 * (thesis, section 4.4.1). They are sorted by their first MAX_GRAM characters only, so repetitive
 * text costs no more than that many passes.
 */
import type { Work } from '../../model/work.js';

export const MAX_GRAM = 24;

/** The suffixes from `start` up to `end` begin with the same `length` characters. */
export interface Range {
  readonly start: number;
  readonly end: number;
  readonly length: number;
}

export class SuffixArray {
  /** The values one after another, each ended by a zero. */
  readonly #text: Uint16Array;
  readonly #owners: Int32Array;
  readonly #order: Int32Array;

  static *of(values: readonly string[]): Work<SuffixArray> {
    const array = new SuffixArray(values);
    yield* array.#sort();
    return array;
  }

  private constructor(values: readonly string[]) {
    const size = values.reduce((sum, value) => sum + value.length, 0);
    this.#text = new Uint16Array(size + values.length);
    this.#owners = new Int32Array(size + values.length);
    this.#order = new Int32Array(size);
    let position = 0;
    for (const [owner, value] of values.entries()) {
      for (let at = 0; at < value.length; at++, position++) {
        this.#text[position] = value.charCodeAt(at) || 1;
        this.#owners[position] = owner;
        this.#order[position - owner] = position;
      }
      position++;
    }
  }

  /** Which value the suffix at this place in the order belongs to. */
  owner(place: number): number {
    return this.#owners[this.#order[place]];
  }

  /** The longest q-gram that starts at `from` in the query, ends by `to`, and is in some value. */
  longest(query: string, from: number, to = query.length): Range {
    let [start, end, length] = [0, this.#order.length, 0];
    for (; length < Math.min(MAX_GRAM, to - from); length++) {
      const code = query.charCodeAt(from + length) || 1;
      const first = this.#firstAtLeast(start, end, length, code);
      const last = this.#firstAtLeast(first, end, length, code + 1);
      if (first === last) break;
      start = first;
      end = last;
    }
    return { start, end, length };
  }

  #firstAtLeast(start: number, end: number, depth: number, code: number): number {
    let low = start;
    let high = end;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#text[this.#order[middle] + depth] < code) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Three-way radix quicksort, on a stack of its own so that it can pause. */
  *#sort(): Work {
    const [text, order] = [this.#text, this.#order];
    const stack = [0, order.length, 0];
    let steps = 0;
    while (stack.length > 0) {
      const depth = stack.pop() as number;
      const end = stack.pop() as number;
      const start = stack.pop() as number;
      const pivot = text[order[(start + end) >>> 1] + depth];
      let less = start;
      let more = end;
      for (let at = start; at < more; ) {
        const suffix = order[at];
        const code = text[suffix + depth];
        if (code === pivot) at++;
        else if (code < pivot) {
          order[at++] = order[less];
          order[less++] = suffix;
        } else {
          order[at] = order[--more];
          order[more] = suffix;
        }
      }
      if (less - start > 1) stack.push(start, less, depth);
      if (end - more > 1) stack.push(more, end, depth);
      if (more - less > 1 && pivot !== 0 && depth + 1 < MAX_GRAM) stack.push(less, more, depth + 1);
      steps += end - start;
      if (steps > 200_000) {
        steps = 0;
        yield;
      }
    }
  }
}
