/** A join in plain words. Names and constants are quoted, so each sentence is one line. */
import { quoted } from '../../model/errors.js';
import { hasKeySide, type Judged } from './judge.js';
import type { FuzzyRound } from './leftovers.js';
import { type Extract, isEquality, type Program, type Rule, type Step } from './program.js';
import type { Side, Sides } from './side.js';

const ORDINALS = 'first second third fourth fifth sixth seventh eighth'.split(' ');
const CHANGES = {
  pad: 'as two digits',
  unpad: 'without leading zeros',
  lower: 'in lower case',
  upper: 'in upper case',
  capital: 'with only its first letter a capital',
};

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

export function describeRule(sides: Sides, rule: Rule, relation = 'equals'): string {
  const terms = rule.left.map((program, at) => {
    const left = describeProgram(sides.left, 'left', program);
    return `${left} ${relation} ${describeProgram(sides.right, 'right', rule.right[at])}`;
  });
  return terms.join(', and ');
}

export function describeRound(sides: Sides, { rule, setting, pairs }: FuzzyRound): string {
  const { measure, tokens, q, minSimilarity } = setting;
  const over = tokens === undefined ? '' : ` over ${tokens === 'words' ? tokens : `${q}-grams`}`;
  const least = Math.floor(minSimilarity * 100) / 100;
  const how = `${measure} similarity of at least ${least}${over}`;
  const what = describeRule(sides, rule, 'is most like');
  return `${counted(pairs, 'pair')} came from the fuzzy step, where ${what} (${how}).`;
}

/** Why nothing joins, with the equality that came nearest, in case the user knows better. */
export function describeRefusal(sides: Sides, judged: readonly Judged[]): string[] {
  const where = sides.named ? 'the named columns' : 'any columns';
  const none = `Nothing joins: neither equal values nor a transformation of ${where} pairs the rows.`;
  const [nearest] = judged
    .filter(({ rule, shared }) => isEquality(rule) && shared > 1)
    .sort((a, b) => b.shared - a.shared);
  if (nearest === undefined) return [none];
  let reason = 'that is too little to rule out chance';
  if (!hasKeySide(nearest)) reason = 'they repeat in both tables, so neither is a key';
  else if (nearest.byName) reason = 'unrelated row numbers, ranks and years do that too';
  const what = `${describeRule(sides, nearest.rule)} for ${counted(nearest.shared, 'value')}`;
  return [none, `The ${what}, but ${reason}. To join on them anyway, name them with --on.`];
}

function describeProgram(side: Side, name: string, program: Program): string {
  const describeExtract = ({ column, steps }: Extract): string =>
    steps.reduce(describeStep, `${name} ${quoted(side.rows.columns[column])}`);
  const pieces = program.map((piece) =>
    typeof piece === 'string' ? quoted(piece) : describeExtract(piece),
  );
  return pieces.length === 1 ? pieces[0] : `[${pieces.join(' + ')}]`;
}

function describeStep(text: string, step: Step): string {
  switch (step.kind) {
    case 'split': {
      const { index, separator } = step;
      const fromEnd = index === -1 ? 'last' : `${ORDINALS[-index - 1]} last`;
      const which = index < 0 ? fromEnd : ORDINALS[index];
      if (separator === ' ') return `the ${which} word of ${text}`;
      if (index === 0) return `what comes before any ${quoted(separator)} in ${text}`;
      return `the ${which} ${quoted(separator)}-separated part of ${text}`;
    }
    case 'after':
      return `what follows the first ${quoted(step.separator)} in ${text}`;
    case 'before':
      return `what comes before the last ${quoted(step.separator)} in ${text}`;
    case 'digits':
      return `the digits of ${text}`;
    case 'cut':
      return `${describeCut(step.start, step.take)} of ${text}`;
    default:
      return `${text} ${CHANGES[step.kind]}`;
  }
}

function describeCut(start: number, take: number | undefined): string {
  const some = (count: number): string => (count === 1 ? 'character' : `${count} characters`);
  if (start < 0) return `the ${take ? `first ${some(take)} of the ` : ''}last ${some(-start)}`;
  if (take === undefined) return `all but the first ${some(start)}`;
  if (take < 0) return `all but the ${start ? `first ${start} and the ` : ''}last ${some(-take)}`;
  if (start === 0) return `the first ${some(take)}`;
  return take === 1 ? `character ${start + 1}` : `characters ${start + 1} to ${start + take}`;
}
