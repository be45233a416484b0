/** Finds the columns, alone or together, whose equal values join the tables. */
import { isNumeral } from '../../model/numeral.js';
import type { Work } from '../../model/work.js';
import { wordsOf } from '../../relations/words.js';
import { type Judged, judge } from './judge.js';
import { matchOf } from './match.js';
import { type Numbering, numberingOf, sameSubject, trustInNames } from './numbering.js';
import { wholeColumn } from './program.js';
import { type Side, type Sides, STRIDE } from './side.js';

const MAX_SINGLES = 8;
const MAX_COMBINED = 6;
const MAX_KEY_COLUMNS = 4;
/** A value is looked for on behalf of this many columns at most, the most varied first. */
const MAX_HOLDERS = 32;

interface Overlap {
  readonly left: number;
  readonly right: number;
  /** Distinct values of the smaller table's sample that the larger has, and their share. */
  readonly found: number;
  readonly share: number;
  /** Most of them are short numerals. */
  readonly small: boolean;
}

/** Every join that was weighed, coincidences too. */
export function* findEqualities(sides: Sides): Work<Judged[]> {
  const { left, right } = sides;
  if (sides.named) {
    if (left.columns.length !== right.columns.length) return [];
    const pairs = left.columns.map((column, at) => ({ left: column, right: right.columns[at] }));
    return [yield* weigh(sides, pairs)];
  }
  const overlaps = yield* overlapsOf(sides);
  const [leftName, rightName] = [namesOf(left), namesOf(right)];
  const keys: Overlap[] = [];
  const singles: Overlap[] = [];
  const parts: Overlap[] = [];
  for (const [at, overlap] of overlaps.entries()) {
    if ((at & 63) === 0) yield;
    const [a, b] = [leftName(overlap.left), rightName(overlap.right)];
    const named = trustInNames(a, b, 1) + trustInNames(b, a, 1) > 0;
    const alike = sameSubject(a, b) || sameName(sides, overlap);
    // A key that both tables name alike goes before an address that happens to join as well.
    if (a.keyLike && b.keyLike && sameSubject(a, b) && overlap.share >= 0.8) keys.push(overlap);
    if (!overlap.small || named) singles.push(overlap);
    if (overlap.share >= 0.3 && (!overlap.small || alike) && !a.counts && !b.counts)
      parts.push(overlap);
  }
  // The largest overlap is weighed in any case, so that its refusal can be explained.
  const judged: Judged[] = [];
  const tried = [...keys.slice(0, 2), ...singles.slice(0, MAX_SINGLES), ...overlaps.slice(0, 1)];
  for (const single of new Set(tried)) {
    const weighed = yield* weigh(sides, [single]);
    judged.push(weighed);
    if (isPerfect(weighed)) return judged;
  }
  return [...judged, ...(yield* combine(sides, parts.slice(0, MAX_COMBINED)))];
}

/** No other rule could join more keys. */
function isPerfect({ score, left, right }: Judged): boolean {
  return score >= Math.min(left.ofRow.length, right.ofRow.length);
}

function sameName({ left, right }: Sides, overlap: Overlap): boolean {
  const names = [left.rows.columns[overlap.left], right.rows.columns[overlap.right]];
  return wordsOf(names[0]).join() === wordsOf(names[1]).join();
}

function namesOf(side: Side): (column: number) => Numbering {
  const known: Numbering[] = [];
  return (column) => {
    known[column] ??= numberingOf(side, column);
    return known[column];
  };
}

function* weigh(sides: Sides, pairs: readonly Pick<Overlap, 'left' | 'right'>[]): Work<Judged> {
  const left = pairs.map((pair) => wholeColumn(pair.left));
  const right = pairs.map((pair) => wholeColumn(pair.right));
  return judge(sides, yield* matchOf(sides, { left, right }));
}

/** Starts from each of the first two parts, and adds those that tell more rows apart. */
function* combine(sides: Sides, parts: readonly Overlap[]): Work<Judged[]> {
  const judged: Judged[] = [];
  for (const first of parts.length > 1 ? parts.slice(0, Math.min(2, parts.length - 1)) : []) {
    let key = [first];
    let { shared } = yield* weigh(sides, key);
    for (const part of parts) {
      if (key.length === MAX_KEY_COLUMNS) break;
      if (key.some(({ left, right }) => left === part.left || right === part.right)) continue;
      const longer = yield* weigh(sides, [...key, part]);
      if (longer.shared <= shared) continue;
      key = [...key, part];
      shared = longer.shared;
      judged.push(longer);
      if (isPerfect(longer)) return judged;
    }
  }
  return judged;
}

/** Looks for a sample of the smaller table's values in all of the larger. The most found first. */
function* overlapsOf({ left, right }: Sides): Work<Overlap[]> {
  const [few, many] = left.rows.count <= right.rows.count ? [left, right] : [right, left];
  const holders = yield* holdersOf(few);
  const overlaps: Overlap[] = [];
  for (const column of many.columns) {
    const seen = new Set<string>();
    const tallies = new Map<number, { found: number; small: number }>();
    for (let row = 0; row < many.rows.count; row++) {
      if ((row & STRIDE) === 0) yield;
      const value = many.normalise(many.rows.cells[column][row]) ?? '';
      const others = holders.get(value);
      if (others === undefined || seen.has(value)) continue;
      seen.add(value);
      const small = Number(value.length < 5 && isNumeral(value));
      for (const other of others) {
        const tally = tallies.get(other) ?? { found: 0, small: 0 };
        tally.found++;
        tally.small += small;
        tallies.set(other, tally);
      }
    }
    for (const [other, { found, small }] of tallies) {
      const share = found / Math.min(few.values(other).length, many.values(column).length);
      const pair = few === left ? { left: other, right: column } : { left: column, right: other };
      overlaps.push({ ...pair, found, share, small: 2 * small > found });
    }
  }
  return overlaps.sort((a, b) => b.found - a.found || Number(a.small) - Number(b.small));
}

function* holdersOf(side: Side): Work<Map<string, number[]>> {
  for (const column of side.columns) {
    side.values(column);
    yield;
  }
  const holders = new Map<string, number[]>();
  const varied = side.columns.toSorted((a, b) => side.values(b).length - side.values(a).length);
  for (const column of varied) {
    for (const value of side.values(column)) {
      const columns = holders.get(value);
      if (columns === undefined) holders.set(value, [column]);
      else if (columns.length < MAX_HOLDERS) columns.push(column);
    }
    yield;
  }
  return holders;
}
