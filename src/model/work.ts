/**
 * A long computation that can be paused. Each `yield` offers the caller a chance to let the event
 * loop run, and should come within some tens of milliseconds of the last.
 */
export type Work<Result = void> = Generator<void, Result, void>;

/** Runs work to its end without pausing. */
export function finish<Result>(work: Work<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}
