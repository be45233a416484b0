/** Exact top-k and threshold search by overlap. The algorithms differ only in what they read. */
import type { Hashes } from '../../model/value-set.js';
import { AdaptiveSearch } from './adaptive-search.js';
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

export class Searcher {
  readonly reader: QueryReader;
  readonly #adaptive: AdaptiveSearch;

  constructor(reader: QueryReader) {
    this.reader = reader;
    this.#adaptive = new AdaptiveSearch(reader);
  }

  search(query: Hashes, columnCapacity: number, options: OverlapSearch): OverlapResult {
    const { reader } = this;
    const best = new BestMatches(options);
    reader.open(query, columnCapacity);
    if (options.algorithm === 'merge-list') mergeList(reader, best);
    else if (options.algorithm === 'probe-set') probeSet(reader, best);
    else this.#adaptive.run(best);
    const { listsRead, candidatesRead } = reader;
    return { matches: best.finish(), listsRead, candidatesRead };
  }
}
