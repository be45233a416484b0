import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compilePattern } from '../../src/model/pattern.js';

test.each([
  ['*.csv', 'a/b.csv', true],
  ['*.csv', 'abcsv', false],
  ['orders', 'orders2', false],
  ['orders', 'Orders', false],
  ['?', '😀', true],
  ['?', '', false],
  ['a*b', 'a\nb', true],
  ['\\*', '*', true],
  ['\\*', 'a', false],
  ['[ab]+(', '[ab]+(', true],
  ['a\\', 'a\\', true],
  ['', '', true],
  [`${'*a'.repeat(40)}b`, 'a'.repeat(400), false],
])('%j against %j (%#)', (pattern, name, expected) => {
  expect(compilePattern(pattern)(name)).toBe(expected);
});

test('agrees with a regular expression', () => {
  const sources = { a: 'a', b: 'b', '*': '.*', '?': '.', '\\*': '\\*', '\\\\': '\\\\' };
  const tokens = fc.array(fc.constantFrom(...Object.keys(sources)), { maxLength: 6 });
  const names = fc.string({ unit: fc.constantFrom(...'aab*\\😀'), maxLength: 6 });
  const property = fc.property(tokens, names, (pattern, name) => {
    const model = new RegExp(`^${pattern.map((token) => sources[token]).join('')}$`, 'su');
    expect(compilePattern(pattern.join(''))(name)).toBe(model.test(name));
  });
  fc.assert(property, { seed: 1, numRuns: 10_000 });
});
