/** Suites that need something from outside the checkout say so here, and never skip in silence. */
import { describe, it } from 'vitest';

export interface Requirement {
  readonly met: boolean;
  /** Completes "needs …": what is missing, and where it was looked for. */
  readonly needs: string;
}

/**
 * Like `describe`, but if the requirement is not met the suite is skipped with the reason, or
 * fails under JOINWATCH_TEST_NO_SKIP=1. Then `suite` is not called at all.
 */
export function describeRequiring(requirement: Requirement, name: string, suite: () => void): void {
  if (requirement.met) {
    describe(name, suite);
    return;
  }
  const message = `"${name}" needs ${requirement.needs}`;
  describe(name, () => {
    it('has what it needs', (context) => {
      if (process.env.JOINWATCH_TEST_NO_SKIP === '1') {
        throw new Error(`${message}, and JOINWATCH_TEST_NO_SKIP=1 forbids skipping`);
      }
      process.stderr.write(`Skipped: ${message}\n`);
      context.skip(message);
    });
  });
}
