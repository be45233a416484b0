import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LshEnsemble } from '../../src/indexes/lsh-ensemble.js';
import { optimalBounds, partitioningCost } from '../../src/indexes/lsh-ensemble-partitions.js';
import { optimalShape, ShapeTuner } from '../../src/indexes/lsh-ensemble-tuning.js';
import { ColumnSketch } from '../../src/sketches/column-sketch.js';
import { hashOf, range, setOf } from '../sketches/sets.js';

const LENGTH = 12;
const THRESHOLDS = [0, 0.25, 0.5, 0.8, 1];
const SAME = new Uint32Array(128).map((_, at) => at);

function sketchOf(start, end) {
  return [ColumnSketch.of(setOf(range(start, end).map(hashOf))).signature(), end - start];
}

function countsOf(sizes) {
  const counts = new Map();
  for (const size of sizes) if (size > 0) counts.set(size, (counts.get(size) ?? 0) + 1);
  return counts;
}

/** Compares the query with every column, band by band. */
function naiveQuery(columns, bounds, signature, size, threshold) {
  const tuner = new ShapeTuner(signature.length);
  const matches = [];
  for (const [key, [theirs, other]] of [...columns].sort(([a], [b]) => a - b)) {
    if (size === 0 || other === 0 || other / size < threshold) continue;
    const { bands, rows } = tuner.shapeFor(
      bounds.find((bound) => bound >= other) / size,
      threshold,
    );
    const agrees = [...signature].map((value, at) => value === theirs[at]);
    const whole = (band) => agrees.slice(band * rows, (band + 1) * rows).every(Boolean);
    if (![...Array(bands).keys()].some(whole)) continue;
    const jaccard = agrees.filter(Boolean).length / signature.length;
    const containment = Math.min(((other / size + 1) * jaccard) / (1 + jaccard), 1, other / size);
    matches.push({ key, containment: expect.closeTo(containment, 9) });
  }
  return matches;
}

const sketches = fc.tuple(
  fc
    .array(fc.constantFrom(0, 0, 1, 2 ** 32 - 1), { minLength: LENGTH, maxLength: LENGTH })
    .map((values) => Uint32Array.from(values)),
  fc.oneof(fc.nat(12), fc.nat(3000)),
);
const actions = fc.constantFrom('update', 'update', 'update', 'remove', 'query', 'prepare');
const steps = fc.array(fc.tuple(actions, fc.nat(70), sketches), { minLength: 50, maxLength: 200 });

function play(index, history, atQuery) {
  const columns = new Map();
  for (const [action, key, sketch] of history) {
    if (action === 'query') atQuery(columns, sketch, THRESHOLDS[key % THRESHOLDS.length]);
    else if (action === 'prepare') index.prepare().next();
    else if (action === 'remove') expect(index.remove(key)).toBe(columns.delete(key));
    else {
      index.update(key, ...sketch);
      columns.set(key, sketch);
    }
  }
  return columns;
}

test.each([1, 3, 32])(
  'answers as a scan of every column does, with %i partitions',
  (partitions) => {
    let matches = 0;
    const property = fc.property(steps, (history) => {
      const index = new LshEnsemble({ signatureLength: LENGTH, partitions });
      play(index, history, (columns, sketch, threshold) => {
        const found = index.query(...sketch, threshold);
        expect(found).toEqual(naiveQuery(columns, index.bounds(), ...sketch, threshold));
        expect(index.bounds().length).toBeLessThanOrEqual(partitions);
        matches += found.length;
      });
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
    expect(matches).toBeGreaterThan(1000);
  },
);

test('a churned index answers as a fresh one, once drift has made it repartition', () => {
  const property = fc.property(steps, (history) => {
    const options = { signatureLength: LENGTH, partitions: 4 };
    const [churned, fresh] = [new LshEnsemble(options), new LshEnsemble(options)];
    const columns = play(churned, history, (_, sketch, at) => churned.query(...sketch, at));
    columns.set(71, [new Uint32Array(LENGTH), 1]);
    const grown = [...columns].map(([key, [signature, size]]) => [key, signature, size * 5000]);
    for (const column of grown) churned.update(...column);
    for (const column of grown.toReversed()) fresh.update(...column);
    expect(churned.bounds()).toEqual(fresh.bounds());
    for (const [key, signature, size] of grown) {
      const threshold = THRESHOLDS[key % THRESHOLDS.length];
      const expected = fresh.query(signature, size, threshold);
      expect(churned.query(signature, size, threshold)).toEqual(expected);
    }
  });
  fc.assert(property, { seed: 2, numRuns: 30 });
});

test('bounds stay through small changes, and follow sizes that drift up or down', () => {
  const index = new LshEnsemble({ partitions: 8 });
  const sizes = [];
  const resize = (sizeOf) => {
    for (let key = 0; key < 400; key++) {
      sizes[key] = sizeOf(key);
      index.update(key, SAME, sizes[key]);
    }
  };
  resize((key) => 10 + key);
  const first = index.bounds();
  expect(first).toEqual(optimalBounds(countsOf(sizes), 8));

  resize((key) => 9 + key);
  expect(optimalBounds(countsOf(sizes), 8)).not.toEqual(first);
  expect(index.bounds()).toEqual(first);

  for (const sizeOf of [(key) => 1000 + key ** 2, (key) => 1 + (key % 40)]) {
    resize(sizeOf);
    expect(index.bounds()).toEqual(optimalBounds(countsOf(sizes), 8));
    expect(index.query(SAME, 1, 0.5)).toHaveLength(400);
  }
});

test('one huge column gets a partition of its own at once', () => {
  const index = new LshEnsemble({ partitions: 4 });
  for (let key = 0; key < 400; key++) index.update(key, SAME, 10 + key);
  index.bounds();
  index.update(400, SAME, 1e7);
  expect(index.bounds().slice(-2)).toEqual([409, 1e7]);
});

test('a few columns move to new partitions, and are found there', () => {
  const index = new LshEnsemble({ partitions: 3 });
  for (let key = 0; key < 400; key++) index.update(key, SAME, key < 390 ? 10 : 100);
  expect(index.query(SAME, 10, 1)).toHaveLength(400);
  index.update(0, SAME, 1000);
  expect(index.bounds()).toEqual([10, 100, 1000]);
  expect(index.query(SAME, 1000, 1)).toEqual([{ key: 0, containment: 1 }]);
  expect(index.query(SAME, 10, 1)).toHaveLength(400);
});

test('the partitions of the thesis’s example 2.4.1', () => {
  const sizes = [3, 3, 3, 3, 4, 4, 4, 4, 99, 99, 99, 100, 100, 100];
  expect(optimalBounds(countsOf(sizes), 2)).toEqual([4, 100]);
  expect(partitioningCost(countsOf(sizes), [4, 100])).toBeCloseTo(4 / 4 + 3 / 100, 9);
});

test('no partitioning costs less than the one chosen', () => {
  const size = fc.oneof(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 1, max: 1e6 }));
  const entries = fc.array(fc.tuple(size, fc.integer({ min: 1, max: 500 })), {
    minLength: 1,
    maxLength: 11,
    size: 'max',
  });
  const property = fc.property(entries, fc.integer({ min: 1, max: 6 }), (pairs, partitions) => {
    const counts = new Map(pairs);
    const sizes = [...counts.keys()].sort((a, b) => a - b);
    let least = Number.POSITIVE_INFINITY;
    for (let chosen = 2 ** (sizes.length - 1); chosen < 2 ** sizes.length; chosen++) {
      const bounds = sizes.filter((_, at) => (chosen >> at) & 1);
      if (bounds.length <= partitions) least = Math.min(least, partitioningCost(counts, bounds));
    }
    const bounds = optimalBounds(counts, partitions);
    expect(bounds.length).toBeLessThanOrEqual(partitions);
    expect(bounds.at(-1)).toBe(sizes.at(-1));
    expect(partitioningCost(counts, bounds)).toBeCloseTo(least, 6);
  });
  fc.assert(property, { seed: 3, numRuns: 200 });
});

test('bands get shorter as the threshold falls or the partition’s sets grow', () => {
  const rows = (ratio, threshold) => optimalShape(128, ratio, threshold).rows;
  expect(rows(1, 0.9)).toBeGreaterThan(rows(1, 0.5));
  expect(rows(1, 0.8)).toBeGreaterThan(rows(4, 0.8));
  expect(optimalShape(128, 1000, 0.8)).toEqual({ bands: 128, rows: 1 });
  expect(optimalShape(128, 1, 0)).toEqual({ bands: 128, rows: 1 });
});

test.each([0.8, 1])('finds most larger columns that hold the query, at %d', (threshold) => {
  const index = new LshEnsemble();
  const queries = range(0, 60).map((_, key) => {
    index.update(key, ...sketchOf(key * 1000, key * 1000 + 100 + 10 * key));
    return sketchOf(key * 1000, key * 1000 + 100);
  });
  const found = queries.flatMap((query, own) =>
    index.query(...query, threshold).map((match) => ({ ...match, own })),
  );
  expect(found.filter(({ key, own }) => key !== own)).toEqual([]);
  expect(found.length).toBeGreaterThan(45);
  expect(found.reduce((sum, match) => sum + match.containment, 0) / found.length).toBeGreaterThan(
    0.9,
  );
});

test('5,000 identical columns come and go', () => {
  const index = new LshEnsemble();
  const [same, other] = [sketchOf(0, 50), sketchOf(100, 150)];
  const keys = [...Array(5000).keys()];
  const matchesAt = (rest) =>
    keys.filter((key) => key % 3 === rest).map((key) => ({ key, containment: 1 }));
  for (const key of keys) index.update(key, ...same);
  expect(index.query(...same, 1)).toHaveLength(5000);
  for (const key of keys) {
    if (key % 3 === 0) index.remove(key);
    if (key % 3 === 1) index.update(key, ...other);
  }
  expect(index.query(...other, 1)).toEqual(matchesAt(1));
  expect(index.query(...same, 1)).toEqual(matchesAt(2));
  for (const key of keys) index.remove(key);
  expect(index.query(...same, 0)).toEqual([]);
});

test('bad arguments are refused, and change nothing', () => {
  const index = new LshEnsemble();
  index.update(0, SAME, 5);
  expect(() => new LshEnsemble({ partitions: 0 })).toThrow(/partitions/);
  expect(() => new LshEnsemble({ signatureLength: 1.5 })).toThrow(/signatureLength/);
  expect(() => index.update(-1, SAME, 5)).toThrow(/key/);
  expect(() => index.update(0, SAME.subarray(1), 5)).toThrow(/128 numbers/);
  expect(() => index.update(0, SAME, Number.NaN)).toThrow(/cardinality/);
  expect(() => index.query(SAME, 5, 1.1)).toThrow(/threshold/);
  expect(index.remove(99)).toBe(false);
  expect(index.query(SAME, 5, 1)).toEqual([{ key: 0, containment: 1 }]);
});
