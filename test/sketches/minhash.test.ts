import { expect, test } from 'vitest';
import { minHash } from '../../src/sketches/minhash.js';
import { hashOf, range, setOf } from './sets.js';

const signatureOf = (start, end, prefix) => minHash(setOf(range(start, end, prefix).map(hashOf)));

test('a union’s signature is the least of its parts’, and an empty set adds nothing', () => {
  const [a, b] = [signatureOf(0, 300), signatureOf(200, 700)];
  expect(signatureOf(0, 700)).toEqual(a.map((value, at) => Math.min(value, b[at])));
  expect(signatureOf(0, 0)).toEqual(new Uint32Array(128).fill(2 ** 32 - 1));
});

test('both halves of a hash count', () => {
  const signatures = [1n, 2n, (1n << 32n) | 1n].map((hash) => [...minHash(setOf([hash]))]);
  expect(new Set(signatures.flat()).size).toBe(3 * 128);
});

test.each([
  [3, 1],
  [100, 10],
  [100, 80],
])('sets of %i, shifted by %i, agree as independent trials would', (size, shift) => {
  const jaccard = (size - shift) / (size + shift);
  const errors = range(0, 200).map((trial) => {
    const a = signatureOf(0, size, `${trial}:`);
    const b = signatureOf(shift, size + shift, `${trial}:`);
    const estimate = a.filter((value, at) => value === b[at]).length / 128;
    return (estimate - jaccard) / Math.sqrt((jaccard * (1 - jaccard)) / 128);
  });
  const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
  expect(Math.abs(mean(errors))).toBeLessThan(0.25);
  expect(Math.abs(mean(errors.map((error) => error ** 2)) - 1)).toBeLessThan(0.35);
});
