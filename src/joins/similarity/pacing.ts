/**
 * Loops that pause. Their bodies are plain functions, which V8 compiles sooner and keeps compiled
 * longer than a loop inside a generator.
 */
import type { Work } from '../../model/work.js';

/** Simple steps, of a few nanoseconds each, between two pauses. */
const STEPS_PER_PAUSE = 200_000;
/** Items of a slice, each of which may take some dozens of steps. */
const SLICE = 8192;

export const DONE = -1;

/** Takes turns until one gives `DONE`. The others give about how many steps they took. */
export function* inTurns(turn: (count: number) => number): Work {
  for (let count = takeTurns(turn, 0); count !== DONE; count = takeTurns(turn, count)) yield;
}

function takeTurns(turn: (count: number) => number, first: number): number {
  let count = first;
  for (let steps = 0; steps < STEPS_PER_PAUSE; ) {
    const taken = turn(count++);
    if (taken === DONE) return DONE;
    steps += 5 + taken;
  }
  return count;
}

type Handle = (from: number, to: number) => void;

/** Handles the numbers from 0 up to `count`. */
export function* inSteps(count: number, handle: Handle): Work {
  for (let from = 0; from < count; from += SLICE) {
    handle(from, Math.min(count, from + SLICE));
    yield;
  }
}

/** Handles the lists that have these starts. */
export function* inSlices(starts: Int32Array, handle: Handle): Work {
  for (let from = 0; from < starts.length - 1; ) {
    let to = Math.min(starts.length - 1, from + SLICE);
    while (to > from + 1 && starts[to] - starts[from] > SLICE) to = (from + to) >> 1;
    handle(from, to);
    from = to;
    yield;
  }
}
