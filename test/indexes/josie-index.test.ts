import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { JosieIndex } from '../../src/indexes/josie/josie-index.js';
import { finish } from '../../src/model/work.js';
import { mix32 } from '../../src/sketches/hash.js';

/** Few shards and slots are used, so that probing and closing gaps get work. */
function hashes(values) {
  const list = [...new Set<number>(values)];
  const high = Uint32Array.from(list, (value) => ((value % 3) << 30) | value);
  return { size: list.length, high, low: Uint32Array.from(list, (value) => mix32(value >> 1)) };
}

const range = (start, end) => Array.from({ length: end - start }, (_, at) => start + at);
const add = (index, column, values) => finish(index.add(column, hashes(values)));
const remove = (index, column, values) => finish(index.delete(column, hashes(values)));

function overlaps(index, column, keep = false) {
  const { keys, counts, size } = finish(index.overlaps(column, keep));
  return Object.fromEntries(
    Array.from(keys.subarray(0, size), (key: number) => [key, counts[key]]),
  );
}

function casesOf(index, act) {
  const before = { ...index.cases };
  act();
  const moved = Object.entries<number>(index.cases).map(([name, count]) => [
    name,
    count - before[name],
  ]);
  return Object.fromEntries(moved.filter(([, count]) => count !== 0));
}

describe('the cases of section 3.4.2', () => {
  function twoColumns() {
    const index = new JosieIndex();
    add(index, 0, [1, 2, 3]);
    add(index, 1, [3, 4]);
    return index;
  }

  it.each([
    ['ADD 1', 'alreadyInColumn', 0, 3, { 1: 1 }, 4, 3],
    ['ADD 2', 'knownValueNewColumn', 2, 3, { 0: 1, 1: 1 }, 4, 3],
    ['ADD 3', 'newValueKnownColumn', 0, 9, { 1: 1 }, 5, 3],
    ['ADD 4', 'newValueNewColumn', 2, 9, {}, 5, 4],
    ['the omitted ADD', 'knownValueKnownColumn', 0, 4, { 1: 2 }, 4, 2],
  ])('%s is %s', (_, name, column, value, expected, values, groups) => {
    const index = twoColumns();
    expect(casesOf(index, () => add(index, column, [value]))).toEqual({ [name]: 1 });
    expect(overlaps(index, column)).toEqual(expected);
    expect([index.valueCount, index.groupCount]).toEqual([values, groups]);
  });

  it('DELETE takes the column off the list, and forgets a value that no column has', () => {
    const index = twoColumns();
    expect(casesOf(index, () => remove(index, 1, [3, 4, 1, 77]))).toEqual({ deleted: 2 });
    expect(overlaps(index, 0)).toEqual({});
    expect([index.valueCount, index.groupCount]).toEqual([3, 1]);
  });
});

it('has exact overlaps, and one group per distinct posting list, under any churn', () => {
  const values = fc.oneof(
    fc.array(fc.nat(40), { maxLength: 20 }),
    fc.tuple(fc.nat(300), fc.nat(300)).map(([start, size]) => range(start, start + size)),
  );
  const step = fc.tuple(fc.constantFrom('add', 'add', 'delete', 'drop'), fc.nat(11), values);
  const property = fc.property(fc.array(step, { maxLength: 80, size: 'max' }), (steps) => {
    const index = new JosieIndex();
    const model = new Map();
    for (const [op, column, given] of steps) {
      const held = model.get(column) ?? new Set();
      if (op === 'add') {
        add(index, column, given);
        model.set(column, new Set([...held, ...given]));
      } else if (op === 'delete') {
        remove(index, column, given);
        for (const value of given) held.delete(value);
      } else {
        remove(index, column, held);
        index.forget(column);
        model.delete(column);
      }
    }
    expectSame(index, model);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

it('keeps the counts of costly columns right as either end changes', () => {
  const index = new JosieIndex();
  const model = new Map();
  for (let column = 0; column < 12; column++) {
    const values = range(0, 6000).filter((value) => column === 0 || mix32(value * 12 + column) & 1);
    add(index, column, values);
    model.set(column, new Set(values));
  }
  for (const column of [0, 1, 2]) overlaps(index, column, true);
  expect(index.keptCount).toBe(3);
  const steps = fc.sample(
    fc.tuple(fc.boolean(), fc.nat(11), fc.array(fc.nat(6500), { maxLength: 50 })),
    { seed: 2, numRuns: 300 },
  );
  for (const [adding, column, values] of steps) {
    (adding ? add : remove)(index, column, values);
    for (const value of values) model.get(column)[adding ? 'add' : 'delete'](value);
  }
  expect(index.keptCount).toBe(3);
  expectSame(index, model);
});

it('keeps the counts of a large column from the start, before others have split it', () => {
  const index = new JosieIndex();
  const model = new Map();
  for (let column = 0; column < 5; column++) {
    const values = range(0, 50_000).filter(
      (value) => (mix32(value * 5 + column) >>> 0) % 5 >= column,
    );
    add(index, column, values);
    model.set(column, new Set(values));
  }
  expect(index.keptCount).toBe([...model.values()].filter(({ size }) => size >= 20_000).length);
  expect(index.keptCount).toBeLessThan(5);
  for (const column of [0, 4]) {
    remove(index, column, range(100, 900));
    for (const value of range(100, 900)) model.get(column).delete(value);
  }
  expectSame(index, model);
});

it('pauses while it walks a column of many groups, some of them lost', () => {
  const index = new JosieIndex();
  const size = 19_000;
  add(index, 0, range(0, size));
  const withBit = (bit) => range(0, size).filter((value) => (value >> bit) & 1);
  for (let bit = 0; bit < 15; bit++) add(index, bit + 1, withBit(bit));
  remove(index, 0, range(0, 1000));
  expect([...index.overlaps(0, false)].length).toBeGreaterThan(3);
  const shared = (bit) => withBit(bit).filter((value) => value >= 1000).length;
  expect(Object.values(overlaps(index, 0))).toEqual(range(0, 15).map(shared));
});

it('merges again the groups that slicing a large update splits', () => {
  const index = new JosieIndex();
  for (const column of [0, 1]) add(index, column, range(0, 300_000));
  expect([index.groupCount, finish(index.overlap(0, 1))]).toEqual([1, 300_000]);
  remove(index, 0, range(0, 300_000));
  expect([index.groupCount, index.valueCount, finish(index.overlap(0, 1))]).toEqual([
    1, 300_000, 0,
  ]);
});

function expectSame(index, model) {
  const lists = new Map();
  for (const [column, values] of model) {
    for (const value of values) lists.set(value, `${lists.get(value)},${column}`);
    const expected = {};
    for (const [other, theirs] of model) {
      if (other === column) continue;
      const shared = [...values].filter((value) => theirs.has(value)).length;
      if (shared > 0) expected[other] = shared;
      expect(finish(index.overlap(column, other))).toBe(shared);
    }
    expect(overlaps(index, column)).toEqual(expected);
  }
  expect([index.valueCount, index.groupCount]).toEqual([lists.size, new Set(lists.values()).size]);
}
