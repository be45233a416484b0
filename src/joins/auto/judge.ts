/**
 * Tells a join from a coincidence. The thesis takes whatever joins most rows; but among thousands
 * of programs some always join a few. So the less a shared key says, the more of the keys must be
 * shared, and only what comes from the cells counts, never a program's constants.
 */
import { isNumeral } from '../../model/numeral.js';
import { coverageOf, type Match } from './match.js';
import { numberingOf, trustInNames } from './numbering.js';
import {
  columnsOf,
  constantsOf,
  extractsOf,
  isEquality,
  isWhole,
  type Program,
} from './program.js';
import type { Sides } from './side.js';

/** On one side, at least this share of the joined rows have a key of their own. */
const KEY_UNIQUENESS = 0.7;
/** Letters or digits from which a key is a word, and from which it is seldom met by chance. */
const WORD = 4;
const DISTINCTIVE = 9;
const LONG_NUMBER = 5;
const LETTER = /\p{L}/gu;
/** One of these says about as much as two or three letters. */
const IDEOGRAPH = /[\p{sc=Han}\p{sc=Hangul}\p{sc=Hiragana}\p{sc=Katakana}]/gu;
const DIGIT = /\p{N}/gu;

export interface Judged extends Match {
  /** How many keys it joins, less for doubt. Zero for a coincidence. */
  readonly score: number;
  readonly textual: boolean;
  /** Only the names of the columns tell it from a coincidence. */
  readonly byName: boolean;
  /** Its columns join as many keys in another order, so their order in the table decided. */
  readonly byOrder?: boolean;
}

export function judge(sides: Sides, match: Match): Judged {
  const letters = meanCount(match, LETTER) + 1.5 * meanCount(match, IDEOGRAPH);
  const digits = meanCount(match, DIGIT);
  const textual = letters >= 0.9;
  const small = !textual && isSmallNumber(match, digits);
  let trust = 0;
  if (match.shared === 0 || (sides.named && !usesEveryColumn(sides, match))) trust = 0;
  else if (sides.named && isEquality(match.rule)) trust = 1;
  else if (!hasKeySide(match) || !outgrowsItsExamples(match)) trust = 0;
  else if (sides.named) trust = coverageOf(match) >= (letters + digits < WORD ? 0.5 : 0.01) ? 1 : 0;
  else if (textual) trust = trustInText(match, letters + digits);
  else trust = small ? trustInSmallNumbers(sides, match) : trustInLongNumbers(match);
  const score = trust * (isSplit(match) ? 0.7 : 1) * match.clear;
  return { ...match, score, textual, byName: small && !sides.named };
}

/** Neither side's column is matched whole: a composite key was split (section 4.4.3). */
export function isSplit({ rule }: Pick<Match, 'rule'>): boolean {
  return !rule.left.every(isWhole) && !rule.right.every(isWhole);
}

function usesEveryColumn({ left, right }: Sides, { rule }: Match): boolean {
  return (
    columnsOf(rule.left).length === left.columns.length &&
    columnsOf(rule.right).length === right.columns.length
  );
}

/** One to one or many to one (definition 4.3.1), but for a few repeated keys. */
export function hasKeySide({ shared, leftRows, rightRows, pairs }: Match): boolean {
  const [fewer, more] = [Math.min(leftRows, rightRows), Math.max(leftRows, rightRows)];
  return shared >= KEY_UNIQUENESS * fewer && pairs <= 3 * more;
}

/** A program fits the rows that it was learned from, and each substring can be bent to fit more. */
function outgrowsItsExamples(match: Match): boolean {
  const { rule, shared } = match;
  const cuts = cutsOf(match);
  if (coverageOf(match) >= 0.75) return shared >= (isEquality(rule) ? 1 : 2 + Math.min(cuts, 2));
  return shared >= (isEquality(rule) ? 2 : 3 + cuts);
}

export function cutsOf({ rule }: Match): number {
  const steps = extractsOf([...rule.left, ...rule.right]).flatMap((extract) => extract.steps);
  return steps.filter(({ kind }) => kind === 'cut').length;
}

function meanCount({ rule, examples }: Match, pattern: RegExp): number {
  const countIn = (text: string): number => text.slice(0, 500).match(pattern)?.length ?? 0;
  const constants = [...rule.left, ...rule.right].map(constantsOf).join('');
  const total = examples.reduce((sum, key) => sum + countIn(key), 0);
  return total / Math.max(1, examples.length) - countIn(constants);
}

function trustInText(match: Match, length: number): number {
  const { shared, left, right } = match;
  const coverage = coverageOf(match);
  const doubts = Number(isSplit(match)) + Number(cutsOf(match) > 0);
  if (shared < 2 && Math.min(left.ofRow.length, right.ofRow.length) > 1) return 0;
  if (length < DISTINCTIVE && isStray(match)) return 0;
  if (length >= DISTINCTIVE)
    return coverage >= (shared >= 10 && !isSplit(match) ? 0.01 : 0.25) ? 1 : 0;
  // A long list holds any few words.
  const most = Math.max(left.counts.length, right.counts.length);
  if (
    shared < 5 &&
    most > 20 * shared &&
    Math.min(left.ofRow.length, right.ofRow.length) > 2 * shared
  )
    return 0;
  if (length >= WORD) {
    const least = doubts === 0 && shared >= 20 ? 0.1 : 0.3 + 0.2 * doubts;
    return coverage >= least ? 1 : 0;
  }
  // Initials and short codes: a long list of them holds any few.
  if (isEquality(match.rule)) return coverage >= 0.5 && shared >= Math.min(10, most / 2) ? 0.9 : 0;
  if (length < 1.9 || shared < Math.min(10, 0.8 * most) || doubts > 1) return 0;
  return coverage >= (doubts === 0 ? 0.6 : 0.9) ? 0.7 : 0;
}

/** A word taken from a few rows of a long list, as first names are found in any list of names. */
function isStray(match: Match): boolean {
  const { rule, shared, left, right, leftRows, rightRows } = match;
  const isFew = (programs: readonly Program[], rows: number, all: number): boolean =>
    !programs.every(isWhole) &&
    rows < 0.2 * all &&
    (rows > 1.2 * shared || coverageOf(match) < 0.7);
  if (isSplit(match) && shared < 0.25 * Math.max(left.counts.length, right.counts.length))
    return true;
  return (
    isFew(rule.left, leftRows, left.ofRow.length) ||
    isFew(rule.right, rightRows, right.ofRow.length)
  );
}

/** Short, round or lying close together, like ranks and years. Dates and times are not numerals. */
function isSmallNumber(match: Match, digits: number): boolean {
  if (digits < LONG_NUMBER - 0.5) return true;
  if (match.rule.left.length > 1) return true;
  if (!match.examples.every(isNumeral)) return false;
  const round = match.examples.filter((key) => /000$/.test(key)).length;
  return round > match.examples.length / 2 || density(match) > 0.3;
}

/** How often a shared key with another last digit is a key too: the chance of a match by luck. */
function density({ examples, left, right }: Match): number {
  const others = examples.flatMap((key) =>
    [1, 9].map((step) => key.replace(/\d(?=\D*$)/, (digit) => `${(Number(digit) + step) % 10}`)),
  );
  const found = [left, right].map(({ ids }) => others.filter((key) => ids.has(key)).length);
  return Math.max(...found) / others.length;
}

function trustInLongNumbers(match: Match): number {
  const coverage = coverageOf(match);
  const most = Math.max(match.left.counts.length, match.right.counts.length);
  if (match.examples.some((key) => /^-?\d+\.\d+$/.test(key)))
    return coverage >= 0.8 && match.shared >= Math.max(10, most / 2) ? 0.5 : 0;
  // Any few days fall inside a long calendar.
  const chance = density(match);
  if (chance > 0.3) return coverage >= 0.5 && match.shared >= most / 4 ? 0.8 : 0;
  const plain = !isSplit(match) && cutsOf(match) === 0;
  return coverage >= 2 * chance + (plain && match.shared >= 100 ? 0.05 : 0.4) ? 0.95 : 0;
}

function trustInSmallNumbers(sides: Sides, match: Match): number {
  const { rule, shared, leftRows, rightRows } = match;
  const lefts = columnsOf(rule.left).map((column) => numberingOf(sides.left, column));
  const rights = columnsOf(rule.right).map((column) => numberingOf(sides.right, column));
  const [leftKeys, rightKeys] = [match.left.counts.length, match.right.counts.length];
  const alike = shared >= 0.9 * Math.max(leftKeys, rightKeys);
  const all = [...lefts, ...rights];
  if (all.length > 2) {
    // Several numbers at once, as a year and a month. Equal ones were paired by their names.
    if (all.some(({ counts, keyLike }) => counts && !keyLike)) return 0;
    if (!isEquality(rule)) return alike && shared >= 10 && cutsOf(match) === 0 ? 0.5 : 0;
    return coverageOf(match) >= 0.5 && (alike || all.some(({ keyLike }) => keyLike)) ? 0.7 : 0;
  }
  const [left, right] = all;
  const byName = Math.max(
    rightRows * KEY_UNIQUENESS <= shared ? trustInNames(left, right, shared / leftKeys) : 0,
    leftRows * KEY_UNIQUENESS <= shared ? trustInNames(right, left, shared / rightKeys) : 0,
  );
  // Among several columns that could refer to `id`, the one that meets most of it is likeliest.
  const meetsMuch = shared >= Math.max(2, 0.3 * leftKeys, 0.3 * rightKeys);
  // A few orders meet few customers, but all are found, and they reach the highest numbers.
  const [few, many] = leftKeys <= rightKeys ? [left, right] : [right, left];
  const spans =
    shared >= 5 &&
    coverageOf(match) === 1 &&
    few.subject !== '' &&
    few.keyLike &&
    few.largest > 0.8 * many.largest;
  if (byName > 0) return byName === 1 || meetsMuch || spans ? byName : 0;
  // `SKU-1001` and `INV-1001`: two series that merely start at the same number.
  if (left.lettered && right.lettered && left.initial !== right.initial && density(match) > 0.3)
    return 0;
  // `42` and `user_42`, where both tables hold the very same numbers.
  const labelled =
    all.some(({ lettered }) => lettered) &&
    cutsOf(match) === 0 &&
    all.some(({ keyLike }) => keyLike);
  if (labelled && alike && shared >= 10 && !all.some(({ measures }) => measures)) return 0.3;
  const isOrdinary = (key: string): boolean => /^\D*0*(\d{1,2}|1[5-9]\d\d|20\d\d)\D*$/.test(key);
  const odd = !match.examples.some(isOrdinary) && !all.some(({ measures }) => measures);
  return alike && odd && shared >= 5 ? 0.5 : 0;
}
