/**
 * The token sets of both sides, in the two orders that every filter relies on: tokens are numbered
 * from the rarest and ascend within a set, and sets are numbered from the smallest.
 */
import type { Work } from '../../model/work.js';
import type { Groups } from './groups.js';
import { Pace } from './limits.js';
import { type Lists, lengthOf, placesByKey } from './lists.js';

/** Weighted sets are ordered by their weight, rounded down to this fraction of 1. */
export const WEIGHT_STEPS = 4;

export interface Sets extends Lists {
  readonly count: number;
  /** By set. A group without tokens has no set. */
  readonly groups: Int32Array;
  /** By set: 1 for the right side, else 0. */
  readonly sides: Uint8Array;
  readonly isSelfJoin: boolean;
  /** By set: its number of tokens, or its weight in steps. */
  readonly sizes: Int32Array;
  /** By size: the first set of that size or more. */
  readonly firstOfSize: Int32Array;
  /** By token: how many sets hold it. */
  readonly frequencies: Int32Array;
  /** By token, for a weighted measure: ln(1 + rows / rows that hold it). */
  readonly weights: Float64Array | undefined;
}

export function* orderSets(
  lists: Lists,
  tokenCount: number,
  groups: Groups,
  isWeighted: boolean,
): Work<Sets> {
  const counts = yield* countTokens(lists, tokenCount);
  const byRank = (yield* placesByKey(counts)).items;
  const ranks = new Int32Array(tokenCount);
  for (let rank = 0; rank < tokenCount; rank++) ranks[byRank[rank]] = rank;
  const weights = isWeighted ? yield* weighTokens(lists, ranks, groups) : undefined;
  const groupSizes = yield* sizeGroups(lists, ranks, weights);
  const { items: order, starts: firstOfSize } = yield* placesByKey(groupSizes);
  const count = order.length;
  const starts = new Int32Array(count + 1);
  const items = new Int32Array(lists.items.length);
  const sizes = new Int32Array(count);
  const sides = new Uint8Array(count);
  const pace = new Pace();
  for (let set = 0; set < count; set++) {
    const group = order[set];
    starts[set + 1] = copyRanked(lists, group, ranks, items, starts[set]);
    sizes[set] = groupSizes[group];
    sides[set] = group < groups.leftGroups ? 0 : 1;
    if (pace.isDue(8 * (starts[set + 1] - starts[set]))) yield;
  }
  const frequencies = byRank.map((token) => counts[token]);
  const { isSelfJoin } = groups;
  const rest = { sides, isSelfJoin, sizes, firstOfSize, frequencies, weights };
  return { count, starts, items, groups: order, ...rest };
}

function* countTokens({ items }: Lists, tokenCount: number): Work<Int32Array> {
  const counts = new Int32Array(tokenCount);
  const pace = new Pace();
  for (let at = 0; at < items.length; at++) {
    counts[items[at]]++;
    if (pace.isDue(1)) yield;
  }
  return counts;
}

function* weighTokens(lists: Lists, ranks: Int32Array, { rows }: Groups): Work<Float64Array> {
  const { starts, items } = lists;
  const holders = new Float64Array(ranks.length);
  const pace = new Pace();
  for (let group = 0; group < starts.length - 1; group++) {
    const copies = lengthOf(rows, group);
    for (let at = starts[group]; at < starts[group + 1]; at++) holders[ranks[items[at]]] += copies;
    if (pace.isDue(lengthOf(lists, group))) yield;
  }
  return holders.map((count) => Math.log(1 + rows.items.length / count));
}

/** Gives -1 for a group without tokens. */
function* sizeGroups(lists: Lists, ranks: Int32Array, weights?: Float64Array): Work<Int32Array> {
  const { starts, items } = lists;
  const sizes = new Int32Array(starts.length - 1);
  const pace = new Pace();
  for (let group = 0; group < sizes.length; group++) {
    let size = lengthOf(lists, group);
    if (pace.isDue(size)) yield;
    if (weights) {
      size = 0;
      for (let at = starts[group]; at < starts[group + 1]; at++) size += weights[ranks[items[at]]];
      size = Math.floor(size * WEIGHT_STEPS);
    }
    sizes[group] = size === 0 ? -1 : size;
  }
  return sizes;
}

/** Up to this length, sorting by insertion beats a call of the built-in sort. */
const SHORT_SET = 48;

/** Writes a list's ranks in ascending order, and gives the place after them. */
function copyRanked(
  { starts, items }: Lists,
  list: number,
  ranks: Int32Array,
  target: Int32Array,
  start: number,
): number {
  const isShort = starts[list + 1] - starts[list] <= SHORT_SET;
  let end = start;
  for (let at = starts[list]; at < starts[list + 1]; at++) {
    const rank = ranks[items[at]];
    let place = end++;
    for (; isShort && place > start && target[place - 1] > rank; place--) {
      target[place] = target[place - 1];
    }
    target[place] = rank;
  }
  if (!isShort) target.subarray(start, end).sort();
  return end;
}
