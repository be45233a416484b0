/** What a rule joins in the whole of both tables. */
import { JoinwatchError } from '../../model/errors.js';
import type { Work } from '../../model/work.js';
import type { Rule } from './program.js';
import { type Keys, type Sides, STRIDE } from './side.js';

export const MAX_PAIRS = 50_000_000;

export interface Match {
  readonly rule: Rule;
  readonly left: Keys;
  readonly right: Keys;
  /** For each key on the left, the same key on the right, or -1. */
  readonly partners: Int32Array;
  /** How many distinct keys are on both sides, and how many rows have them. */
  readonly shared: number;
  readonly leftRows: number;
  readonly rightRows: number;
  readonly pairs: number;
  /** The shared keys again, where one that repeats on both sides counts for less. */
  readonly clear: number;
  /** Some of the shared keys, spread over the table. */
  readonly examples: readonly string[];
}

export function* matchOf(sides: Sides, rule: Rule): Work<Match> {
  const left = yield* sides.left.keys(rule.left);
  const right = yield* sides.right.keys(rule.right);
  const partners = new Int32Array(left.counts.length).fill(-1);
  const totals = { shared: 0, leftRows: 0, rightRows: 0, pairs: 0, clear: 0 };
  let [examples, spacing] = [[] as string[], 1];
  for (const [key, id] of left.ids) {
    if ((id & STRIDE) === 0) yield;
    const partner = right.ids.get(key);
    if (partner === undefined || rule.except?.includes(key)) continue;
    partners[id] = partner;
    if (totals.shared++ % spacing === 0) examples.push(key);
    if (examples.length === 200) {
      examples = examples.filter((_, at) => at % 2 === 0);
      spacing *= 2;
    }
    totals.leftRows += left.counts[id];
    totals.rightRows += right.counts[partner];
    totals.pairs += left.counts[id] * right.counts[partner];
    totals.clear += 1 / Math.min(left.counts[id], right.counts[partner]);
  }
  return { rule, left, right, partners, examples, ...totals };
}

/** The share of its keys that the side with fewer of them joins. */
export function coverageOf({ shared, left, right }: Match): number {
  return shared / Math.max(1, Math.min(left.counts.length, right.counts.length));
}

/** Pairs of rows, as they are gathered from rules and from the fuzzy step. */
export class Pairs {
  /** Which rows are in a pair. */
  readonly left: Uint8Array;
  readonly right: Uint8Array;
  count = 0;
  /** Rows with one key share one list, which is in order. */
  readonly #partners: (readonly number[] | undefined)[];

  constructor({ left, right }: Sides) {
    this.left = new Uint8Array(left.rows.count);
    this.right = new Uint8Array(right.rows.count);
    this.#partners = new Array(left.rows.count).fill(undefined);
  }

  partnersOf(row: number): readonly number[] | undefined {
    return this.#partners[row];
  }

  /** Pairs the rows whose keys are partners. A row on the left that has pairs gets no more. */
  *add({ left, right, partners }: Pick<Match, 'left' | 'right' | 'partners'>): Work {
    const rows = yield* rowsByKey(right);
    const marked = new Uint8Array(rows.length);
    for (let row = 0; row < left.ofRow.length; row++) {
      if ((row & STRIDE) === 0) yield;
      const partner = left.ofRow[row] < 0 ? -1 : partners[left.ofRow[row]];
      if (partner < 0 || this.left[row]) continue;
      this.left[row] = 1;
      this.#partners[row] = rows[partner];
      this.count += rows[partner].length;
      if (!marked[partner]) for (const other of rows[partner]) this.right[other] = 1;
      marked[partner] = 1;
    }
  }

  *sorted(): Work<{ left: Int32Array; right: Int32Array; count: number }> {
    if (this.count > MAX_PAIRS) {
      const [count, limit] = [this.count, MAX_PAIRS].map((n) => n.toLocaleString('en-US'));
      const message = `the join has ${count} pairs of rows, and the limit is ${limit}`;
      throw new JoinwatchError('limit-exceeded', `${message}; name a fuller key with --on`);
    }
    const [left, right] = [new Int32Array(this.count), new Int32Array(this.count)];
    let count = 0;
    for (let row = 0; row < this.#partners.length; row++) {
      for (const other of this.#partners[row] ?? []) {
        left[count] = row;
        right[count++] = other;
        if ((count & 0xffff) === 0) yield;
      }
    }
    return { left, right, count };
  }
}

export function* rowsByKey({ ofRow, counts }: Keys): Work<number[][]> {
  const rows: number[][] = new Array(counts.length).fill(undefined);
  for (let row = 0; row < ofRow.length; row++) {
    if ((row & STRIDE) === 0) yield;
    const key = ofRow[row];
    if (key < 0) continue;
    if (rows[key]) rows[key].push(row);
    else rows[key] = [row];
  }
  return rows;
}
