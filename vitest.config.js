import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/shared-broker.ts'],
    testTimeout: 300_000,
    hookTimeout: 300_000,
    // Many tests mostly wait, for a broker's timeouts or a browser.
    maxWorkers: availableParallelism() + 2,
  },
});
