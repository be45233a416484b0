/** What the search for unionable tables needs to know of an index. */
import type { ColumnStats } from '../../model/column-stats.js';
import type { Hashes } from '../../model/value-set.js';
import type { Work } from '../../model/work.js';
import type { Profile } from '../../relations/profile.js';
import type { Headers } from './headers.js';

export interface LakeColumn {
  readonly profile: Profile;
  readonly stats: ColumnStats;
  /** Its hashes whose high halves are below `end`, which is at most 2³². */
  below(end: number): Work<Hashes>;
}

export interface Resemblance {
  readonly to: Profile;
  /** The cosine of the two sets of values, or an estimate of it. */
  readonly cosine: number;
}

export interface Lake {
  readonly tableCount: number;
  readonly headers: Headers;
  widthOf(table: string): number;
  columnsOf(table: string): LakeColumn[];
  /** The columns that share values with this one, of those whose values speak for themselves. */
  resembling(column: LakeColumn): Work<Resemblance[]>;
}

/** From 1, for what one table has, down towards 0 for what all of many tables have. */
export function rarity(tables: number, { tableCount }: Lake): number {
  const all = Math.max(1, tableCount);
  return Math.log(1 + all / Math.max(1, tables)) / Math.log(1 + all);
}
