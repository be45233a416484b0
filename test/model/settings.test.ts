import { expect, test } from 'vitest';
import { DEFAULT_SETTINGS, differingSettings, resolveSettings } from '../../src/model/settings.js';

const resolve = (given) => resolveSettings(DEFAULT_SETTINGS, given);

test('the defaults are the documented ones, and pass their own checks', () => {
  expect(resolve(DEFAULT_SETTINGS)).toEqual(DEFAULT_SETTINGS);
  expect(DEFAULT_SETTINGS).toMatchObject({
    name: 'joinwatch',
    caseSensitive: false,
    missing: ['n/a', 'na', 'nan', 'null'],
    threshold: 0.8,
    minDistinct: 2,
    top: 10,
    mode: 'exact',
    keepCoincidences: false,
  });
});

test('given settings win, and undefined ones leave the base', () => {
  const stored = resolve({ top: 0, threshold: 0.5 });
  const settings = resolveSettings(stored, { threshold: 1, top: undefined });
  expect(settings).toEqual({ ...DEFAULT_SETTINGS, top: 0, threshold: 1 });
  expect(differingSettings(stored, settings)).toEqual(['threshold']);
});

test('lists of missing values with the same effect do not differ', () => {
  const settings = resolve({ missing: ['NULL', ' NaN', 'na', 'NA', '', 'N/A'] });
  expect(differingSettings(DEFAULT_SETTINGS, settings)).toEqual([]);
  expect(differingSettings(DEFAULT_SETTINGS, resolve({ missing: [] }))).toEqual(['missing']);
});

test.each([
  ['threshold', '--threshold', [0, 1.01, Number.NaN, '0.8', null]],
  ['minDistinct', '--min-distinct', [0, 1.5, Number.POSITIVE_INFINITY]],
  ['top', '--top', [-1, '3']],
  ['name', '--name', ['', 'a b', 'a\n', 'a'.repeat(201)]],
  ['caseSensitive', '--case-sensitive', ['true', 1]],
  ['keepCoincidences', '--keep-coincidences', [0]],
  ['missing', '--missing', ['na', [1]]],
  ['include', '--include', ['a']],
  ['exclude', '--exclude', [[null]]],
  ['retainEvents', '--retain-events', [0]],
])('a bad %s is refused by its flag', (name, flag, values) => {
  const message = expect.stringMatching(`^${flag} must be `);
  for (const value of values) {
    expect(() => resolve({ [name]: value })).toThrow(
      expect.objectContaining({ code: 'invalid-setting', message }),
    );
  }
});

test.each(['treshold', 'constructor', '__proto__'])('%s is an unknown setting', (name) => {
  expect(() => resolve({ [name]: 1 })).toThrow(`unknown setting "${name}"`);
});
