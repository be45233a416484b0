import fc from 'fast-check';
import { expect, it } from 'vitest';
import { allocateValueSet, concatenate } from '../../src/model/value-set.js';
import { toValueSet } from '../../src/model/value-sort.js';
import { finish } from '../../src/model/work.js';
import { ValueHasher } from '../../src/sketches/value-hasher.js';
import { ValueSetBuilder } from '../../src/sketches/value-set-builder.js';

const RULES = [
  { caseSensitive: false, missing: ['n/a', 'na', 'nan', 'null'] },
  { caseSensitive: true, missing: ['A', '-1.0', '.', 'é', '1e+01'], hashKey: 'secret' },
];
const decode = (bytes) => Buffer.from(bytes).toString();

function differing(rules, cells) {
  const hasher = new ValueHasher(rules);
  const result = (found) => found && `${hasher.high} ${hasher.low} ${hasher.valueClass}`;
  return cells.filter((cell) => {
    // Digits on both sides show any read past the cell's ends.
    const bytes = Buffer.from(`1${cell}1`);
    const fromBytes = result(hasher.encoded(bytes, 1, bytes.length - 1, decode));
    return fromBytes !== result(hasher.cell(cell));
  });
}

it.each(RULES)('hashes every short spelling alike from bytes and text, under %j', (rules) => {
  let cells = [''];
  for (let length = 1; length <= 6; length++) {
    cells = cells.flatMap((cell) => Array.from('01.-+eA ', (character) => cell + character));
    expect(differing(rules, cells)).toEqual([]);
  }
});

it.each(RULES)('hashes any text alike from bytes and text, under %j', (rules) => {
  const piece = fc.oneof(
    fc.constantFrom('NA', 'n/a', 'Null', 'É', 'e\u0301', 'İ', '\u00a0', '\ufeff', '\t', 'E+05'),
    fc.constantFrom('0'.repeat(1021), '9'.repeat(1022), '.', '-', '2024-01-02'),
    fc.string({ unit: 'binary-ascii', maxLength: 3 }),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  const cell = fc.array(piece, { maxLength: 4 }).map((pieces) => pieces.join(''));
  expect(differing(rules, fc.sample(cell, { seed: 1, numRuns: 20_000 }))).toEqual([]);
});

it('builds from runs the set that sorting everything gives', () => {
  const entriesOf = (numbers) => {
    const entries = allocateValueSet(numbers.length);
    entries.high.set(numbers.map((number) => (number >> 2) * 2 ** 26));
    entries.low.set(numbers.map((number) => number & 3));
    entries.counts.fill(1);
    return entries;
  };
  const listed = (set) => [set.high, set.low, set.counts].map((field) => [...field]);
  const runs = fc.array(fc.array(fc.nat(200), { maxLength: 80, size: 'max' }));
  const property = fc.property(runs, (lists) => {
    const builder = new ValueSetBuilder();
    for (const list of lists) finish(builder.add(toValueSet(entriesOf(list))));
    const expected = toValueSet(concatenate(lists.map(entriesOf)));
    expect(listed(finish(builder.finish()))).toEqual(listed(expected));
  });
  fc.assert(property, { seed: 2 });
});
