/** Numerals compare by value. Everything here works on digits, so nothing is rounded. */

const TEXT_NUMERAL = /^[+-]?(?:(?:0|[1-9]\d*)(?:\.\d+)?|\.\d+)(?:[eE][+-]\d{1,3})?$/;
const NUMERAL_PARTS = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;

/** Beyond this many places from the first digit to the point, zeros are not written out. */
const MAX_POINT_SHIFT = 2000n;

/** A number kept as its digits (any JSON number), because a double would round it. */
export class ExactNumber {
  readonly digits: string;

  constructor(digits: string) {
    this.digits = digits;
  }
}

/** Whether text counts as a number. `007` and `12e3` do not, since codes look like that. */
export function isNumeral(text: string): boolean {
  return TEXT_NUMERAL.test(text);
}

/** The one spelling of a number: plain digits, with no `+` and no zeros that could be left out. */
export function canonicalNumeral(numeral: string): string {
  const [, sign, whole, fraction = '', exponent = '0'] = NUMERAL_PARTS.exec(numeral) as string[];
  const all = whole + fraction;
  let start = 0;
  let end = all.length;
  while (start < end && all[start] === '0') start++;
  while (end > start && all[end - 1] === '0') end--;
  if (start === end) return '0';
  const digits = all.slice(start, end);
  const minus = sign === '-' ? '-' : '';
  const point = BigInt(whole.length - start) + BigInt(exponent);
  // Text is always trimmed, so the leading space keeps this form apart from any text.
  if (point > MAX_POINT_SHIFT || point < -MAX_POINT_SHIFT) return ` ${minus}.${digits}e${point}`;
  return minus + placePoint(digits, Number(point));
}

function placePoint(digits: string, point: number): string {
  if (point <= 0) return `0.${'0'.repeat(-point)}${digits}`;
  if (point >= digits.length) return digits.padEnd(point, '0');
  return `${digits.slice(0, point)}.${digits.slice(point)}`;
}
