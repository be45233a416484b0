import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/shared-broker.ts'],
    testTimeout: 300_000,
    hookTimeout: 300_000,
    // The default leaves one core idle, which is half of a small machine.
    maxWorkers: '100%',
  },
});
