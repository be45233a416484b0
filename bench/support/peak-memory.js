/** Loaded before a measured program. Tells the parent the peak resident memory of all threads. */
import { writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

if (isMainThread) {
  process.on('exit', () => writeSync(3, String(process.resourceUsage().maxRSS * 1024)));
}
