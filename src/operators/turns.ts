import { JoinwatchError } from '../model/errors.js';
import { LIMITS } from '../model/limits.js';

/** Runs tasks one at a time, in order, so that a query never sees half a batch. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  take<Result>(task: () => Result | Promise<Result>): Promise<Result> {
    if (this.#waiting >= LIMITS.queuedBatches) {
      const message = `${LIMITS.queuedBatches} calls are waiting already: await each before making more`;
      return Promise.reject(new JoinwatchError('queue-full', message));
    }
    this.#waiting++;
    const result = this.#last.then(task).finally(() => this.#waiting--);
    this.#last = result.catch(() => {});
    return result;
  }

  /** Resolves once every task taken so far has ended. */
  async idle(): Promise<void> {
    await this.#last;
  }
}
