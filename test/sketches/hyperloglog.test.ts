import { expect, test } from 'vitest';
import { HyperLogLog } from '../../src/sketches/hyperloglog.js';
import { range } from './sets.js';

const STANDARD_ERROR = 1.04 / Math.sqrt(4096);

test('none counts 0 and any one value counts 1', () => {
  expect(new HyperLogLog().count()).toBe(0);
  for (const value of range(0, 5000)) expect(new HyperLogLog([value, value]).count()).toBe(1);
});

test('stays within three standard errors up to ten million', () => {
  const sketch = new HyperLogLog();
  let added = 0;
  for (let step = 0; step <= 70; step++) {
    const size = Math.round(10 ** (step / 10));
    while (added < size) sketch.add(added++);
    expect(Math.abs(sketch.count() / size - 1), `at ${size}`).toBeLessThan(3 * STANDARD_ERROR);
  }
  expect(added).toBe(10_000_000);
});

test.each([300, 10_000, 20_000])('is unbiased, with the stated error, at %i values', (size) => {
  const errors = range(0, 60).map(
    (trial) => new HyperLogLog(range(0, size, `t${trial}-`)).count() / size - 1,
  );
  const mean = (list) => list.reduce((sum, value) => sum + value) / list.length;
  expect(Math.abs(mean(errors))).toBeLessThan((3 * STANDARD_ERROR) / Math.sqrt(errors.length));
  expect(Math.sqrt(mean(errors.map((error) => error ** 2)))).toBeLessThan(1.2 * STANDARD_ERROR);
});

test('values follow the default rules', () => {
  const values = ['a', 'A ', 7, '7.0', 7n, true, 'true', null, undefined, '', 'NA'];
  expect(new HyperLogLog(values).count()).toBe(3);
});

test.each([[{ secret: 1 }], [['secret']], [new Date(0)], [Symbol('secret')]])(
  'refuses what is not a plain value (%#)',
  (value) => {
    expect(() => new HyperLogLog().add(value)).toThrow(/^a sketch takes .* type (object|symbol)$/);
  },
);

test.each([3, 1000, 50_000])('a merge of %i values each is the sketch of the union', (size) => {
  const [left, right] = [range(0, size), range(size >> 1, size * 2)];
  const other = new HyperLogLog(right);
  const merged = HyperLogLog.fromBytes(new HyperLogLog(left).toBytes()).merge(other);
  const union = new HyperLogLog([...left, ...right].reverse()).toBytes();
  expect(merged.toBytes()).toEqual(union);
  expect(merged.merge(merged).toBytes()).toEqual(union);
  expect(other.toBytes()).toEqual(new HyperLogLog(right).toBytes());
});
