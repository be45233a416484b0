import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect } from 'vitest';
import { FormatError } from '../../src/tables/format.js';
import { read, saved } from './files.js';

/** Small numbers, extremes, and variable-length numbers near 2^31 and 2^32. */
const patch = fc.oneof(
  fc.uint8Array({ minLength: 1, maxLength: 1 }),
  fc.uint8Array({ minLength: 1, maxLength: 12 }),
  fc.constantFrom(
    ...['00', 'ff', 'ffffffff0f', 'feffffff07', 'ff'.repeat(16), '00'.repeat(16)].map((hex) =>
      Buffer.from(hex, 'hex'),
    ),
  ),
);

/** Overwrites a few places in each file. A hang shows as the test's timeout. */
export async function expectNamedFaults(files, runs) {
  const path = saved('');
  const patches = fc.array(fc.tuple(fc.noBias(fc.nat()), patch), { minLength: 1, maxLength: 3 });
  const outcomes = new Set();
  const property = fc.asyncProperty(
    fc.noBias(fc.nat(files.length - 1)),
    patches,
    async (which, changes) => {
      const bytes = Buffer.from(files[which]);
      for (const [at, change] of changes) Buffer.from(change).copy(bytes, at % bytes.length);
      writeFileSync(path, bytes);
      try {
        await read(path);
        outcomes.add('read');
      } catch (error) {
        if (!(error instanceof FormatError)) throw error;
        outcomes.add(error.code);
      }
    },
  );
  await fc.assert(property, { seed: 4, numRuns: runs });
  expect([...outcomes]).toEqual(expect.arrayContaining(['read', 'unreadable-file']));
}
