/**
 * Auto-Join: joins two tables whose keys are written differently, with no help from the user.
 * Zhu, "Search and Join Algorithms for Tables in Data Lakes", chapter 4. docs/architecture.md lists
 * where this departs from it.
 *
 * Invariant: the result depends on the tables and the options alone, and its SQL gives exactly the
 * pairs that did not come from the fuzzy step.
 */
import { JoinwatchError, quoted } from '../../model/errors.js';
import type { Rows } from '../../model/rows.js';
import { DEFAULT_SETTINGS } from '../../model/settings.js';
import type { Work } from '../../model/work.js';
import { type Completed, complete } from './complete.js';
import { counted, describeRefusal, describeRound, describeRule } from './explain.js';
import { MAX_LEFTOVERS } from './leftovers.js';
import { isEquality } from './program.js';
import { search } from './search.js';
import { Side, type Sides } from './side.js';
import { conditionOf } from './sql.js';

export interface AutoJoinOptions {
  /** The columns to join on. Without it they are found. */
  readonly on?: { readonly left: readonly string[]; readonly right: readonly string[] };
  /** Whether rows that no rule joins may be joined by similarity. True by default. */
  readonly fuzzy?: boolean;
  readonly caseSensitive?: boolean;
  readonly missing?: readonly string[];
}

export interface AutoJoined {
  /** Pairs of row numbers, sorted by left, then right. */
  readonly left: Int32Array;
  readonly right: Int32Array;
  readonly count: number;
  /** `fuzzy` if no rule was found. The first two may have fuzzy pairs as well. */
  readonly method: 'equal' | 'transformed' | 'fuzzy' | 'none';
  readonly fuzzyPairs: number;
  /** Sentences for people; for `none`, why. */
  readonly explanation: string[];
  /** A join condition over the aliases l and r, for DuckDB and PostgreSQL. */
  readonly sql?: string;
}

export function* autoJoin(
  left: Rows,
  right: Rows,
  options: AutoJoinOptions = {},
): Work<AutoJoined> {
  const { on, fuzzy = true, caseSensitive = false, missing = DEFAULT_SETTINGS.missing } = options;
  const rules = { caseSensitive, missing };
  const sides: Sides = {
    left: new Side(left, rules, columnsNamed(left, 'left', on?.left)),
    right: new Side(right, rules, columnsNamed(right, 'right', on?.right)),
    named: on !== undefined,
  };
  if (left.count === 0 || right.count === 0)
    return nothing([
      `Nothing joins: the ${left.count === 0 ? 'left' : 'right'} table has no rows.`,
    ]);
  const found = yield* search(sides);
  const completed = yield* complete(sides, found, fuzzy);
  if (completed === undefined) return nothing(describeRefusal(sides, found.judged));
  const used = completed.rules.map(({ rule }) => rule);
  const joined = {
    ...(yield* completed.pairs.sorted()),
    fuzzyPairs: completed.rounds.reduce((sum, { pairs }) => sum + pairs, 0),
    explanation: explain(sides, completed),
  };
  if (used.length === 0) return { ...joined, method: 'fuzzy' };
  const method = used.every(isEquality) ? 'equal' : 'transformed';
  return { ...joined, method, sql: yield* conditionOf(sides, used) };
}

function columnsNamed(rows: Rows, side: string, names: readonly string[] | undefined): number[] {
  if (names === undefined) return [...rows.columns.keys()];
  if (names.length === 0)
    throw new JoinwatchError('invalid-query', `--on names no column of the ${side} table`);
  return names.map((name) => {
    if (rows.columns.includes(name)) return rows.columns.indexOf(name);
    throw new JoinwatchError('not-found', `the ${side} table has no column ${quoted(name)}`);
  });
}

function nothing(explanation: string[]): AutoJoined {
  const [left, right] = [new Int32Array(0), new Int32Array(0)];
  return { left, right, count: 0, method: 'none', fuzzyPairs: 0, explanation };
}

function explain(sides: Sides, { rules, rounds, skipped }: Completed): string[] {
  const sentences = rules.map(
    ({ rule }, at) => `Rows ${at === 0 ? '' : 'also '}join where ${describeRule(sides, rule)}.`,
  );
  const except = rules[0]?.rule.except;
  if (except)
    sentences.splice(
      1,
      0,
      `That leaves out ${counted(except.length, 'key')} that different names would share.`,
    );
  if (rules[0]?.byName)
    sentences.push('Such numbers also match by chance: check that these columns mean the same.');
  if (rules[0]?.byOrder)
    sentences.push('These columns would also join in another order: check that this one is meant.');
  if (rules.length === 0) sentences.push('No transformation fits, so there is no SQL condition.');
  sentences.push(...rounds.map((round) => describeRound(sides, round)));
  if (rules.length > 0 && rounds.length > 0)
    sentences.push('The SQL condition does not give the pairs of the fuzzy step.');
  if (skipped) {
    const limit = counted(MAX_LEFTOVERS, 'value');
    sentences.push(`The fuzzy step was skipped: more than ${limit} of one table were left over.`);
  }
  return sentences;
}
