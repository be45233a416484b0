/**
 * The rule that joins most keys may do so by throwing away what tells two rows apart. These steps
 * apply only where it has joined a key more than once.
 */
import type { Work } from '../../model/work.js';
import { cutsOf, isSplit, type Judged } from './judge.js';
import { matchOf, rowsByKey } from './match.js';
import { columnsOf, extractsOf, isEquality, type Program, wholeColumn } from './program.js';
import { type Keys, type Side, type Sides, STRIDE } from './side.js';

/** A join is one to one but for exceptions if this share of its keys are. */
const MOSTLY = 0.8;
const MAX_AMBIGUOUS = 100;
const MAX_TIE_BREAKERS = 4;
const COMPARED_PAIRS = 100;

export function* sharpen(sides: Sides, judged: readonly Judged[]): Work<Judged> {
  let [best] = judged;
  if (best.pairs === best.shared || (sides.named && isEquality(best.rule))) return best;
  best = judged.find((other) => isFuller(other, judged[0])) ?? best;
  if (!sides.named) best = yield* withTieBreaker(sides, best);
  return yield* withoutAmbiguousKeys(sides, best);
}

/** Title and artist, where the title alone joins more, but one title to several recordings. */
function isFuller(other: Judged, best: Judged): boolean {
  const length = ({ examples }: Judged): number => examples.join('').length / examples.length;
  const fan = ({ pairs, shared }: Judged): number => pairs / shared;
  if (isEquality(best.rule) || other.score === 0 || other.shared < 0.4 * best.shared) return false;
  return (
    usesColumnsOf(other, best) &&
    length(other) >= 1.3 * length(best) &&
    fan(best) >= 1.2 * fan(other)
  );
}

export function usesColumnsOf({ rule }: Judged, other: Judged): boolean {
  return (['left', 'right'] as const).every((side) =>
    columnsOf(other.rule[side]).every((column) => columnsOf(rule[side]).includes(column)),
  );
}

/** Where a key repeats on both sides, adds two columns that are equal wherever it does not. */
function* withTieBreaker(sides: Sides, best: Judged): Work<Judged> {
  const { left, right } = sides;
  if (best.clear === best.shared) return best;
  const rows = yield* rowsByKey(best.right);
  const sure = left.sample
    .filter((row) => best.left.counts[best.left.ofRow[row]] === 1)
    .map((row) => [row, ...(rows[best.partners[best.left.ofRow[row]]] ?? []).slice(0, 2)])
    .filter((pair) => pair.length === 2)
    .slice(0, COMPARED_PAIRS);
  if (sure.length < 5) return best;
  const valuesOf = (side: Side, column: number, at: number): string =>
    JSON.stringify(sure.map((pair) => side.value(wholeColumn(column), pair[at])));
  const rights = new Map<string, number>();
  for (const column of right.columns) {
    if (right.values(column).length > 1) rights.set(valuesOf(right, column, 1), column);
    yield;
  }
  let tries = 0;
  for (const column of left.columns) {
    const other = rights.get(valuesOf(left, column, 0));
    yield;
    if (other === undefined || columnsOf(best.rule.left).includes(column)) continue;
    if (tries++ === MAX_TIE_BREAKERS) break;
    const match = yield* matchOf(sides, {
      left: [...best.rule.left, wholeColumn(column)],
      right: [...best.rule.right, wholeColumn(other)],
    });
    const keepsRows = match.leftRows === best.leftRows && match.rightRows === best.rightRows;
    if (keepsRows && match.pairs < best.pairs) return { ...best, ...match };
  }
  return best;
}

/**
 * A rule that picks words from a name gives two people one key. In a join that is otherwise one to
 * one, such keys are left to the fuzzy step, which sees the whole of each name.
 */
function* withoutAmbiguousKeys(sides: Sides, best: Judged): Work<Judged> {
  const { rule } = best;
  const picks = (programs: readonly Program[]): boolean =>
    extractsOf(programs).length > columnsOf(programs).length;
  if (!best.textual || cutsOf(best) > 0 || best.pairs === best.shared) return best;
  if (!isSplit(best) && !picks(rule.left) && !picks(rule.right)) return best;
  const lefts = yield* mixedKeys(sides.left, rule.left, best.left);
  const rights = yield* mixedKeys(sides.right, rule.right, best.right);
  const ambiguous = new Set<number>();
  for (const [key, partner] of best.partners.entries())
    if (partner >= 0 && (lefts.has(key) || rights.has(partner))) ambiguous.add(key);
  if (ambiguous.size > Math.min(MAX_AMBIGUOUS, (1 - MOSTLY) * best.shared)) return best;
  if (ambiguous.size === 0 || rule.left.length > 1) return best;
  const except = [...best.left.ids.keys()].filter((_, key) => ambiguous.has(key));
  return { ...best, ...(yield* matchOf(sides, { ...rule, except })) };
}

/** The keys that are made from cells with different letters. */
function* mixedKeys(side: Side, programs: readonly Program[], keys: Keys): Work<Set<number>> {
  const columns = columnsOf(programs);
  const firsts = new Map<number, string>();
  const mixed = new Set<number>();
  for (const [row, key] of keys.ofRow.entries()) {
    if ((row & STRIDE) === 0) yield;
    if (key < 0 || keys.counts[key] === 1) continue;
    const letters = columns.map((column) => side.text(column, row).replace(/\P{L}+/gu, '')).join();
    if (!firsts.has(key)) firsts.set(key, letters);
    else if (firsts.get(key) !== letters) mixed.add(key);
  }
  return mixed;
}
