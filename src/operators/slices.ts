/** Runs pausable work. It is apart from the operators, so that a reader thread need not load RxJS. */
import { setImmediate } from 'node:timers/promises';
import type { Work } from '../model/work.js';

/** How long work may hold the event loop. Publishing an event takes a dozen turns, each after a slice. */
const SLICE_MS = 1;

/** Shared, because many short pieces of work in a row hold the loop as surely as one long one. */
let sliceStart = 0;

/** Once `signal` aborts, the work is left unfinished and the reason is thrown. */
export async function runInSlices<Result>(
  work: Work<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  signal?.throwIfAborted();
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    if (performance.now() - sliceStart > SLICE_MS) {
      await setImmediate();
      signal?.throwIfAborted();
      sliceStart = performance.now();
    }
  }
}
