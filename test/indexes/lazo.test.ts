import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LazoIndex } from '../../src/indexes/lazo.js';
import { planBands } from '../../src/indexes/lazo-bands.js';
import { ColumnSketch } from '../../src/sketches/column-sketch.js';
import { hashOf, range, setOf } from '../sketches/sets.js';

function sketchOf(start, end) {
  const sketch = ColumnSketch.of(setOf(range(start, end).map(hashOf)));
  return [sketch.signature(), sketch.cardinality()];
}

/** The paper's baseline: a whole LSH index for each threshold, asked from the highest down. */
function naiveIndex(bandings, columns) {
  const bandsOf = (signature, { bands, rows }) =>
    Array.from(
      { length: bands },
      (_, at) => `${at}:${signature.slice(at * rows, (at + 1) * rows)}`,
    );
  const indexes = bandings.map((banding) => {
    const buckets = new Map();
    columns.forEach(([signature], key) => {
      for (const band of bandsOf(signature, banding)) {
        buckets.set(band, [...(buckets.get(band) ?? []), key]);
      }
    });
    return buckets;
  });
  return (signature, size, corrected) => {
    const found = new Map();
    for (let level = bandings.length - 1; level >= 0; level--) {
      for (const band of bandsOf(signature, bandings[level])) {
        for (const key of indexes[level].get(band) ?? []) {
          if (found.has(key)) continue;
          const other = columns[key][1];
          const bounds = [bandings[level], bandings[level + 1] ?? bandings[level]]
            .map(({ threshold }) => (threshold * (size + other)) / (1 + threshold))
            .map((overlap) => (corrected ? Math.min(overlap, size, other) : overlap));
          const overlap = (bounds[0] + bounds[1]) / 2;
          found.set(key, {
            key,
            jaccard: expect.closeTo(overlap / (size + other - overlap), 9),
            containment: expect.closeTo(overlap / size, 9),
            reverseContainment: expect.closeTo(overlap / other, 9),
          });
        }
      }
    }
    return [...found.values()].sort((a, b) => a.key - b.key);
  };
}

test.each([
  [128, 20],
  [64, 20],
  [50, 10],
  [1, 1],
])('K = %i with %i steps answers as one LSH index per threshold', (signatureLength, steps) => {
  const columns = fc
    .sample(fc.tuple(fc.nat(60), fc.integer({ min: 1, max: 300 })), { seed: 2, numRuns: 60 })
    .map(([start, size]) => sketchOf(start, start + size))
    .map(([signature, size]) => [signature.slice(0, signatureLength), size]);
  const index = new LazoIndex({ signatureLength, granularity: 1 / steps });
  for (const [key, column] of columns.entries()) index.insert(key, ...column);
  const naive = naiveIndex(planBands(signatureLength, steps).bandings, columns);
  for (const column of columns) {
    for (const errorCorrection of [true, false]) {
      expect(index.query(...column, { errorCorrection })).toEqual(
        naive(...column, errorCorrection),
      );
    }
  }
});

test('each banding has the least error of all that fit', () => {
  const errorOf = (threshold, bands, rows) => {
    let area = 0;
    for (let similarity = 0.00025; similarity < 1; similarity += 0.0005) {
      const miss = (1 - similarity ** rows) ** bands;
      area += (similarity < threshold ? 1 - miss : miss) * 0.0005;
    }
    return area;
  };
  const { bandings, segmentRows } = planBands(32, 20);
  expect(bandings).toHaveLength(21);
  for (const { threshold, bands, rows } of bandings) {
    expect(bands * rows).toBeLessThanOrEqual(32);
    expect(rows % segmentRows).toBe(0);
    const chosen = errorOf(threshold, bands, rows);
    for (let r = 1; r <= 32; r++) {
      for (let b = 1; b * r <= 32; b++)
        expect(chosen).toBeLessThan(errorOf(threshold, b, r) + 1e-6);
    }
  }
});

test.each([3, 60])('a churned index answers as a fresh one, with %i values a segment', (values) => {
  const signature = fc.uint32Array({ minLength: 6, maxLength: 6, max: values - 1 });
  const column = fc.tuple(signature, fc.nat(9));
  const step = fc.tuple(fc.nat(70), fc.option(column, { freq: 3 }));
  const property = fc.property(fc.array(step, { maxLength: 400, size: 'max' }), (steps) => {
    const churned = new LazoIndex({ signatureLength: 6 });
    const model = new Map();
    for (const [key, sketch] of steps) {
      expect(churned.has(key)).toBe(model.has(key));
      if (sketch === null) expect(churned.remove(key)).toBe(model.delete(key));
      else {
        churned[model.has(key) ? 'update' : 'insert'](key, ...sketch);
        churned.query(...sketch);
        model.set(key, sketch);
      }
    }
    const fresh = new LazoIndex({ signatureLength: 6 });
    for (const [key, sketch] of [...model].reverse()) fresh.insert(key, ...sketch);
    expect(churned.size).toBe(model.size);
    for (const [, sketch] of steps) {
      if (sketch !== null) expect(churned.query(...sketch)).toEqual(fresh.query(...sketch));
    }
  });
  fc.assert(property, { seed: 3, numRuns: 40 });
});

test('5,000 identical columns come and go', () => {
  const index = new LazoIndex();
  const flags = sketchOf(0, 2);
  const keys = [...Array(5000).keys()];
  for (const key of keys) index.insert(key, ...flags);
  for (const key of keys) if (key % 1000 !== 7) index.remove(key);
  expect(index.query(...flags, { minContainment: 1 })).toEqual(
    [7, 1007, 2007, 3007, 4007].map((key) => ({
      key,
      jaccard: 1,
      containment: 1,
      reverseContainment: 1,
    })),
  );
});

test('containment has a direction, and a match must reach both minimums', () => {
  const index = new LazoIndex();
  const [part, whole] = [sketchOf(0, 1000), sketchOf(0, 3000)];
  for (const [key, column] of [part, whole, sketchOf(5000, 6000)].entries()) {
    index.insert(key, ...column);
  }
  const keys = (column, options) => index.query(...column, options).map(({ key }) => key);
  expect(keys(part)).toEqual([0, 1]);
  expect(keys(part, { minContainment: 0.8 })).toEqual([0, 1]);
  expect(keys(whole, { minContainment: 0.8 })).toEqual([1]);
  expect(keys(part, { minContainment: 0.8, minJaccard: 0.5 })).toEqual([0]);
});

test('error correction brings the estimates for subsets closer to the truth', () => {
  const errors = [0, 0];
  const index = new LazoIndex();
  for (let start = 0; start < 20_000; start += 400) {
    index.update(0, ...sketchOf(start, start + 400));
    const part = sketchOf(start, start + 100);
    [true, false].forEach((errorCorrection, at) => {
      const [match] = index.query(...part, { errorCorrection });
      errors[at] += Math.abs(match.jaccard - 0.25);
      if (errorCorrection) expect(match.containment).toBeLessThanOrEqual(1);
    });
  }
  expect(errors[0]).toBeLessThan(errors[1] / 2);
});

test('empty sets match nothing, not even each other', () => {
  const index = new LazoIndex();
  index.insert(0, ...sketchOf(0, 0));
  expect(index.has(0)).toBe(true);
  expect(index.query(...sketchOf(0, 0))).toEqual([]);
  expect(index.query(new Uint32Array(128), 5)).toEqual([]);
});

test('misuse is refused and changes nothing', () => {
  for (const signatureLength of [0, 1.5, 2000]) {
    expect(() => new LazoIndex({ signatureLength })).toThrow('signatureLength must');
  }
  for (const granularity of [0, -0.5, 0.3, 2, 0.001, Number.NaN]) {
    expect(() => new LazoIndex({ granularity })).toThrow('granularity must');
  }
  const index = new LazoIndex();
  const [signature, size] = sketchOf(0, 10);
  index.insert(1, signature, size);
  expect(() => index.insert(1, signature, size)).toThrow('already');
  for (const key of [-1, 0.5, 2 ** 31]) {
    expect(() => index.insert(key, signature, size)).toThrow('key must');
  }
  expect(() => index.update(1, signature.slice(1), size)).toThrow('128 numbers, not 127');
  expect(() => index.update(1, signature, Number.NaN)).toThrow('cardinality must');
  expect(index.query(signature, size)).toMatchObject([{ key: 1, jaccard: 1 }]);
});
