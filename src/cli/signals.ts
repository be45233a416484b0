import { ExitStatus } from './context.js';

/** One Ctrl-C arrives twice under `npm run`: from the terminal, and passed on by npm. */
const ECHO_MILLISECONDS = 1000;

/** Aborts on SIGINT or SIGTERM, with the signal's name as the reason. A second one exits at once. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  let firstAt = 0;
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.on(name, () => {
      if (!controller.signal.aborted) {
        firstAt = performance.now();
        controller.abort(name);
      } else if (performance.now() - firstAt > ECHO_MILLISECONDS) process.exit(ExitStatus.failed);
    });
  }
  return controller.signal;
}
