/** How the relation set learns which columns overlap. There is one way for each mode. */
import type { JosieIndex } from '../indexes/josie/josie-index.js';
import type { Hashes } from '../model/value-set.js';
import type { Work } from '../model/work.js';
import type { Profile } from './profile.js';
import type { ProfileChange } from './profiles.js';

/** The columns' current values, which are on disk. */
export interface StoredValues {
  read(column: number): Work<Hashes>;
  /** How many of the hashes the column has. It reads only the blocks that could hold them. */
  countIn(column: number, hashes: Hashes): Work<number>;
}

export type VisitNeighbour = (other: Profile, overlap: number) => void;

export interface ValuesChange extends ProfileChange {
  readonly added: Hashes;
  readonly removed: Hashes;
}

export interface Finder {
  /** The columns whose values are held in memory; in sketch mode, none. */
  readonly index: JosieIndex;
  /** Builds what it needs from the stored columns. */
  load(): Work;
  /** Follows one column's change. Every change of a batch comes before any question about it. */
  apply(change: ValuesChange): Work;
  /**
   * Visits, once each and with their exact overlaps, the columns that it finds could relate to this
   * one in either direction, and perhaps others. Whether it finds a pair depends on that pair alone.
   */
  neighbours(profile: Profile, keep: boolean, visit: VisitNeighbour): Work;
  /** The overlap of any two columns. */
  overlap(a: number, b: number): Work<number>;
  /** Includes every column outside `index` that a query could join with, other than by coincidence. */
  unindexed(query: Profile): Iterable<Profile>;
}
