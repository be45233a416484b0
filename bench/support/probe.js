/**
 * Loaded before a measured program. Tells the parent the peak resident memory of all threads, and
 * the longest time for which the main thread's event loop did not turn.
 */
import { writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

/** A stall is overstated by up to this much. */
const TICK_MILLISECONDS = 10;

let lastTick = performance.now();
let blockedMilliseconds = 0;

function tick() {
  const now = performance.now();
  blockedMilliseconds = Math.max(blockedMilliseconds, now - lastTick);
  lastTick = now;
}

/** Forgets the stalls so far. For a measured export, once it has generated its input. */
export function resetBlocked() {
  lastTick = performance.now();
  blockedMilliseconds = 0;
}

/** The longest stall so far. Returned as `blockedMilliseconds`, it leaves out what comes after. */
export function blockedSoFar() {
  tick();
  return blockedMilliseconds;
}

if (isMainThread && process.execArgv.includes(import.meta.url)) {
  setInterval(tick, TICK_MILLISECONDS).unref();
  process.on('exit', () => {
    const peakBytes = process.resourceUsage().maxRSS * 1024;
    writeSync(3, JSON.stringify({ peakBytes, blockedMilliseconds: blockedSoFar() }));
  });
}
