/** Keeps what is shown in step with the index, with at most one load under way for each part. */
/** @import { Child } from './dom.js' */
import { fill } from './dom.js';
import { codeOf, errorState, loadingState } from './states.js';

const REST_MILLISECONDS = 500;
/** A slow load is followed by a longer rest, so that a page cannot keep a busy service busier. */
const REST_PER_LOAD = 4;
const PASSING = ['unreachable', 'stopping', 'state-loading'];

const changes = new EventTarget();

/** Tells every view that the index may have changed. */
export function announceChange() {
  changes.dispatchEvent(new Event('change'));
}

/**
 * @param {() => unknown} listener
 * @param {AbortSignal} [signal]
 */
export function onChange(listener, signal) {
  changes.addEventListener('change', listener, { signal });
}

/** @param {number} milliseconds */
export function pause(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/**
 * Fills `place` with what `load` gives, now and after each change, with the states for waiting and
 * failing. While the service is away, what was shown stays.
 * @param {HTMLElement} place
 * @param {AbortSignal} signal
 * @param {() => Promise<Child>} load
 * @returns {() => void} Loads again.
 */
export function showLive(place, signal, load) {
  let wanted = false;
  let running = false;
  let shown = false;
  const refresh = async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted && !signal.aborted) {
      wanted = false;
      const startedAt = performance.now();
      try {
        const content = await load();
        if (!signal.aborted) fill(place, content);
        shown = true;
      } catch (error) {
        const passing = PASSING.includes(codeOf(error));
        shown &&= passing;
        if (!shown && !signal.aborted) fill(place, errorState(error, refresh));
      }
      const took = Math.min(performance.now() - startedAt, 2500);
      await pause(Math.max(REST_MILLISECONDS, took * REST_PER_LOAD));
    }
    running = false;
  };
  fill(place, loadingState());
  onChange(refresh, signal);
  void refresh();
  return refresh;
}
