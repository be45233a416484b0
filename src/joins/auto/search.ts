/**
 * Chooses the rule of a join: equal values if they join nearly all that can be joined, otherwise a
 * transformation in either direction, and failing that one between parts of both keys.
 */
import type { Work } from '../../model/work.js';
import { searchedColumns } from './columns.js';
import { findEqualities } from './equal.js';
import { gridPrograms } from './grids.js';
import { isSplit, type Judged, judge } from './judge.js';
import { coverageOf, matchOf } from './match.js';
import { complexityOf, isEquality, type Rule, wholeColumn } from './program.js';
import { type Direction, findRowPairs, type Group } from './row-pairs.js';
import { probesFor } from './sampling.js';
import type { Sides } from './side.js';
import { type Proposal, propose } from './transformed.js';

/** The share of rows that is assumed to join. The second pass has more probes, in fewer columns. */
const PASSES = [
  { participation: 0.1, columnCount: Infinity },
  { participation: 0.01, columnCount: 4 },
];
/** A transformation must join this many times the keys that equality does. */
const EQUALITY_BONUS = 1.1;
/** Rows that may be read to weigh the proposals of one round, and the bounds on their number. */
const WEIGHED_ROWS = 400_000;
const [MIN_WEIGHED, MAX_WEIGHED] = [2, 40];
/** No pair of rows vouches for a rule made from sets of values, so it must join nearly all keys. */
const GRID_COVERAGE = 0.9;

export interface Found {
  /** Every rule that was weighed, the best first. A score of zero marks a coincidence. */
  readonly judged: readonly Judged[];
  /** The pairs of columns, left and right, that share most text. */
  readonly alike: readonly (readonly [number, number])[];
}

export function* search(sides: Sides): Work<Found> {
  const { left, right } = sides;
  const judged = yield* findEqualities(sides);
  const most = Math.min(left.rows.count, right.rows.count);
  const reaches = (share: number): boolean => judged.some((one) => merit(one) >= share * most);
  const alike: [number, number][] = [];
  if (reaches(0.99)) return { judged: ranked(judged), alike };
  const columns = yield* searchedColumns(left, right);
  for (const { participation, columnCount } of PASSES) {
    const [lefts, rights] = [
      columns.left.slice(0, columnCount),
      columns.right.slice(0, columnCount),
    ];
    const directions: Direction[] = [
      { source: left, target: right, sourceColumns: lefts, targetColumns: rights },
      { source: right, target: left, sourceColumns: rights, targetColumns: lefts },
    ];
    if (columnCount === Infinity) judged.push(...(yield* weighGrids(sides, directions)));
    const probes = probesFor(participation);
    const groups: Group[][] = [];
    for (const split of [false, true]) {
      for (const [at, direction] of directions.entries()) {
        if (reaches(split ? 0.7 : 0.95)) break;
        groups[at] ??= yield* findRowPairs(direction, probes);
        // Probes from a much larger table seldom have a partner, so the other side's are borrowed.
        if (direction.source.rows.count > 4 * direction.target.rows.count)
          groups[1 - at] ??= yield* findRowPairs(directions[1 - at], probes);
        const guessed = [...groups[at], ...reversed(groups[1 - at] ?? []).slice(0, 2)];
        guessed.sort((a, b) => b.score - a.score);
        yield* weigh(sides, yield* propose(direction, guessed, split), at === 1, judged);
      }
    }
    for (const { sourceColumn, targetColumn } of groups[0] ?? [])
      if (sourceColumn !== undefined) alike.push([sourceColumn, targetColumn]);
    if (most <= probes || judged.some(({ score }) => score > 0)) break;
  }
  return { judged: ranked(judged), alike };
}

/** Of the orders of columns for each key, the first that joins most. */
function* weighGrids(sides: Sides, directions: readonly Direction[]): Work<Judged[]> {
  for (const direction of directions) {
    for (const column of direction.targetColumns) {
      const weighed: Judged[] = [];
      for (const program of yield* gridPrograms(direction, column)) {
        const [made, whole] = [[program], [wholeColumn(column)]];
        const fromLeft = direction.source === sides.left;
        const rule = fromLeft ? { left: made, right: whole } : { left: whole, right: made };
        const one = judge(sides, yield* matchOf(sides, rule));
        if (one.score > 0 && coverageOf(one) >= GRID_COVERAGE) weighed.push(one);
      }
      const [best, next] = ranked(weighed);
      if (best) return [{ ...best, byOrder: next?.score === best.score }];
    }
  }
  return [];
}

function merit({ score, rule }: Judged): number {
  return score * (isEquality(rule) ? EQUALITY_BONUS : 1);
}

function ranked(judged: readonly Judged[]): Judged[] {
  return judged.toSorted(
    (a, b) => merit(b) - merit(a) || complexityOf(a.rule) - complexityOf(b.rule),
  );
}

function reversed(groups: readonly Group[]): Group[] {
  return groups.flatMap(({ sourceColumn, targetColumn, pairs, score }) => {
    if (sourceColumn === undefined) return [];
    const turned = pairs.map((pair) => ({ ...pair, source: pair.target, target: pair.source }));
    return [{ sourceColumn: targetColumn, targetColumn: sourceColumn, pairs: turned, score }];
  });
}

function* weigh(
  sides: Sides,
  proposals: readonly Proposal[],
  fromRight: boolean,
  judged: Judged[],
): Work {
  const affordable = WEIGHED_ROWS / (sides.left.rows.count + sides.right.rows.count);
  const count = Math.min(MAX_WEIGHED, Math.max(MIN_WEIGHED, affordable));
  for (const proposal of proposals.slice(0, count)) {
    const { left, right } = proposal.rule;
    const rule: Rule = fromRight ? { left: right, right: left } : proposal.rule;
    const weighed = judge(sides, yield* matchOf(sides, rule));
    judged.push(weighed);
    const settled = weighed.score > 0 && !isSplit(weighed) && coverageOf(weighed) >= 0.95;
    if (settled && count < MAX_WEIGHED) return;
  }
}
