import { catchError, NEVER } from 'rxjs';
import type { Engine } from '../../operators/engine.js';

/** Long enough for a client to ask its next question. */
const KEEP_MILLISECONDS = 10_000;

/** Requests share one reading until the next commit, which may change figures without any event. */
export function perCommit<View>(
  read: (engine: Engine) => Promise<View>,
): (engine: Engine) => Promise<View> {
  let current: Promise<View> | undefined;
  return (engine) => {
    if (current !== undefined) return current;
    const view = read(engine);
    current = view;
    const forget = (): void => {
      if (current === view) current = undefined;
      clearTimeout(timer);
      commits.unsubscribe();
    };
    const timer = setTimeout(forget, KEEP_MILLISECONDS).unref();
    const commits = engine.commits$.pipe(catchError(() => NEVER)).subscribe(forget);
    view.catch(forget);
    return view;
  };
}
