/** "What could be stacked under this table?", and the one place that checks how it is asked. */
import { quoted } from './errors.js';
import { checkSearchOptions, invalidQuery } from './search.js';

export interface UnionableOptions {
  /** At most this many tables. 10 by default. */
  readonly k?: number;
}

/** A column of the query, and the one of the other table that would go under it. */
export interface ColumnPair {
  readonly from: string;
  readonly to: string;
}

export interface UnionableTable {
  readonly table: string;
  /** From 0 to 1. */
  readonly score: number;
  /** No column of either table stands twice. */
  readonly columns: ColumnPair[];
}

export function checkUnionableOptions(options: UnionableOptions): void {
  if (typeof options !== 'object' || options === null)
    throw invalidQuery('the options must be an object');
  const unknown = Object.keys(options).find((name) => name !== 'k');
  if (unknown !== undefined) throw invalidQuery(`unknown option ${quoted(unknown)}`);
  checkSearchOptions(options);
}
