/** Matches between groups of equal rows. Their pairs of rows are counted at once, and listed last. */
import type { Work } from '../../model/work.js';
import type { Groups } from './groups.js';
import { beyondLimit, SIMILARITY_LIMITS } from './limits.js';
import { accumulate, Ints, type Lists, lengthOf, placesByKey } from './lists.js';
import { DONE, inTurns } from './pacing.js';

/** Row numbers, sorted by `left` and then by `right`. */
export interface RowPairs {
  left: Int32Array;
  right: Int32Array;
  similarity: Float64Array;
  count: number;
}

export class GroupPairs {
  readonly #groups: Groups;
  /** The two groups of each match, side by side. */
  readonly #ends = new Ints();
  #similarities = new Float64Array(32);
  #rowPairs = 0;

  constructor(groups: Groups) {
    this.#groups = groups;
  }

  add(a: number, b: number, similarity: number): void {
    const rows = lengthOf(this.#groups.rows, a);
    this.#rowPairs += a === b ? (rows * (rows - 1)) / 2 : rows * lengthOf(this.#groups.rows, b);
    if (this.#rowPairs > SIMILARITY_LIMITS.pairs) {
      throw beyondLimit(
        SIMILARITY_LIMITS.pairs,
        (limit) =>
          `more than ${limit} pairs of rows match; ask for a closer match, or remove repeated values first`,
      );
    }
    const match = this.#ends.length / 2;
    if (match === this.#similarities.length) {
      const grown = new Float64Array(2 * match);
      grown.set(this.#similarities);
      this.#similarities = grown;
    }
    this.#similarities[match] = similarity;
    this.#ends.push(a);
    // A group's match with itself is listed under it once.
    this.#ends.push(a === b ? -1 : b);
  }

  /** Right rows are visited in order and dealt to their left rows, so nothing needs sorting. */
  *toRows(): Work<RowPairs> {
    const count = this.#rowPairs;
    const endsOf = yield* placesByKey(this.#ends.view());
    const next = new Int32Array(this.#groups.leftRows + 1);
    yield* this.#visit(endsOf, (leftRow) => next[leftRow + 1]++);
    accumulate(next);
    const left = new Int32Array(count);
    const right = new Int32Array(count);
    const similarity = new Float64Array(count);
    yield* this.#visit(endsOf, (leftRow, rightRow, match) => {
      const place = next[leftRow]++;
      left[place] = leftRow;
      right[place] = rightRow;
      similarity[place] = this.#similarities[match];
    });
    return { left, right, similarity, count };
  }

  *#visit(endsOf: Lists, visit: (left: number, right: number, match: number) => void): Work {
    const { groupOf, rows, isSelfJoin, leftRows } = this.#groups;
    const ends = this.#ends.data;
    const offset = isSelfJoin ? 0 : leftRows;
    yield* inTurns((rightRow) => {
      const row = offset + rightRow;
      if (row === groupOf.length) return DONE;
      const group = groupOf[row];
      if (group < 0 || group >= endsOf.starts.length - 1) return 0;
      let steps = 0;
      for (let at = endsOf.starts[group]; at < endsOf.starts[group + 1]; at++) {
        const end = endsOf.items[at];
        const other = ends[end ^ 1] < 0 ? group : ends[end ^ 1];
        let place = rows.starts[other];
        for (; place < rows.starts[other + 1] && rows.items[place] < row; place++) {
          visit(rows.items[place], rightRow, end >> 1);
        }
        steps += 8 * (1 + place - rows.starts[other]);
      }
      return steps;
    });
  }
}
