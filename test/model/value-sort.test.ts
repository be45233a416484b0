import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  allocateValueSet,
  concatenate,
  intersectionSize,
  lowerBound,
} from '../../src/model/value-set.js';
import { sortEntries, toValueSet } from '../../src/model/value-sort.js';

// Few distinct halves make ties and crowded buckets, which uniform hashes hardly ever do.
const half = fc.oneof(fc.constantFrom(0, 1, 2 ** 31, 2 ** 32 - 1), fc.nat(2 ** 32 - 1));
const row = fc.tuple(half, half, fc.nat(20), fc.integer({ min: 1, max: 1000 }));
const rows = fc.array(row, { maxLength: 300, size: 'max' });
const byHash = (a, b) => a[0] - b[0] || a[1] - b[1];
const check = (...property) => fc.assert(fc.property(...property), { seed: 1, numRuns: 200 });

function entriesOf(list) {
  const set = allocateValueSet(list.length);
  list.forEach((entry, at) => {
    [set.high[at], set.low[at], set.classes[at], set.counts[at]] = entry;
  });
  return set;
}

function rowsOf({ size, high, low, classes, counts }) {
  return Array.from({ length: size }, (_, at) => [high[at], low[at], classes[at], counts[at]]);
}

test('sorting is stable and leaves its input alone', () => {
  check(rows, (list) => {
    const entries = entriesOf(list);
    expect(rowsOf(sortEntries(entries))).toEqual(list.toSorted(byHash));
    expect(rowsOf(entries)).toEqual(list);
  });
});

test('a set sums the counts of equal hashes', () => {
  check(rows, rows, (first, second) => {
    const model = new Map();
    for (const [high, low, valueClass, count] of [...first, ...second]) {
      const entry = model.get(`${high} ${low}`) ?? [high, low, valueClass, 0];
      model.set(`${high} ${low}`, entry.with(3, entry[3] + count));
    }
    const set = toValueSet(concatenate([entriesOf(first), entriesOf(second)]));
    expect(rowsOf(set)).toEqual([...model.values()].sort(byHash));
  });
});

test('counts stop at the greatest exact integer', () => {
  const most = [1, 1, 0, Number.MAX_SAFE_INTEGER];
  expect(rowsOf(toValueSet(entriesOf([most, most])))).toEqual([most]);
});

test('search and intersection agree with a scan', () => {
  check(rows, rows, row, (first, second, probe) => {
    const [a, b] = [first, second].map((list) => toValueSet(entriesOf(list)));
    const before = rowsOf(a).filter((entry) => byHash(entry, probe) < 0);
    expect(lowerBound(a, probe[0], probe[1])).toBe(before.length);
    const shared = rowsOf(a).filter((entry) => second.some((other) => byHash(entry, other) === 0));
    expect(intersectionSize(a, b)).toBe(shared.length);
  });
});
