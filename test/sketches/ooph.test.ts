import { expect, test } from 'vitest';
import { ColumnSketch } from '../../src/sketches/column-sketch.js';
import { OophSketch } from '../../src/sketches/ooph.js';
import { hashOf, range, setOf } from './sets.js';

test('equal sets give 1; disjoint and empty sets give 0', () => {
  for (const size of [1, 2, 100, 5000]) {
    const sketch = new OophSketch(range(0, size));
    expect(sketch.jaccard(new OophSketch(range(0, size).reverse()))).toBe(1);
    expect(sketch.jaccard(new OophSketch(range(size, 2 * size)))).toBe(0);
    expect(sketch.jaccard(new OophSketch())).toBe(0);
  }
  expect(new OophSketch().jaccard(new OophSketch([null]))).toBe(0);
});

// The sets share half of their values. 12 and 14 are on either side of the switch in densify.
test.each([2, 12, 14, 100, 2000])('sets of %i give an unbiased estimate of a third', (size) => {
  const errors = range(0, 300).map((trial) => {
    const left = new OophSketch(range(0, size, `t${trial}-`));
    return left.jaccard(new OophSketch(range(size / 2, size * 1.5, `t${trial}-`))) - 1 / 3;
  });
  const mean = (list) => list.reduce((sum, value) => sum + value) / list.length;
  const minHashError = Math.sqrt(((1 / 3) * (2 / 3)) / 128);
  expect(Math.abs(mean(errors))).toBeLessThan(0.01);
  expect(Math.sqrt(mean(errors.map((error) => error ** 2)))).toBeLessThan(1.5 * minHashError);
});

test('filling one more bucket changes positions only to its own mark', () => {
  const hashes = [];
  let before = new Uint32Array(128);
  for (let step = 0; step < 128; step++) {
    const bucket = (step * 37) % 128;
    hashes.push((BigInt(bucket) << 57n) | (hashOf(step) >> 7n));
    const after = ColumnSketch.of(setOf(hashes)).signature();
    expect(new Set(after.filter((mark, at) => mark !== before[at]))).toEqual(
      new Set([after[bucket]]),
    );
    expect(new Set(after).size).toBe(step + 1);
    before = after;
  }
});

test.each([3, 80, 5000])('a merge of %i values each is the sketch of the union', (size) => {
  const [left, right] = [range(0, size), range(size >> 1, size * 2)];
  const merged = OophSketch.fromBytes(new OophSketch(left).toBytes()).merge(new OophSketch(right));
  expect(merged.toBytes()).toEqual(new OophSketch([...right, ...left]).toBytes());
});
