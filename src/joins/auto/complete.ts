/** Takes a join beyond its best rule: further rules for the rows left over, then the fuzzy step. */
import type { Work } from '../../model/work.js';
import { cutsOf, hasKeySide, isSplit, type Judged } from './judge.js';
import { type FuzzyRound, joinLeftovers } from './leftovers.js';
import { type Match, Pairs, rowsByKey } from './match.js';
import { columnsOf, isEquality, type Program, type Rule, wholeColumn } from './program.js';
import type { Found } from './search.js';
import { sharpen, usesColumnsOf } from './sharpen.js';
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
  const best = yield* sharpen(sides, judged);
  const pairs = new Pairs(sides);
  yield* pairs.add(best);
  const rules = [best];
  for (const other of judged.slice(0, weighable(sides))) {
    if (rules.length === MAX_RULES || !pairs.left.includes(0)) break;
    if (!isVariant(other, best)) continue;
    // A rule too weak to stand alone must join a good share of what the best one leaves.
    const spare = Math.min(best.left.counts.length, best.right.counts.length) - best.shared;
    const least = Math.max(MIN_FURTHER_KEYS + cutsOf(other), other.score > 0 ? 0 : spare / 4);
    if ((yield* newKeysOf(other, pairs)) < least) continue;
    yield* pairs.add(other);
    rules.push(other);
  }
  const rounds: FuzzyRound[] = [];
  let skipped = false;
  const witness = fuzzy
    ? yield* witnessOf(best, judged.slice(0, weighable(sides)), pairs)
    : undefined;
  const guides = [best, witness].filter((guide) => fuzzy && guide?.textual) as Judged[];
  for (const view of guides.flatMap(({ rule }) => viewsOf(rule))) {
    const round = yield* joinLeftovers(sides, view, pairs);
    if (round === 'too-many') skipped = true;
    else if (round) rounds.push(round);
  }
  return { pairs, rules, rounds, skipped };
}

/** How many of the rules may be read through again. */
function weighable({ left, right }: Sides): number {
  return Math.max(4, Math.floor(1_000_000 / (left.rows.count + right.rows.count)));
}

/** A rule on other columns, of text, that pairs the same rows: it can find those that are left. */
function* witnessOf(
  best: Judged,
  judged: readonly Judged[],
  pairs: Pairs,
): Work<Judged | undefined> {
  // Rows whose plain keys differ are different, whatever else they share.
  if (isEquality(best.rule) || !pairs.left.includes(0)) return undefined;
  for (const other of judged) {
    if (!other.textual || other.score < 0.3 * best.score || usesColumnsOf(best, other)) continue;
    let [agreed, all] = [0, 0];
    for (const [row, key] of other.left.ofRow.entries()) {
      if ((row & STRIDE) === 0) yield;
      const known = pairs.partnersOf(row);
      if (key < 0 || other.partners[key] < 0 || known === undefined) continue;
      all++;
      if (other.right.ofRow[known[0]] === other.partners[key]) agreed++;
    }
    if (all >= MIN_FURTHER_KEYS && agreed >= 0.9 * all) return other;
  }
  return undefined;
}

/** Another way of writing the same key, and not another relation between the tables. */
function isVariant(other: Judged, best: Judged): boolean {
  const meet = (a: readonly Program[], b: readonly Program[]): boolean =>
    columnsOf(a).some((column) => columnsOf(b).includes(column));
  if (other.byName || other.shared < MIN_FURTHER_KEYS || !hasKeySide(other)) return false;
  if (other.rule.left.length > 1 || best.rule.left.length > 1) return false;
  if (isSplit(other) && !isSplit(best)) return false;
  return meet(other.rule.left, best.rule.left) && meet(other.rule.right, best.rule.right);
}

/** How many keys a rule would add. None if it gives a joined row another partner. */
function* newKeysOf({ left, right, partners }: Match, pairs: Pairs): Work<number> {
  const rows = yield* rowsByKey(right);
  const fresh = new Set<number>();
  const checked = new Set<readonly number[]>();
  for (let row = 0; row < left.ofRow.length; row++) {
    if ((row & STRIDE) === 0) yield;
    const partner = left.ofRow[row] < 0 ? -1 : partners[left.ofRow[row]];
    if (partner < 0) continue;
    const known = pairs.partnersOf(row);
    if (known) {
      // Both lists are in order, and a long one need not be compared in full for every row.
      const same = known.length === rows[partner].length && known[0] === rows[partner][0];
      if (!same || (!checked.has(known) && known.some((other, at) => other !== rows[partner][at])))
        return 0;
      checked.add(known);
    } else if (!fresh.has(partner) && rows[partner].some((other) => pairs.right[other])) return 0;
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

/** Like `SKU-1001`: only numbers tell the values apart, and whether those are a key is the judge's to say. */
function isNumbered(values: readonly string[]): boolean {
  const labels = new Set(values.map((value) => value.replace(/\d+/g, '')));
  return labels.size <= Math.max(1, values.length / 20);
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
  if (!sides.named && samples.some(isNumbered)) return undefined;
  const rule = { left: [wholeColumn(left)], right: [wholeColumn(right)] };
  const keys = [yield* sides.left.keys(rule.left), yield* sides.right.keys(rule.right)];
  const fewer = Math.min(...keys.map(({ counts }) => counts.length));
  const more = Math.max(...keys.map(({ counts }) => counts.length));
  // A long list holds something like any few words.
  const enough = Math.max(
    3,
    FUZZY_ALONE_COVERAGE * fewer,
    Math.min(10, FUZZY_ALONE_COVERAGE * more),
  );
  const least = sides.named ? 1 : enough;
  if (1.5 * rival >= fewer) return undefined;
  const pairs = new Pairs(sides);
  const round = yield* joinLeftovers(sides, rule, pairs);
  if (typeof round !== 'object' || round.values < Math.max(least, 1.5 * rival)) return undefined;
  return { pairs, rules: [], rounds: [round], skipped: false };
}
