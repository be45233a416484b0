/** Which columns are searched for a transformation. The search costs the product of the two counts. */
import type { Work } from '../../model/work.js';
import { hashGrams, SEARCHED_LENGTH } from './sampling.js';
import type { Side } from './side.js';

const MAX_COLUMNS = 12;
/** Each column of a table with more rows than this is costly to scan. */
const LARGE = 100_000;
const MAX_COLUMNS_IF_LARGE = 6;
/** Q-grams of one table that are compared with the other's, shared among its columns. */
const GRAMS = 1_000_000;
const MEASUREMENT = /^-?\d+\.\d+$/;

export interface Searched {
  readonly left: readonly number[];
  readonly right: readonly number[];
}

/** The columns most like keys, where sharing rare text with the other table counts most. */
export function* searchedColumns(left: Side, right: Side): Work<Searched> {
  const crowded = [left, right].some((side) => side.columns.length > limitOf(side));
  const owners = [
    crowded ? yield* ownersOfGrams(left) : new Map(),
    crowded ? yield* ownersOfGrams(right) : new Map(),
  ];
  return {
    left: yield* best(left, owners[0], owners[1]),
    right: yield* best(right, owners[1], owners[0]),
  };
}

function limitOf(side: Side): number {
  return side.rows.count > LARGE ? MAX_COLUMNS_IF_LARGE : MAX_COLUMNS;
}

/** For each q-gram, the one column that has it, or -1 if several have. */
function* ownersOfGrams(side: Side): Work<Map<number, number>> {
  const owners = new Map<number, number>();
  const slots = new Int32Array(SEARCHED_LENGTH);
  for (const column of side.columns) {
    let allowed = GRAMS / side.columns.length;
    for (const value of side.values(column)) {
      const count = hashGrams(value, slots);
      for (const slot of slots.subarray(0, count))
        owners.set(slot, (owners.get(slot) ?? column) === column ? column : -1);
      allowed -= count;
      if (allowed <= 0) break;
    }
    yield;
  }
  return owners;
}

function* best(
  side: Side,
  own: ReadonlyMap<number, number>,
  others: ReadonlyMap<number, number>,
): Work<number[]> {
  const shared = side.rows.columns.map(() => new Map<number, number>());
  const totals = side.rows.columns.map(() => 10);
  let done = 0;
  for (const [gram, column] of own) {
    if ((done++ & 16383) === 0) yield;
    if (column < 0) continue;
    totals[column]++;
    const other = others.get(gram) ?? -1;
    if (other >= 0) shared[column].set(other, (shared[column].get(other) ?? 0) + 1);
  }
  const scored: { column: number; score: number }[] = [];
  for (const column of side.columns) {
    const values = side.values(column);
    yield;
    if (values.length < 2) continue;
    const some = values.slice(0, 50);
    const shareOf = (pattern: RegExp): number =>
      some.filter((value) => pattern.test(value)).length / some.length;
    const affinity = Math.max(0, ...shared[column].values()) / totals[column];
    const variety = Math.sqrt(values.length / side.sample.length);
    const texture = 1 + shareOf(/[^\d.-]|\d-/) - 0.9 * shareOf(MEASUREMENT);
    scored.push({ column, score: variety * texture * (1 + 10 * affinity) });
  }
  scored.sort((a, b) => b.score - a.score);
  return scored.slice(0, limitOf(side)).map(({ column }) => column);
}
