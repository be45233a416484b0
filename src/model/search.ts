/** "What joins with this column?", and the one place that checks how it is asked. */
import { JoinwatchError, quoted } from './errors.js';
import type { ColumnName, Relation } from './relation.js';
import type { ValueSet } from './value-set.js';

export const SEARCH_METHODS = ['josie', 'lazo', 'lsh-ensemble'] as const;

export type SearchMethod = (typeof SEARCH_METHODS)[number];

export interface SearchOptions {
  /** At most this many results. 10 by default, or all if there is a minimum. */
  readonly k?: number;
  /** The least share of the query's distinct values that a result must have. */
  readonly minContainment?: number;
  readonly minJaccard?: number;
  /** `josie`, which is exact, by default; `lazo` for a sketch. */
  readonly method?: SearchMethod;
  /** Check the estimates of `lazo` or `lsh-ensemble` against the stored values. */
  readonly verify?: boolean;
  /** Give each result its `why`. */
  readonly explain?: boolean;
}

/** An indexed column, or one from outside. The names of that help to tell joins from coincidences. */
export type HashedQuery =
  | ColumnName
  | (Partial<ColumnName> & { readonly values: ValueSet })
  | (Partial<ColumnName> & { readonly sketch: Uint8Array });

export interface Explanation {
  readonly method: SearchMethod;
  /** Posting lists. */
  readonly listsRead: number;
  /** Columns whose values were compared with the query's. */
  readonly candidatesRead: number;
  readonly milliseconds: number;
}

export interface SearchResult {
  /** Largest overlap first, then by `to`'s names. */
  readonly results: Relation[];
  readonly explain: Explanation;
}

export const DEFAULT_K = 10;

export function checkSearchOptions(options: SearchOptions): void {
  const { k, minContainment, minJaccard, method, verify, explain, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) throw invalidQuery(`unknown search option ${quoted(unknown)}`);
  if (verify !== undefined && typeof verify !== 'boolean')
    throw invalidQuery('verify must be true or false');
  if (explain !== undefined && typeof explain !== 'boolean')
    throw invalidQuery('explain must be true or false');
  if (k !== undefined && !(Number.isSafeInteger(k) && k >= 1))
    throw invalidQuery('k must be a whole number from 1 up');
  for (const [name, share] of Object.entries({
    containment: minContainment,
    'Jaccard similarity': minJaccard,
  })) {
    if (share !== undefined && !(typeof share === 'number' && share >= 0 && share <= 1)) {
      throw invalidQuery(`the least ${name} must be a number from 0 to 1`);
    }
  }
  if (method !== undefined && !SEARCH_METHODS.includes(method)) {
    throw invalidQuery(`the method must be one of ${SEARCH_METHODS.join(', ')}`);
  }
}

export function invalidQuery(message: string): JoinwatchError {
  return new JoinwatchError('invalid-query', message);
}
