import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ExactNumber } from '../../src/model/numeral.js';
import { DEFAULT_SETTINGS } from '../../src/model/settings.js';
import { canonicalMissing, createNormaliser } from '../../src/model/value.js';

const normalise = createNormaliser(DEFAULT_SETTINGS);
const sensitive = createNormaliser({ ...DEFAULT_SETTINGS, caseSensitive: true });
const json = (digits) => new ExactNumber(digits);

test.each([
  ['ab c', [' Ab C\t', '\u00a0AB C\r\n']],
  ['caf\u00e9', ['CAF\u00c9', 'cafe\u0301', 'CAFE\u0301']],
  ['7', [7, 7n, '7.0', '+7', ' 7 ', '0.7e+1', json('7.00'), json('70e-1')]],
  ['100000', [100000, '1e+05', '1E+5', json('1e5')]],
  ['0', [0, -0, '-0', '+0.00', '.0', '0e+10', json('-0')]],
  ['-0.5', [-0.5, '-.5', '-0.50', '-5e-1']],
  ['9007199254740992', [2 ** 53, json('9007199254740992')]],
  ['9007199254740993', [9007199254740993n, json('9007199254740993'), '9007199254740993.0']],
  ['1000000000000000000000', [1e21]],
  ['0.0000001', [1e-7]],
  ['12000', [json('12e3'), '12e+3']],
  ['007', [' 007']],
  ['12e3', ['12E3']],
  ['true', [true, 'TRUE']],
  ['false', [false, 'False']],
  ['2024-02-29', [' 2024-02-29 ']],
])('%s has other spellings', (value, cells) => {
  for (const cell of [value, ...cells]) expect(normalise(cell)).toBe(value);
});

test.each([null, '', ' \t', 'na', 'NA', 'N/A', 'Null', ' nAn ', Number.NaN])(
  '%j is missing, also where case matters',
  (cell) => {
    expect(normalise(cell)).toBeUndefined();
    expect(sensitive(cell)).toBeUndefined();
  },
);

test('where case matters, the other rules still hold', () => {
  const cells = [' Ab ', 'E\u0301', '1E+2', '12E3', true];
  expect(cells.map(sensitive)).toEqual(['Ab', '\u00c9', '100', '12E3', 'true']);
});

test('a list of missing values replaces the default, but for null and empty text', () => {
  const custom = createNormaliser({ caseSensitive: false, missing: [' None', '-999.0'] });
  for (const cell of ['NONE', -999, '-999', '', null]) expect(custom(cell)).toBeUndefined();
  expect(custom('NA')).toBe('na');
  expect(canonicalMissing(['b', '', ' A', 'B'])).toEqual(['a', 'b']);
});

test('a value is its own canonical form, and does not depend on the Unicode form', () => {
  const unit = fc.oneof(
    fc.constantFrom(...'019.+-eE İΣẞÅ\u0301\u0307'),
    fc.string({ unit: 'binary', maxLength: 1 }),
  );
  const property = fc.property(fc.string({ unit }), (text) => {
    const value = normalise(text);
    expect(normalise(text.normalize('NFD'))).toBe(value);
    expect(normalise(value ?? null)).toBe(value);
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});

test('a number and its text are one value', () => {
  const property = fc.property(fc.double(), (number) => {
    expect(normalise(number)).toBe(normalise(String(number)));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
