/**
 * Levenshtein distance by Myers's bit-vector method: the table is filled in strips of 32 rows, of
 * which only the differences between neighbouring cells are kept, one bit a row.
 */
import { Ints, type Lists } from './lists.js';

export class EditDistance {
  readonly #lists: Lists;
  /** By symbol: the rows of the current strip that hold it. All zero between strips. */
  readonly #rowsOf: Int32Array;
  /** By column: the step from the cell on its left, along the last row filled. */
  readonly #steps = new Ints();

  constructor(lists: Lists, symbolCount: number) {
    this.#lists = lists;
    this.#rowsOf = new Int32Array(symbolCount);
  }

  between(a: number, b: number): number {
    const { starts, items } = this.#lists;
    let top = starts[a];
    let bottom = starts[a + 1];
    let left = starts[b];
    let right = starts[b + 1];
    while (top < bottom && left < right && items[top] === items[left]) {
      top++;
      left++;
    }
    while (top < bottom && left < right && items[bottom - 1] === items[right - 1]) {
      bottom--;
      right--;
    }
    const width = right - left;
    const steps = this.#steps.reserve(width);
    for (let column = 0; column < width; column++) steps[column] = 1;
    for (let row = top; row < bottom; row += 32) {
      this.#fillStrip(row, Math.min(32, bottom - row), left, width);
    }
    let distance = bottom - top;
    for (let column = 0; column < width; column++) distance += steps[column];
    return distance;
  }

  #fillStrip(top: number, height: number, left: number, width: number): void {
    const { items } = this.#lists;
    const rowsOf = this.#rowsOf;
    const steps = this.#steps.data;
    for (let row = 0; row < height; row++) rowsOf[items[top + row]] |= 1 << row;
    // Rows whose cell is one more, or one less, than the cell above.
    let rising = -1;
    let falling = 0;
    for (let column = 0; column < width; column++) {
      const fellAbove = steps[column] >>> 31;
      const roseAbove = (steps[column] + 1) >> 1;
      const equal = rowsOf[items[left + column]];
      const seeds = equal | fellAbove;
      const level = (((seeds & rising) + rising) ^ rising) | seeds;
      const rose = falling | ~(level | rising);
      const fell = rising & level;
      steps[column] = ((rose >>> (height - 1)) & 1) - ((fell >>> (height - 1)) & 1);
      const roseBefore = (rose << 1) | roseAbove;
      const free = equal | falling;
      rising = (fell << 1) | fellAbove | ~(free | roseBefore);
      falling = roseBefore & free;
    }
    for (let row = 0; row < height; row++) rowsOf[items[top + row]] = 0;
  }
}
