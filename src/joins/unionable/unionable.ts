/**
 * Finds the tables that could be stacked under one: the entity complements of Das Sarma et al.,
 * "Finding Related Tables", which have its columns, perhaps renamed, and other rows. Shared words and
 * values propose tables, and the most promising are aligned. The answer follows from the data alone.
 */
import type { UnionableTable } from '../../model/unionable.js';
import type { Work } from '../../model/work.js';
import { speaksForItself } from '../../relations/coincidence.js';
import { align, type QueryColumn, type QueryTable, weightiest } from './alignment.js';
import { type Lake, type LakeColumn, rarity } from './lake.js';
import { type Sample, SampleSet, sampleOf } from './samples.js';
import { type Traits, traitsOf } from './traits.js';

/** Tables that are aligned, unless more than half as many are asked for. */
const CANDIDATES = 100;
/** Once candidates with this many columns in all are aligned, the search ends with k tables found. */
const CANDIDATE_COLUMNS = 20_000;
/** What it is worth to share values that any table may have: small numbers, flags, dates. */
const CHANCE_WORTH = 0.3;
/** What it is worth to share the commonest of other values. The rarest are worth 1. */
const COMMON_WORTH = 0.5;
/** Numbers with this many distinct values, and fractions among them, are seldom shared by chance. */
const MANY_MEASUREMENTS = 20;
const MIN_SCORE = 0.05;
/** The best tables, which those after them are also aligned with, and how many of those are. */
const LEADERS = 3;
const FOLLOWERS = 30;

interface Found extends UnionableTable {
  readonly traits: readonly Traits[];
}

/** `itself` is the query's name, if it is one of the lake's tables. */
export function* findUnionable(
  lake: Lake,
  given: readonly LakeColumn[],
  k: number,
  itself?: string,
): Work<UnionableTable[]> {
  const promise = new Map<string, number>();
  const query = yield* prepare(lake, yield* traitsOf(given, lake), promise);
  yield* proposeByName(lake, query.columns, promise);
  if (itself !== undefined) promise.delete(itself);
  const candidates = Array.from(promise, ([table, sum]) => ({
    table,
    score: rounded(sum / Math.sqrt(lake.widthOf(table))),
  }));
  const found: Found[] = [];
  let read = 0;
  for (const { table } of candidates.sort(byScore).slice(0, Math.max(CANDIDATES, 2 * k))) {
    if (read >= CANDIDATE_COLUMNS && found.length >= k) break;
    read += lake.widthOf(table);
    const traits = yield* traitsOf(lake.columnsOf(table), lake);
    const alignment = yield* align(query, traits);
    if (alignment === undefined || alignment.score < MIN_SCORE) continue;
    found.push({ table, score: rounded(alignment.score), columns: alignment.columns, traits });
  }
  const ranked = yield* withLeaders(lake, found.sort(byScore).slice(0, Math.max(FOLLOWERS, k)));
  const places = new Map(given.map(({ profile }, place) => [profile.column, place]));
  return ranked.slice(0, k).map(({ table, score, columns }) => ({
    table,
    score,
    columns: columns.sort((a, b) => Number(places.get(a.from)) - Number(places.get(b.from))),
  }));
}

/** Also adds to the promise of the tables that share its values. */
function* prepare(
  lake: Lake,
  columns: readonly Traits[],
  promise = new Map<string, number>(),
): Work<QueryTable> {
  const compared: QueryColumn[] = [];
  const samples: Sample[] = [];
  for (const traits of weightiest(columns)) {
    compared.push(yield* proposeByValue(lake, traits, promise));
    samples.push(yield* sampleOf(traits.column));
  }
  return { columns, compared, samples: new SampleSet(samples) };
}

/**
 * Parts of one table stack with each other too, and chance matches do not. So half of a later
 * table's score is for how it aligns with the leaders, whom that never lets it pass.
 */
function* withLeaders(lake: Lake, found: readonly Found[]): Work<readonly Found[]> {
  if (found.length <= LEADERS) return found;
  const leaders = found.slice(0, LEADERS);
  const ceiling = leaders[LEADERS - 1].score;
  const queries: QueryTable[] = [];
  for (const { traits } of leaders) queries.push(yield* prepare(lake, traits));
  const followers: Found[] = [];
  for (const follower of found.slice(LEADERS)) {
    let support = 0;
    for (const query of queries)
      support += Math.min(ceiling, (yield* align(query, follower.traits))?.score ?? 0) / LEADERS;
    followers.push({ ...follower, score: rounded((follower.score + support) / 2) });
  }
  return [...leaders, ...followers].sort(byScore);
}

/** Each column's weight is shared among its words, and goes to the tables that use them. */
function* proposeByName(
  lake: Lake,
  columns: readonly Traits[],
  promise: Map<string, number>,
): Work {
  const uses = new Map<string, { weight: number; count: number }>();
  for (const { words, wordWeights, weight } of columns) {
    if (weight === 0) continue;
    const total = Math.hypot(...wordWeights);
    for (const [at, word] of words.entries()) {
      const use = uses.get(word) ?? { weight: 0, count: 0 };
      use.weight += weight * (wordWeights[at] / total) ** 2;
      use.count++;
      uses.set(word, use);
    }
  }
  for (const [word, { weight, count }] of uses) {
    for (const [table, theirs] of lake.headers.tablesWith(word))
      promise.set(table, (promise.get(table) ?? 0) + weight * Math.min(1, theirs / count));
    yield;
  }
}

/** The same lookup tells how common the column's values are. */
function* proposeByValue(
  lake: Lake,
  traits: Traits,
  promise: Map<string, number>,
): Work<QueryColumn> {
  const { profile } = traits.column;
  if (!speaksForItself(profile)) {
    const telling = profile.type === 'measurement' && profile.distinct >= MANY_MEASUREMENTS;
    return { traits, valueWorth: telling ? COMMON_WORTH : CHANCE_WORTH, telling };
  }
  const closest = new Map<string, number>();
  for (const { to, cosine } of yield* lake.resembling(traits.column))
    closest.set(to.table, Math.max(cosine, closest.get(to.table) ?? 0));
  const holders = rounded([...closest.values()].reduce((sum, cosine) => sum + cosine, 0));
  const telling = profile.texture !== 'dates' && profile.texture !== 'serial';
  const valueWorth = telling
    ? COMMON_WORTH + (1 - COMMON_WORTH) * rarity(holders, lake)
    : CHANCE_WORTH;
  for (const [table, cosine] of closest)
    promise.set(table, (promise.get(table) ?? 0) + traits.weight * valueWorth * Math.sqrt(cosine));
  yield;
  return { traits, valueWorth, telling };
}

/** Sums taken in another order differ in their last digits, which must not settle a tie. */
function rounded(figure: number): number {
  return Math.round(figure * 1e4) / 1e4;
}

function byScore(a: Omit<UnionableTable, 'columns'>, b: typeof a): number {
  return b.score - a.score || (a.table < b.table ? -1 : 1);
}
