/**
 * Whether two columns of small numbers are one key. Their values cannot say, since any two lists of
 * ranks, years or row numbers overlap, so their names must.
 */
import { nameTraitsOf } from '../../relations/names.js';
import { KEY_WORDS, NUMBER_WORDS } from '../../relations/vocabulary.js';
import { abbreviates, wordsOf } from '../../relations/words.js';
import type { Side } from './side.js';

export interface Numbering {
  /** What the name says that the numbers stand for: `customer`, of `customer_id`. */
  readonly subject: string;
  readonly keyLike: boolean;
  /** The name is that of a row number, a time, an amount or a rank. */
  readonly measures: boolean;
  /** The values are 0 or 1, then one more in each row. */
  readonly counts: boolean;
  /** The values are about all the numbers up to the count of rows, once each, in any order. */
  readonly serial: boolean;
  /** The greatest number in the sample, or 0. */
  readonly largest: number;
  /** The numbers are written with letters: `user_42`. */
  readonly lettered: boolean;
  /** The first character of a value, which a label keeps when it is shortened. */
  readonly initial: string | undefined;
}

export function numberingOf(side: Side, column: number): Numbering {
  const name = side.rows.columns[column];
  const { says, keyLike } = nameTraitsOf('', name);
  const words = wordsOf(name).filter((word) => !KEY_WORDS.has(word) && !NUMBER_WORDS.has(word));
  const cells = side.rows.cells[column];
  const first = Number(cells[0]);
  const inStep = side.sample.filter((row) => Number(cells[row]) === first + row).length;
  const values = side.values(column);
  const largest = Math.max(0, ...values.map((value) => Number(value) || 0));
  return {
    subject: keyLike ? words.join('').replace(/(?<=...)(id|key|code)$/, '') : words.join(''),
    keyLike,
    largest,
    serial: values.length === side.sample.length && largest > 0 && largest <= 1.25 * cells.length,
    lettered: values.every((value) => /^\p{L}/u.test(value)),
    initial: values[0]?.[0],
    measures: !['key', 'number', 'label', 'nothing'].includes(says),
    counts: (first === 0 || first === 1) && inStep >= 0.9 * side.sample.length,
  };
}

export function sameSubject({ subject: a }: Numbering, { subject: b }: Numbering): boolean {
  const [short, long] = a.length <= b.length ? [a, b] : [b, a];
  if (short.length < 3) return short !== '' && short === long;
  return long.endsWith(short) || (short.length <= 4 && abbreviates(short, long));
}

/** From 0, for a coincidence, to 1. `to` is the side on which the numbers do not repeat. */
export function trustInNames(from: Numbering, to: Numbering, coverage: number): number {
  if (from.measures || to.measures) return 0;
  const keyed = from.keyLike || to.keyLike;
  if (keyed && sameSubject(from, to)) return coverage >= 0.2 ? 1 : 0;
  if (from.counts) return 0;
  if (from.keyLike && to.keyLike && from.subject + to.subject === '')
    return coverage >= 0.5 && !from.serial ? 0.4 : 0;
  if (coverage < 0.8) return 0;
  if (sameSubject(from, to)) return from.subject.length >= 4 ? 0.3 : 0;
  return from.keyLike && to.keyLike && to.subject === '' ? 0.4 : 0;
}
