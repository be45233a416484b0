/** Takes a join beyond its best rule: further rules for the rows left over, then the fuzzy step. */
import type { Work } from '../../model/work.js';
import { isSplit, type Judged } from './judge.js';
import { type FuzzyRound, joinLeftovers } from './leftovers.js';
import { type Match, Pairs, rowsByKey } from './match.js';
import { columnsOf, isEquality, type Program, type Rule, wholeColumn } from './program.js';
import type { Found } from './search.js';
import { type Sides, STRIDE } from './side.js';

const MAX_RULES = 3;
/** Fewer keys than this could be the very examples that a further rule was learned from. */
const MIN_FURTHER_KEYS = 4;
/** Pairs of columns on which a fuzzy join alone is tried, and the share of values it must join. */
const FUZZY_ALONE_TRIES = 2;
const FUZZY_ALONE_COVERAGE = 0.5;

export interface Completed {
  readonly pairs: Pairs;
  /** Empty if only the fuzzy step joined anything. */
  readonly rules: readonly Judged[];
  readonly rounds: readonly FuzzyRound[];
  /** The fuzzy step had too many values to run. */
  readonly skipped: boolean;
}

export function* complete(sides: Sides, found: Found, fuzzy: boolean): Work<Completed | undefined> {
  const [best] = found.judged;
  const ruled = best?.score > 0 ? yield* fromRule(sides, found.judged, fuzzy) : undefined;
  const reached = ruled?.rounds.reduce((sum, { values }) => sum + values, best.score) ?? 0;
  if (!fuzzy || (sides.named && sides.left.columns.length + sides.right.columns.length > 2))
    return ruled;
  for (const [left, right] of found.alike.slice(0, FUZZY_ALONE_TRIES)) {
    const alone = yield* fuzzyAlone(sides, left, right, reached);
    if (alone) return alone;
  }
  return ruled;
}

function* fromRule(sides: Sides, judged: readonly Judged[], fuzzy: boolean): Work<Completed> {
  const [best] = judged;
  const pairs = new Pairs(sides);
  yield* pairs.add(best);
  const rules = [best];
  for (const other of judged.slice(1)) {
    if (rules.length === MAX_RULES || !pairs.left.includes(0)) break;
    if (!isVariant(other, best) || (yield* newKeysOf(other, pairs)) < MIN_FURTHER_KEYS) continue;
    yield* pairs.add(other);
    rules.push(other);
  }
  const rounds: FuzzyRound[] = [];
  let skipped = false;
  for (const view of fuzzy && best.textual ? viewsOf(best.rule) : []) {
    const round = yield* joinLeftovers(sides, view, pairs);
    if (round === 'too-many') skipped = true;
    else if (round) rounds.push(round);
  }
  return { pairs, rules, rounds, skipped };
}

/** Another way of writing the same key, and not another relation between the tables. */
function isVariant(other: Judged, best: Judged): boolean {
  const meet = (a: readonly Program[], b: readonly Program[]): boolean =>
    columnsOf(a).some((column) => columnsOf(b).includes(column));
  if (other.score === 0 || other.rule.left.length > 1 || best.rule.left.length > 1) return false;
  if (isSplit(other) && !isSplit(best)) return false;
  return meet(other.rule.left, best.rule.left) && meet(other.rule.right, best.rule.right);
}

/** How many keys a rule would add. None if it gives a joined row another partner. */
function* newKeysOf({ left, right, partners }: Match, pairs: Pairs): Work<number> {
  const rows = yield* rowsByKey(right);
  const fresh = new Set<number>();
  for (let row = 0; row < left.ofRow.length; row++) {
    if ((row & STRIDE) === 0) yield;
    const partner = left.ofRow[row] < 0 ? -1 : partners[left.ofRow[row]];
    if (partner < 0) continue;
    const known = pairs.partnersOf(row);
    if (known) {
      if (!rows[partner].every((other) => known.includes(other))) return 0;
    } else if (rows[partner].some((other) => pairs.right[other])) return 0;
    else fresh.add(partner);
  }
  return fresh.size;
}

/** The keys that the rule makes, then the columns as written, for rows of a shape that it mangles. */
function viewsOf(rule: Rule): Rule[] {
  if (isEquality(rule)) return [rule];
  const written = (programs: readonly Program[]): Program[] => [
    columnsOf(programs)
      .flatMap((column) => [' ', ...wholeColumn(column)])
      .slice(1),
  ];
  return [rule, { left: written(rule.left), right: written(rule.right) }];
}

/** For keys that differ in no regular way. With no rule to vouch for the columns, most must join. */
function* fuzzyAlone(
  sides: Sides,
  left: number,
  right: number,
  rival: number,
): Work<Completed | undefined> {
  const samples = [sides.left.values(left), sides.right.values(right)];
  const wordy = (values: readonly string[]): boolean =>
    values.filter((value) => /\p{L}{3}/u.test(value)).length >= 0.8 * values.length;
  const keyed = [sides.left, sides.right].some(
    (side, at) => samples[at].length >= 0.7 * side.sample.length,
  );
  const most = Math.min(sides.left.rows.count, sides.right.rows.count);
  if (!keyed || !samples.every(wordy) || 1.5 * rival >= most) return undefined;
  const rule = { left: [wholeColumn(left)], right: [wholeColumn(right)] };
  const keys = [yield* sides.left.keys(rule.left), yield* sides.right.keys(rule.right)];
  const fewer = Math.min(...keys.map(({ counts }) => counts.length));
  const least = sides.named ? 1 : Math.max(3, FUZZY_ALONE_COVERAGE * fewer);
  if (1.5 * rival >= fewer) return undefined;
  const pairs = new Pairs(sides);
  const round = yield* joinLeftovers(sides, rule, pairs);
  if (typeof round !== 'object' || round.values < Math.max(least, 1.5 * rival)) return undefined;
  return { pairs, rules: [], rounds: [round], skipped: false };
}
