/**
 * What a scheme would cost, from a seeded sample of the sets: its signatures and their collisions
 * (the F2 of Arasu, Ganti and Kaushik, section 3.2), and the candidates that are left to verify.
 */
import type { Work } from '../../model/work.js';
import { mix32 } from '../../sketches/hash.js';
import { countBits } from './bitmaps.js';
import { SIMILARITY_LIMITS } from './limits.js';
import { lengthOf } from './lists.js';
import { inSteps } from './pacing.js';
import type { Problem } from './problem.js';
import { type Scheme, Signatures } from './scheme.js';
import type { Sets } from './sets.js';

/** The unit is the reading of one entry of a list. A signature costs a miss of the cache or two. */
export const STEPS_PER_SIGNATURE = 30;
/** A sample may hold this many indexed signatures, well within what a Map can. */
const MOST_SAMPLED_SIGNATURES = 4_000_000;

export interface Sample {
  /** Ascending. */
  readonly sets: readonly number[];
  /** By side: how many sets each sampled one stands for. */
  readonly scales: readonly number[];
}

/** Of n sets it takes 2√n, at which one collision stands for less than one for each set. */
export function* sampleOf({ count, sides }: Sets): Work<Sample> {
  let right = 0;
  yield* inSteps(count, (from, to) => {
    for (let set = from; set < to; set++) right += sides[set];
  });
  const scales = [count - right, right].map((size) => Math.max(1, size / (2 * Math.sqrt(count))));
  const sets: number[] = [];
  yield* inSteps(count, (from, to) => {
    for (let set = from; set < to; set++) {
      if ((mix32(set + 1) >>> 2) * scales[sides[set]] < 2 ** 30) sets.push(set);
    }
  });
  return { sets, scales };
}

/** Infinity if the scheme would break a limit. It stops early at a cost above `ceiling`. */
export function* estimateCost(
  problem: Problem,
  scheme: Scheme,
  sample: Sample,
  ceiling: number,
): Work<number> {
  const { sets, verifier } = problem;
  const signatures = new Signatures();
  // The largest set is the likeliest to have too many, and is seldom in the sample.
  if (sets.count > 0 && !signatures.load(scheme, sets.count - 1, true)) return Infinity;
  const lists = [new Map<number, number[]>(), new Map<number, number[]>()];
  let cost = 0;
  let sampled = 0;
  let indexed = 0;
  for (const set of sample.sets) {
    const side = sets.sides[set];
    const otherSide = sets.isSelfJoin ? side : 1 - side;
    if (!signatures.load(scheme, set, true)) return Infinity;
    const { reads, candidates } = collide(problem, set, signatures, lists[otherSide]);
    let steps = signatures.count * STEPS_PER_SIGNATURE;
    if (!signatures.load(scheme, set, false)) return Infinity;
    enter(set, signatures, lists[side]);
    steps += 2 * signatures.count * STEPS_PER_SIGNATURE;
    steps += 2 * lengthOf(sets, set) * scheme.stepsPerToken;
    const pairSteps = reads + candidates * verifier.steps(set);
    cost += sample.scales[side] * (steps + sample.scales[otherSide] * pairSteps);
    sampled += signatures.count;
    indexed += sample.scales[side] * signatures.count;
    if (indexed > SIMILARITY_LIMITS.signatures) return Infinity;
    if (cost > ceiling || sampled > MOST_SAMPLED_SIGNATURES) return Number.MAX_VALUE;
    yield;
  }
  return cost;
}

function enter(set: number, { pairs }: Signatures, lists: Map<number, number[]>): void {
  for (let at = 0; at < pairs.length; at += 2) {
    const list = lists.get(pairs.data[at]);
    if (list) list.push(set, pairs.data[at + 1]);
    else lists.set(pairs.data[at], [set, pairs.data[at + 1]]);
  }
}

function collide(
  { bounds, bitmaps, wide }: Problem,
  set: number,
  { pairs }: Signatures,
  lists: Map<number, number[]>,
): { reads: number; candidates: number } {
  const first = bounds.first(set);
  const differing = bounds.differing(set);
  const found = new Set<number>();
  let entries = 0;
  for (let at = 0; at < pairs.length; at += 2) {
    const list = lists.get(pairs.data[at]) ?? [];
    for (let entry = 0; entry < list.length && list[entry] <= pairs.data[at + 1]; entry += 2) {
      const other = list[entry];
      if (other < first) continue;
      entries++;
      const low = bitmaps[2 * set] ^ bitmaps[2 * other];
      const high = bitmaps[2 * set + 1] ^ bitmaps[2 * other + 1];
      if (list[entry + 1] >= set && countBits(low, high) <= differing) found.add(other);
    }
  }
  const left = [...found].filter((other) => wide.mayBeWithin(other, set, bounds.distance(set)));
  return { reads: entries + found.size * (4 + wide.width), candidates: left.length };
}
