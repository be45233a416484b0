import fc from 'fast-check';
import { expect, test } from 'vitest';
import { canonicalNumeral, isNumeral } from '../../src/model/numeral.js';

test.each(['0', '-0', '+7', '7.0', '.5', '-.5', '1e+05', '1.5E-999'])('%s is a numeral', (text) => {
  expect(isNumeral(text)).toBe(true);
});

test.each(['', '-', '.', '007', '00.5', '12e3', '5.', '1e+1000', '1,000', '0x1f', '٣', '7\n'])(
  '%j is text',
  (text) => expect(isNumeral(text)).toBe(false),
);

/** The number times 10^100, by integer arithmetic. */
function scaled(numeral) {
  const [mantissa, exponent = '0'] = numeral.toLowerCase().split('e');
  const [whole, fraction = ''] = mantissa.split('.');
  return BigInt(whole + fraction) * 10n ** BigInt(100 + Number(exponent) - fraction.length);
}

test('the canonical form keeps the value, and has no needless sign or zero', () => {
  const numeral = fc.stringMatching(
    /^[+-]?((0|[1-9][019]{0,25})(\.[019]{1,25})?|\.[05]{1,9})([eE][+-][0-4]?\d)?$/,
  );
  const property = fc.property(numeral, (text) => {
    expect(isNumeral(text)).toBe(true);
    expect(scaled(canonicalNumeral(text))).toBe(scaled(text));
    expect(canonicalNumeral(text)).toMatch(/^(?!-0$)-?(0|[1-9]\d*)(\.\d*[1-9])?$/);
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test('huge exponents stay short, and still compare by value', () => {
  expect(canonicalNumeral('1e999999999999').length).toBeLessThan(30);
  expect(canonicalNumeral('10e999999999998')).toBe(canonicalNumeral('1e999999999999'));
  expect(canonicalNumeral('1e9007199254740993')).not.toBe(canonicalNumeral('1e9007199254740992'));
  for (let zeros = 1997; zeros < 2004; zeros++) {
    expect(canonicalNumeral(`1e${zeros}`)).toBe(canonicalNumeral(`1${'0'.repeat(zeros)}`));
    expect(canonicalNumeral(`1e-${zeros}`)).toBe(canonicalNumeral(`.${'1'.padStart(zeros, '0')}`));
  }
});
