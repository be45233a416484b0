/** The two algorithms that JOSIE is measured against (thesis sections 3.2 and 3.5.4). */
import type { BestMatches } from './best-matches.js';
import type { QueryReader } from './query-reader.js';

/** MergeList-D: reads every distinct list, and no candidate. */
export function mergeList(reader: QueryReader, best: BestMatches): void {
  while (reader.remainingLists > 0) reader.readList();
  offerSeen(reader, best, 0);
}

/** Once every list is read: offers the columns seen, apart from the first `from` of them. */
export function offerSeen({ seen }: QueryReader, best: BestMatches, from: number): void {
  const { keys, counts, size } = seen;
  for (let at = from; at < size; at++) best.offer(keys[at], counts[keys[at]]);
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
      if (best.admits(column, bound)) probe(reader, best, column);
    }
  }
}

/** Reads a candidate if it is accepted, and says whether it was. */
export function probe(reader: QueryReader, best: BestMatches, column: number): boolean {
  if (!best.wanted.accept(column)) return false;
  const overlap = reader.readCandidate(column);
  if (best.admits(column, overlap)) best.add(column, overlap);
  return true;
}
