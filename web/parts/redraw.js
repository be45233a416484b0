/** @import { Child } from '../shell/dom.js' */
import { fill } from '../shell/dom.js';
import { showLive } from '../shell/live.js';

/**
 * Like `showLive`, for a view that the user can also change without a new load.
 * @template Data
 * @param {HTMLElement} place
 * @param {AbortSignal} signal
 * @param {() => Promise<Data>} load
 * @param {(data: Data) => Child} draw
 * @returns {() => void} Draws the last data again.
 */
export function drawLive(place, signal, load, draw) {
  /** @type {Data | undefined} */
  let data;
  showLive(place, signal, async () => {
    data = await load();
    return draw(data);
  });
  return () => {
    if (data !== undefined && !signal.aborted) fill(place, draw(data));
  };
}
