import { CLASS_COUNT } from './value-class.js';
import type { ValueSet } from './value-set.js';

/** What is known of a column without reading it. Each figure is a sum, so deletes can undo it. */
export interface ColumnStats {
  readonly distinct: number;
  /** Cells with a value. It equals `distinct` when each value occurs once. */
  readonly cells: number;
  /** Distinct values by class (value-class.ts). */
  readonly classCounts: readonly number[];
}

export const EMPTY_STATS: ColumnStats = {
  distinct: 0,
  cells: 0,
  classCounts: new Array<number>(CLASS_COUNT).fill(0),
};

/** One value adds at most this to `cells`, so that the sum stays exact whatever the counts are. */
export const MAX_CELLS_PER_VALUE = 2 ** 20;

export function statsOf({ size, classes, counts }: ValueSet): ColumnStats {
  const classCounts = EMPTY_STATS.classCounts.slice();
  let cells = 0;
  for (let at = 0; at < size; at++) {
    classCounts[classes[at]]++;
    cells += Math.min(counts[at], MAX_CELLS_PER_VALUE);
  }
  return { distinct: size, cells, classCounts };
}
