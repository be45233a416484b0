/**
 * The token sets of both sides, in the two orders that every filter relies on: tokens are numbered
 * from the rarest and ascend within a set, and sets are numbered from the smallest.
 */
import type { Work } from '../../model/work.js';
import type { Groups } from './groups.js';
import { countItems, type Lists, lengthOf, placesByKey } from './lists.js';
import { inSlices, inSteps } from './pacing.js';

/** Weighted sets are ordered by their weight, rounded down to this fraction of 1. */
export const WEIGHT_STEPS = 4;

export interface Sets extends Lists {
  readonly count: number;
  /** By set: its group of rows. */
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
  /** Tokens below this are in one set only, and so bring no two together. */
  readonly firstShared: number;
  /** By token, for a weighted measure: ln(1 + rows / rows that hold it). */
  readonly weights: Float64Array | undefined;
}

/** `lists` has each group's tokens, none twice. It is used up. */
export function* orderSets(
  lists: Lists,
  tokenCount: number,
  groups: Groups,
  isWeighted: boolean,
): Work<Sets> {
  const { frequencies, firstShared } = yield* rankTokens(lists, tokenCount);
  const weights = isWeighted ? yield* weighTokens(lists, tokenCount, groups) : undefined;
  const groupSizes = yield* sizeGroups(lists, weights);
  const { items: order, starts: firstOfSize } = yield* placesByKey(groupSizes);
  const count = order.length;
  const starts = new Int32Array(count + 1);
  const sizes = new Int32Array(count);
  const sides = new Uint8Array(count);
  const { isSelfJoin, leftGroups } = groups;
  yield* inSteps(count, (from, to) => {
    for (let set = from; set < to; set++) {
      starts[set + 1] = starts[set] + lengthOf(lists, order[set]);
      sizes[set] = groupSizes[order[set]];
      sides[set] = order[set] < leftGroups ? 0 : 1;
    }
  });
  const items = new Int32Array(starts[count]);
  yield* inSlices(starts, (from, to) => {
    for (let set = from; set < to; set++) copySorted(lists, order[set], items, starts[set]);
  });
  const rest = { sides, isSelfJoin, sizes, firstOfSize, frequencies, firstShared, weights };
  return { count, starts, items, groups: order, ...rest };
}

/** Numbers the tokens anew, from the rarest. */
function* rankTokens(
  { items }: Lists,
  tokenCount: number,
): Work<Pick<Sets, 'frequencies' | 'firstShared'>> {
  const counts = yield* countItems(items, tokenCount);
  const { items: byRank, starts: firstOfCount } = yield* placesByKey(counts);
  const ranks = new Int32Array(tokenCount);
  const frequencies = new Int32Array(tokenCount);
  yield* inSteps(tokenCount, (from, to) => {
    for (let rank = from; rank < to; rank++) {
      ranks[byRank[rank]] = rank;
      frequencies[rank] = counts[byRank[rank]];
    }
  });
  yield* inSteps(items.length, (from, to) => {
    for (let at = from; at < to; at++) items[at] = ranks[items[at]];
  });
  return { frequencies, firstShared: firstOfCount[2] ?? tokenCount };
}

function* weighTokens(lists: Lists, tokenCount: number, { rows }: Groups): Work<Float64Array> {
  const { starts, items } = lists;
  const holders = new Float64Array(tokenCount);
  yield* inSlices(starts, (from, to) => {
    for (let group = from; group < to; group++) {
      const copies = lengthOf(rows, group);
      for (let at = starts[group]; at < starts[group + 1]; at++) holders[items[at]] += copies;
    }
  });
  return holders.map((count) => Math.log(1 + rows.items.length / count));
}

function* sizeGroups({ starts, items }: Lists, weights?: Float64Array): Work<Int32Array> {
  const sizes = new Int32Array(starts.length - 1);
  yield* inSlices(starts, (from, to) => {
    for (let group = from; group < to; group++) {
      const end = starts[group + 1];
      let weight = 0;
      for (let at = starts[group]; weights && at < end; at++) weight += weights[items[at]];
      sizes[group] = weights ? Math.floor(weight * WEIGHT_STEPS) : end - starts[group];
    }
  });
  return sizes;
}

/** Up to this length, sorting by insertion beats a call of the built-in sort. */
const SHORT_SET = 48;

function copySorted(lists: Lists, list: number, target: Int32Array, start: number): void {
  const { starts, items } = lists;
  const from = starts[list];
  const length = starts[list + 1] - from;
  if (length > SHORT_SET) {
    target.set(items.subarray(from, from + length).sort(), start);
    return;
  }
  for (let at = 0; at < length; at++) {
    const token = items[from + at];
    let place = start + at;
    for (; place > start && target[place - 1] > token; place--) target[place] = target[place - 1];
    target[place] = token;
  }
}
