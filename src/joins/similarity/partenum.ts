/**
 * PartEnum (Arasu, Ganti and Kaushik, sections 4 to 6). Tokens are dealt at random into n1 parts
 * of n2 cells. Two sets at most k apart differ by at most k2 = ceil((k + 1) / n1) - 1 in some part,
 * so they agree on that part once the right k2 cells are left out. Each way of leaving them out is
 * a signature. Sizes are cut into intervals, each with its own k.
 */
import { mix32 } from '../../sketches/hash.js';
import type { CountBounds } from './bounds.js';
import { Ints } from './lists.js';
import type { Scheme, Signatures } from './scheme.js';
import type { Sets } from './sets.js';

/** Pairs of k2 and n2 - k2, from the fewest signatures up. They settle n1 for any k. */
const SHAPES = [
  [0, 1],
  [1, 2],
  [1, 3],
  [2, 2],
  [2, 3],
  [3, 2],
  [3, 3],
  [3, 4],
  [4, 3],
  [4, 4],
] as const;

interface Interval {
  /** Its sets are numbered from `start` up to `end`. */
  readonly start: number;
  end: number;
  /** The k: how far any of them can be from a later match. */
  distance: number;
}

export function partEnumSchemes(sets: Sets, bounds: CountBounds): Scheme[] {
  const intervals = sizeIntervals(bounds);
  return SHAPES.map(([spare, kept]) => new PartEnum(sets, bounds, intervals, spare, kept));
}

/** An interval runs from a size to the largest that can match it (figure 6 of the paper). */
function sizeIntervals({ classes }: CountBounds): Interval[] {
  const intervals: Interval[] = [];
  let reach = -1;
  for (const { size, start, end, distanceUp: distance, lastIndexed } of classes) {
    if (start > reach) {
      intervals.push({ start, end, distance });
      reach = lastIndexed[size];
    }
    const current = intervals[intervals.length - 1];
    current.end = end;
    current.distance = Math.max(current.distance, distance);
  }
  return intervals;
}

class PartEnum implements Scheme {
  readonly name = 'partenum';
  readonly stepsPerToken = 4;
  readonly #sets: Sets;
  readonly #bounds: CountBounds;
  readonly #intervals: readonly Interval[];
  readonly #spare: number;
  readonly #kept: number;
  /** By cell: the sum of its tokens' hashes. */
  readonly #cells = new Ints();

  constructor(
    sets: Sets,
    bounds: CountBounds,
    intervals: readonly Interval[],
    spare: number,
    kept: number,
  ) {
    this.#sets = sets;
    this.#bounds = bounds;
    this.#intervals = intervals;
    this.#spare = spare;
    this.#kept = kept;
  }

  /** A set is indexed in its own interval, and probes those that hold its partners. */
  sign(set: number, isProbing: boolean, signatures: Signatures): void {
    const first = isProbing ? this.#bounds.first(set) : set;
    for (const interval of this.#intervals) {
      if (interval.start > set) return;
      if (interval.end > first) this.#signIn(interval, set, isProbing, signatures);
    }
  }

  #signIn(interval: Interval, set: number, isProbing: boolean, signatures: Signatures): void {
    const { starts, items, sizes } = this.#sets;
    const parts = Math.ceil((interval.distance + 1) / (this.#spare + 1));
    const spare = Math.ceil((interval.distance + 1) / parts) - 1;
    const width = spare + this.#kept;
    const count = parts * width;
    const cells = this.#cells.reserve(count);
    // An empty cell has a hash of its own, so that a sum also tells which cells went into it.
    const salt = mix32(interval.start + 1);
    for (let cell = 0; cell < count; cell++) cells[cell] = mix32(salt ^ cell);
    for (let at = starts[set]; at < starts[set + 1]; at++) {
      const hash = mix32(~items[at]);
      cells[(hash >>> 1) % count] += hash;
    }
    const last = this.#bounds.last(set, isProbing, sizes[set]);
    for (let start = 0; start < count && !signatures.isOverfull; start += width) {
      addSums(cells, start, start + width, this.#kept, 0, last, signatures);
    }
  }
}

/** Signs each choice of `wanted` more cells from `start` up to `end`. */
function addSums(
  cells: Int32Array,
  start: number,
  end: number,
  wanted: number,
  sum: number,
  last: number,
  signatures: Signatures,
): void {
  for (let cell = start; cell + wanted <= end; cell++) {
    const next = (sum + cells[cell]) | 0;
    if (wanted === 1) signatures.add(next, last);
    else addSums(cells, cell + 1, end, wanted - 1, next, last, signatures);
  }
}
