/** The two algorithms that JOSIE is measured against (thesis sections 3.2 and 3.5.4). */
import type { BestMatches } from './best-matches.js';
import type { QueryReader } from './query-reader.js';

/** MergeList-D: reads every distinct list, and no candidate. */
export function mergeList(reader: QueryReader, best: BestMatches): void {
  while (reader.remainingLists > 0) reader.readList();
  const { keys, counts, size } = reader.seen;
  for (let at = 0; at < size; at++) {
    const column = keys[at];
    if (best.admits(column, counts[column]) && best.wanted.accept(column))
      best.add(column, counts[column]);
  }
}

/** ProbeSet-D: reads the lists of the prefix, and each candidate that passes the position filter. */
export function probeSet(reader: QueryReader, best: BestMatches): void {
  const { seen } = reader;
  reader.orderLists();
  while (reader.remaining >= best.threshold) {
    const { remaining } = reader;
    const surplus = reader.surplusAt(reader.listsRead);
    const known = seen.size;
    reader.readList();
    for (let at = known; at < seen.size; at++) {
      const column = seen.keys[at];
      const bound = Math.min(remaining, reader.columns.size(column) - surplus);
      if (!best.admits(column, bound) || !best.wanted.accept(column)) continue;
      const overlap = reader.readCandidate(column);
      if (best.admits(column, overlap)) best.add(column, overlap);
    }
  }
}
