import fc from 'fast-check';
import { expect, it } from 'vitest';
import { canonicalNumeral } from '../../src/model/numeral.js';
import {
  dateText,
  decimalText,
  isoTimestampText,
  isoTimeText,
  shortestFloat32,
  timestampText,
  timeText,
  unscaledOf,
} from '../../src/model/typed-values.js';

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 2000 });

it('writes any moment as Date does, less the zeros of its fraction and a midnight', () => {
  check(fc.date({ noInvalidDate: true }), (date) => {
    const milliseconds = date.getTime();
    const text = date
      .toISOString()
      .replace(/\.?0*Z$/, 'Z')
      .replace('T00:00:00Z', '');
    expect(timestampText(milliseconds, 3, true)).toBe(text);
    expect(timestampText(BigInt(milliseconds) * 1_000_000n, 9, false)).toBe(text.replace('Z', ''));
    expect(isoTimestampText(date.toISOString())).toBe(text);
    expect(dateText(Math.floor(milliseconds / 86_400_000))).toBe(text.split('T')[0]);
  });
});

it('brings zones to UTC, and leaves other text alone', () => {
  expect(isoTimestampText('2024-01-01T01:30:00.500+02:00')).toBe('2023-12-31T23:30:00.5Z');
  expect(isoTimestampText('0001-01-01 00:00-0330')).toBe('0001-01-01T03:30:00Z');
  expect(isoTimestampText('infinity')).toBe('infinity');
  expect(isoTimestampText('0000-00-00 00:00:00')).toBe('0000-00-00 00:00:00');
  expect([isoTimeText('08:30Z'), isoTimeText('08:30:00.250')]).toEqual([
    '08:30:00Z',
    '08:30:00.25',
  ]);
  expect([timeText(0, 3), timeText(86_400_000_000_001n, 9)]).toEqual([
    '00:00:00',
    '24:00:00.000000001',
  ]);
});

it('reads decimals of any width and scale exactly', () => {
  check(
    fc.uint8Array({ minLength: 1, maxLength: 20 }),
    fc.integer({ min: -9, max: 60 }),
    (bytes, scale) => {
      const unscaled = bytes.reduce(
        (sum, byte) => sum * 256n + BigInt(byte),
        bytes[0] > 127 ? -1n : 0n,
      );
      expect(decimalText(unscaledOf(bytes), scale)).toBe(canonicalNumeral(`${unscaled}e${-scale}`));
    },
  );
});

it('gives back the short decimal that a 32-bit float was made from', () => {
  check(
    fc.integer({ min: -999_999, max: 999_999 }),
    fc.integer({ min: -30, max: 30 }),
    (digits, power) => {
      const number = Number(`${digits}e${power}`);
      expect(shortestFloat32(Math.fround(number))).toBe(number);
    },
  );
  check(fc.float({ noNaN: true }), (float) => Math.fround(shortestFloat32(float)) === float);
});
