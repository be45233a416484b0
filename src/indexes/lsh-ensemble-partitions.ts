/**
 * The cost model and optimal partitioning of LSH Ensemble (Zhu's thesis, sections 2.4.5 and 2.4.6).
 * A partitioning is its ascending upper bounds: a size belongs to the first that it does not exceed.
 */

/** How many sets have each size. Sizes are positive. */
export type SizeCounts = ReadonlyMap<number, number>;

/** The last partition takes any size beyond its bound. */
export function partitionOf(bounds: readonly number[], size: number): number {
  let [low, high] = [0, bounds.length - 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (bounds[middle] < size) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Equation 2.16: a bound on the false positives that come of taking each size for its bound. */
export function partitioningCost(counts: SizeCounts, bounds: readonly number[]): number {
  let cost = 0;
  for (const [size, count] of counts)
    cost += count * (1 - size / bounds[partitionOf(bounds, size)]);
  return cost;
}

/**
 * The cheapest bounds, by the recurrence of equation 2.19. The cost obeys the quadrangle inequality,
 * so the best start of a last partition never falls as its end rises. Halving on that takes
 * N log N steps a partition for N distinct sizes, where the thesis takes N².
 */
export function optimalBounds(counts: SizeCounts, partitions: number): number[] {
  const sizes = Float64Array.from(counts.keys()).sort();
  const { length } = sizes;
  if (length <= partitions) return [...sizes];
  const setsBefore = new Float64Array(length + 1);
  const valuesBefore = new Float64Array(length + 1);
  sizes.forEach((size, at) => {
    const count = counts.get(size) ?? 0;
    setsBefore[at + 1] = setsBefore[at] + count;
    valuesBefore[at + 1] = valuesBefore[at] + count * size;
  });

  // At `end`: the least cost of the sizes before it, in the partitions so far.
  let costs = new Float64Array(length + 1).fill(Number.POSITIVE_INFINITY, 1);
  const starts = Array.from({ length: partitions }, () => new Int32Array(length + 1));
  for (const best of starts) {
    const earlier = costs;
    const next = new Float64Array(length + 1).fill(Number.POSITIVE_INFINITY, 1);
    const solve = (firstEnd: number, lastEnd: number, first: number, last: number): void => {
      if (firstEnd > lastEnd) return;
      const end = (firstEnd + lastEnd) >>> 1;
      for (let start = first; start <= last && start < end; start++) {
        const sets = setsBefore[end] - setsBefore[start];
        const values = valuesBefore[end] - valuesBefore[start];
        const cost = earlier[start] + sets - values / sizes[end - 1];
        if (cost >= next[end]) continue;
        next[end] = cost;
        best[end] = start;
      }
      solve(firstEnd, end - 1, first, best[end]);
      solve(end + 1, lastEnd, best[end], last);
    };
    solve(1, length, 0, length - 1);
    costs = next;
  }

  const bounds: number[] = [];
  for (let end = length, level = partitions - 1; end > 0; end = starts[level--][end]) {
    bounds.unshift(sizes[end - 1]);
  }
  return bounds;
}
