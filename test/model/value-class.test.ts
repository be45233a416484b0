import { expect, test } from 'vitest';
import { CLASS_COUNT, classify, ValueClass } from '../../src/model/value-class.js';

function classOf(text) {
  const bytes = Buffer.from(`9:${text}:9`);
  return classify(bytes, 2, bytes.length - 2);
}

test.each([
  ['text', ['paris', 'new york', 'route 66', 'nope', '東京', '---']],
  ['short', ['m', 'us', '-', 'é']],
  ['code', ['c1042', 't-1', '12e3', '123e4567-e89b-12d3-a456-426614174000']],
  ['serial', ['a1', 'g07', '2b']],
  ['flag', ['true', 'false', 'yes', 'no', 'TRUE', 'No']],
  ['date', ['2024-02-29']],
  ['timestamp', ['2024-02-29 08:30', '2024-02-29t08:30:00z', '2024-02-29T08:30:00.5+01:00']],
  ['figure', ['12%', '10-14', '08:30', '1.2.3', '1,000', '2024-02', '1 2']],
  ['padded', ['007', '00', '01999']],
  ['decimal', ['0.5', '-0.5', '1999.25']],
  ['negative', ['-1', '-1999']],
  ['year', ['1800', '2024', '2099']],
])('%s', (name, values) => {
  expect(values.map(classOf)).toEqual(values.map(() => ValueClass[name]));
});

test('integers are classed by their digits, up to ten', () => {
  const values = ['0', '9', '10', '1799', '2100', '1'.repeat(9), '1'.repeat(10), '1'.repeat(40)];
  const digits = values.map((value) => classOf(value) - ValueClass.integer + 1);
  expect(digits).toEqual([1, 1, 2, 4, 4, 9, 10, 10]);
  expect(classOf('1'.repeat(40))).toBe(ValueClass.serial - 1);
  expect(ValueClass.serial).toBe(CLASS_COUNT - 1);
});

test('the stored numbers stay the same', () => {
  const names = 'text short code flag date timestamp figure padded decimal negative year integer';
  expect(names.split(' ').map((name) => ValueClass[name])).toEqual([...Array(12).keys()]);
});
