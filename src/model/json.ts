/** JSON in which no number is rounded. */
import { parse as parseWithDigits } from 'lossless-json';
import { JoinwatchError } from './errors.js';
import { ExactNumber } from './numeral.js';

/**
 * A double holds any number of up to 15 digits and a two-digit exponent, and any integer below
 * 9 × 10^15, such as a time in microseconds. Strings may match too.
 */
const MAY_ROUND = /(?:^|[[:,\s])-?(?![1-8]\d{15}(?![\d.eE]))\d(?:[\d.]{15}|[\d.]*[eE][+-]?\d{3})/;

/** Like `JSON.parse`, but a number that a double would change comes as an `ExactNumber`. */
export function parseJson(text: string): unknown {
  try {
    const value: unknown = JSON.parse(text);
    if (!MAY_ROUND.test(text)) return value;
    return parseWithDigits(text, null, { parseNumber, onDuplicateKey: ({ newValue }) => newValue });
  } catch (error) {
    if (error instanceof RangeError)
      throw new JoinwatchError('limit-exceeded', 'the JSON is nested too deeply');
    // The parser's own message quotes the text, which may hold cell values.
    const position = /at position (\d+)/.exec((error as Error).message);
    const where = position === null ? '' : ` at character ${Number(position[1]) + 1}`;
    throw new JoinwatchError('invalid-update', `not valid JSON${where}`);
  }
}

function parseNumber(digits: string): number | ExactNumber {
  if (!MAY_ROUND.test(digits)) return Number(digits);
  return /^-?\d+$/.test(digits) && Number.isSafeInteger(Number(digits))
    ? Number(digits)
    : new ExactNumber(digits);
}
