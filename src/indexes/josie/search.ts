/** Exact top-k and threshold search by overlap. The algorithms differ only in what they read. */
import { mergeList, probeSet } from './baselines.js';
import { BestMatches, type Match, type Wanted } from './best-matches.js';
import type { QueryReader } from './query-reader.js';

export interface OverlapSearch extends Wanted {
  readonly algorithm?: 'josie' | 'merge-list' | 'probe-set';
}

export interface OverlapResult {
  /** Best first. */
  readonly matches: Match[];
  readonly listsRead: number;
  readonly candidatesRead: number;
}

/** Runs the query that `reader` has open. */
export function search(reader: QueryReader, options: OverlapSearch): OverlapResult {
  const best = new BestMatches(options);
  if (options.algorithm === 'probe-set') probeSet(reader, best);
  else mergeList(reader, best);
  const { listsRead, candidatesRead } = reader;
  return { matches: best.finish(), listsRead, candidatesRead };
}
