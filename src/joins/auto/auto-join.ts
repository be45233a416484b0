/** Joins two tables on the pair of columns whose equal values pair the most rows. */
import type { Rows } from '../../model/rows.js';
import { createNormaliser } from '../../model/value.js';
import type { Work } from '../../model/work.js';

export interface AutoJoinOptions {
  readonly on?: { readonly left: readonly string[]; readonly right: readonly string[] };
  readonly fuzzy?: boolean;
  readonly caseSensitive?: boolean;
  readonly missing?: readonly string[];
}

export interface AutoJoined {
  readonly left: Int32Array;
  readonly right: Int32Array;
  readonly count: number;
  readonly method: 'equal' | 'transformed' | 'fuzzy' | 'none';
  readonly fuzzyPairs: number;
  readonly explanation: string[];
  readonly sql?: string;
}

export function* autoJoin(
  left: Rows,
  right: Rows,
  options: AutoJoinOptions = {},
): Work<AutoJoined> {
  const { caseSensitive = false, missing = ['na', 'n/a', 'null', 'nan'], on } = options;
  const normalise = createNormaliser({ caseSensitive, missing });
  let best: number[][] = [];
  let sentence = 'No two columns hold equal values.';
  for (const [at, keys] of right.cells.entries()) {
    if (on && !on.right.includes(right.columns[at])) continue;
    const rows = new Map(keys.map((cell, row) => [normalise(cell), row]));
    rows.delete(undefined);
    for (const [from, cells] of left.cells.entries()) {
      if (on && !on.left.includes(left.columns[from])) continue;
      const pairs = cells
        .map((cell, row) => [row, rows.get(normalise(cell)) ?? -1])
        .filter(([, row]) => row >= 0);
      if (pairs.length > best.length) {
        best = pairs;
        sentence = `${left.columns[from]} equals ${right.columns[at]}.`;
      }
      yield;
    }
  }
  return {
    left: Int32Array.from(best, ([row]) => row),
    right: Int32Array.from(best, ([, row]) => row),
    count: best.length,
    method: best.length > 0 ? 'equal' : 'none',
    fuzzyPairs: 0,
    explanation: [sentence],
  };
}
