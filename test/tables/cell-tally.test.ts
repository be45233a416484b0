import fc from 'fast-check';
import { expect, it } from 'vitest';
import { CellTally, PADDING_BYTES } from '../../src/tables/cell-tally.js';

const byte = fc.constantFrom(0, 1, 0x61, 0xff);
const cell = fc.oneof(
  { weight: 20, arbitrary: fc.array(byte, { maxLength: 3 }) },
  // Cells on both sides of a word's end, which differ only in their last bytes.
  {
    weight: 20,
    arbitrary: fc
      .tuple(fc.constantFrom(3, 6, 7, 10, 3071), fc.array(byte, { maxLength: 3 }))
      .map(([length, last]) => [...Array(length).fill(0x61), ...last]),
  },
);
const step = fc.record({ cell, count: fc.integer({ min: 1, max: 9 }), isPadded: fc.boolean() });

it('counts as a map does, in memory that earlier tallies have used', () => {
  const tally = new CellTally();
  const property = fc.property(fc.array(step, { maxLength: 300, size: 'max' }), (steps) => {
    const expected = new Map();
    for (const { cell, count, isPadded } of steps) {
      const bytes = Uint8Array.from([7, ...cell, ...Array(PADDING_BYTES).fill(count)]);
      if (isPadded) tally.addPadded(new DataView(bytes.buffer), 1, cell.length, count);
      else tally.add(bytes, 1, 1 + cell.length, count);
      const key = Buffer.from(cell).toString('latin1');
      expected.set(key, (expected.get(key) ?? 0) + count);
    }
    const found = Array.from(tally.entries(), ([bytes, count]) => [
      Buffer.from(bytes).toString('latin1'),
      count,
    ]);
    expect(new Map(found)).toEqual(expected);
    expect(tally.size).toBe(expected.size);
    expect(tally.byteLength).toBe([...expected.keys()].join('').length);
    expect(tally.isAscii).toBe(!steps.some(({ cell }) => cell.includes(0xff)));
    tally.clear();
  });
  fc.assert(property, { seed: 7, numRuns: 60 });
});
