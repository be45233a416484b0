/** The sinks that speak HTTP. Each has its own position and pace, so none waits for another. */
import type { Commit } from '../operators/commit.js';
import type { Engine } from '../operators/engine.js';

/** How long a command that is done waits for its sinks. */
const DRAIN_MILLISECONDS = 30_000;

/** A method throws only if the index fails. They are never in progress together. */
export interface Sink {
  /** Delivers and retries until the signal aborts. It may be called again afterwards. */
  run(stop: AbortSignal): Promise<void>;
  /** Keeps up without delivering, while another process does. */
  standBy?(stop: AbortSignal): Promise<void>;
  /** Delivers what is pending. What it cannot, before the signal aborts, stays stored, with a warning. */
  drain(deadline: AbortSignal): Promise<void>;
}

export interface SinkHost {
  readonly engine: Engine;
  warn(message: string): void;
  /** For a commit with events that a sink makes while it opens. */
  committed?(commit: Commit): Promise<void>;
}

/** Called before the first input, which is when a sink should begin to hold the event log. */
export type SinkOpener = (host: SinkHost) => Promise<readonly Sink[]>;

export class Sinks {
  readonly #sinks: readonly Sink[];

  private constructor(sinks: readonly Sink[]) {
    this.#sinks = sinks;
  }

  static async open(openers: readonly SinkOpener[], host: SinkHost): Promise<Sinks> {
    const sinks: Sink[] = [];
    for (const open of openers) sinks.push(...(await open(host)));
    return new Sinks(sinks);
  }

  /** Ends when the signal aborts, or at once if there is no sink. */
  run(stop: AbortSignal): Promise<void> {
    return together(
      this.#sinks.map((sink) => (signal) => sink.run(signal)),
      stop,
    );
  }

  standBy(stop: AbortSignal): Promise<void> {
    return together(
      this.#sinks.map((sink) => async (signal) => sink.standBy?.(signal)),
      stop,
    );
  }

  /** Starts them in the background. The result stops them, and throws if the index failed. */
  start(): () => Promise<void> {
    const stop = new AbortController();
    const running = this.run(stop.signal);
    running.catch(() => {});
    return () => {
      stop.abort();
      return running;
    };
  }

  async drain(stop: AbortSignal): Promise<void> {
    const late = new AbortController();
    const timer = setTimeout(() => late.abort(), DRAIN_MILLISECONDS);
    await together(
      this.#sinks.map((sink) => (signal) => sink.drain(signal)),
      AbortSignal.any([stop, late.signal]),
    ).finally(() => clearTimeout(timer));
  }
}

/** Waits for every task. The first to fail stops the others, and is the result. */
export async function together(
  tasks: readonly ((signal: AbortSignal) => Promise<void>)[],
  stop: AbortSignal,
): Promise<void> {
  const failed = new AbortController();
  await Promise.all(
    tasks.map((task) =>
      task(AbortSignal.any([stop, failed.signal])).catch((error) => failed.abort(error)),
    ),
  );
  failed.signal.throwIfAborted();
}
