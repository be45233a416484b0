/** Prints every event as JSON from the stored log, so that a slow reader holds up no source. */
import type { Engine } from '../../operators/engine.js';
import type { Terminal } from './terminal.js';

/**
 * Starts with the events that opening the state caused. The result prints what is left, and ends.
 * `fail` is told at once if the log cannot be read.
 */
export function followLog(
  engine: Engine,
  terminal: Terminal,
  fail: (error: unknown) => void,
): () => Promise<void> {
  let printed = engine.sequence;
  let printing = terminal.printJson(engine.openingCommit?.events() ?? []);
  let queued = false;
  const release = engine.holdEvents(() => printed);
  terminal.outputClosed.addEventListener('abort', release);

  async function* unprinted(): AsyncIterable<unknown> {
    for await (const event of engine.events(printed)) {
      yield event;
      printed = Number(event.sequence);
    }
  }

  const catchUp = async (): Promise<void> => {
    queued = false;
    if (printed < engine.sequence && !terminal.outputClosed.aborted) {
      await terminal.printJson(unprinted());
    }
  };
  const subscription = engine.commits$.subscribe({
    next: () => {
      if (!queued) printing = printing.then(catchUp).catch(fail);
      queued = true;
    },
    // Whoever submitted the batch is told.
    error: () => {},
  });
  return async () => {
    subscription.unsubscribe();
    await printing;
    release();
  };
}
