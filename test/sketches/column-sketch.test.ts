import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NO_VALUES } from '../../src/model/value-set.js';
import { ColumnSketch } from '../../src/sketches/column-sketch.js';
import { HyperLogLog } from '../../src/sketches/hyperloglog.js';
import { OophSketch } from '../../src/sketches/ooph.js';
import { ceilingIn, hashOf, range, setOf } from './sets.js';

const hex = (sketch) => Buffer.from(sketch.toBytes()).toString('hex');
const POOL = range(0, 12_000).map(hashOf);

function follow(steps) {
  const column = new Set();
  let sketch = ColumnSketch.of(NO_VALUES);
  for (const [adding, removing, reload] of steps) {
    const added = adding.filter((hash) => !column.has(hash));
    for (const hash of added) column.add(hash);
    const removed = removing.filter((hash) => column.delete(hash));
    const now = setOf(column);
    sketch.update(setOf(added), setOf(removed), ceilingIn(now));
    expect(hex(sketch)).toBe(hex(ColumnSketch.of(now)));
    if (reload) sketch = ColumnSketch.fromBytes(sketch.toBytes());
  }
}

function checkRepairs(hashes, numRuns) {
  const steps = fc.array(fc.tuple(hashes, hashes, fc.boolean()), { maxLength: 15, size: 'max' });
  fc.assert(fc.property(steps, follow), { seed: 1, numRuns });
}

test.each([10, 400, 12_000])('a repaired sketch of up to %i values is the fresh one', (most) => {
  const slice = fc.tuple(fc.nat(most), fc.nat(most)).map(([a, b]) => POOL.slice(a, a + b));
  checkRepairs(slice, 40);
});

test('so is one of hashes at the edges of slots, and with equal marks', () => {
  const slot = fc.constantFrom(0n, 1n, 31n, 32n, 2047n, 2048n, 4095n);
  const rest = fc.constantFrom(0n, 1n, 2n, 3n, 1n << 25n, 1n << 31n, 1n << 32n, (1n << 52n) - 1n);
  const hash = fc.tuple(slot, rest).map(([top, bottom]) => (top << 52n) | bottom);
  checkRepairs(fc.array(hash, { maxLength: 30, size: 'max' }), 300);
});

test('the column is read only for removals that matter', () => {
  const sorted = POOL.toSorted((a, b) => (a < b ? -1 : 1));
  const leads = (hash, at) => at === 0 || hash >> 52n !== sorted[at - 1] >> 52n;
  const rank = (hash) => BigInt.asUintN(52, hash).toString(2).length;
  const reads = (removed) => {
    const gone = new Set(removed);
    const ceiling = ceilingIn(setOf(sorted.filter((hash) => !gone.has(hash))));
    let count = 0;
    ColumnSketch.of(setOf(sorted)).update(NO_VALUES, setOf(removed), (high, low) => {
      count++;
      return ceiling(high, low);
    });
    return count;
  };
  const idle = sorted.filter((hash, at) => !leads(hash, at) && rank(hash) > rank(sorted[at - 1]));
  expect(idle.length).toBeGreaterThan(1000);
  expect(reads(idle)).toBe(0);
  expect(reads([sorted[0]])).toBe(2);
  expect(reads(sorted)).toBe(2);
});

test('a failed read leaves the sketch unchanged', () => {
  const column = setOf(POOL.slice(0, 50));
  const sketch = ColumnSketch.of(column);
  const fail = () => {
    throw new Error('no disk');
  };
  expect(() => sketch.update(setOf(POOL.slice(50, 60)), column, fail)).toThrow('no disk');
  expect(hex(sketch)).toBe(hex(ColumnSketch.of(column)));
});

test.each([0, 1, 50, 5000])('agrees with the exported sketches on %i values', (size) => {
  const sketch = ColumnSketch.of(setOf(POOL.slice(0, size)));
  const parts = [new HyperLogLog(range(0, size)), new OophSketch(range(0, size))];
  expect(sketch.cardinality()).toBe(parts[0].count());
  expect(hex(sketch).slice(4, -8)).toBe(parts.map((part) => hex(part).slice(4, -8)).join(''));
});
