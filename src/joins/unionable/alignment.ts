/**
 * Aligns two tables' columns one to one. A pair adds its likeness times the geometric mean of its
 * columns' shares of their tables' weight. Their sum is a cosine, from 0 to 1, which the matching
 * of the greatest weight makes as large as it can be.
 */
import type { ColumnPair } from '../../model/unionable.js';
import type { Work } from '../../model/work.js';
import { bestMatching } from './matching.js';
import { type SampleSet, sampleOf } from './samples.js';
import { kindOf, nameLikeness, type Traits, typeLikeness } from './traits.js';

/** The most columns of a table that are compared with each of the other's. */
export const COMPARED_COLUMNS = 64;
/** What equal names are worth with no value in common, as between two months of one table. */
const NAME_WORTH = 0.8;
/** A few shared texts show that two columns draw on one domain. Numbers and dates must share most. */
const TEXT_POWER = 0.25;
const OTHER_POWER = 2;
/** What is left of a likeness when the types have nothing in common. */
const OTHER_TYPE = 0.4;
/** Columns that are less alike are not aligned. */
const MIN_LIKENESS = 0.2;
/** Two tables of `date,value` may be two months of one series, or have nothing to do with each other. */
const GENERIC_SCORE = 0.5;
/** Lets row numbers, which have no weight, be aligned with what nothing else needs. */
const TRACE = 1e-9;

export interface QueryColumn {
  readonly traits: Traits;
  /** How much it says that another column has the same values, from 0 to 1. */
  readonly valueWorth: number;
  /** Whether its values are more than other tables have by chance. */
  readonly telling: boolean;
}

export interface QueryTable {
  readonly columns: readonly Traits[];
  /** Those that are compared by value, in the order of `samples`. */
  readonly compared: readonly QueryColumn[];
  readonly samples: SampleSet;
}

export interface Alignment {
  readonly score: number;
  readonly columns: ColumnPair[];
}

interface Pair {
  readonly from: Traits;
  readonly to: Traits;
  readonly likeness: number;
  /** Its names or values say something of the tables' subject. */
  readonly telling: boolean;
}

/** The columns that count most, in the order given. */
export function weightiest(columns: readonly Traits[]): Traits[] {
  const kept = new Set(columns.toSorted((a, b) => b.weight - a.weight).slice(0, COMPARED_COLUMNS));
  return columns.filter((column) => kept.has(column));
}

/** Nothing, if the tables have no more in common than any two might. */
export function* align(query: QueryTable, columns: readonly Traits[]): Work<Alignment | undefined> {
  const { pairs, rest } = pairWide(query, columns);
  const paired = new Set(pairs.map(({ from }) => from));
  const grid: Pair[] = [];
  for (const to of rest) {
    const cosines = query.samples.cosines(yield* sampleOf(to.column));
    for (const [at, from] of query.compared.entries()) grid.push(compare(from, to, cosines[at]));
    yield;
  }
  const weights = Float64Array.from(grid, (pair) =>
    pair.likeness < MIN_LIKENESS || paired.has(pair.from)
      ? 0
      : weightOf(pair) + TRACE * pair.likeness,
  );
  const width = query.compared.length;
  for (const [row, at] of bestMatching(weights, rest.length, width))
    pairs.push(grid[row * width + at]);
  if (!isEnough(pairs, query.columns, columns)) return undefined;
  const total = pairs.reduce((sum, pair) => sum + weightOf(pair), 0);
  const score = total / Math.sqrt(totalWeight(query.columns) * totalWeight(columns));
  return {
    score: pairs.some(({ telling }) => telling) ? score : GENERIC_SCORE * score,
    columns: pairs.map(({ from, to }) => ({ from: from.name, to: to.name })),
  };
}

/** Pairs the columns of wide tables by equal names, and leaves few enough to be compared in full. */
function pairWide(
  query: QueryTable,
  columns: readonly Traits[],
): { pairs: Pair[]; rest: readonly Traits[] } {
  if (Math.max(query.columns.length, columns.length) <= COMPARED_COLUMNS)
    return { pairs: [], rest: columns };
  const compared = new Set(query.compared.map(({ traits }) => traits));
  const free = new Set(columns);
  const wanted = new Set<Traits>();
  const pairs: Pair[] = [];
  let open = query.columns;
  // Names that are equal as written go first, since `a+` and `a-` are folded into one.
  for (const key of ['name', 'folded'] as const) {
    const named = new Map([...free].map((column) => [column[key], column]));
    open = open.filter((traits) => {
      const to = named.get(traits[key]);
      if (to === undefined || !free.delete(to)) return true;
      if (compared.has(traits)) wanted.add(to);
      else pairs.push(compare({ traits, valueWorth: 0, telling: false }, to, 0));
      return false;
    });
  }
  const others = weightiest([...free]);
  return { pairs, rest: [...wanted, ...(wanted.size < compared.size ? others : [])] };
}

function compare(query: QueryColumn, to: Traits, cosine: number): Pair {
  const from = query.traits;
  const byName = NAME_WORTH * nameLikeness(from, to);
  const isText = from.column.profile.type === 'text';
  const byValue = query.valueWorth * (isText ? cosine ** TEXT_POWER : cosine ** OTHER_POWER);
  if (areApart(from, to) || byName + byValue === 0)
    return { from, to, likeness: 0, telling: false };
  return {
    from,
    to,
    likeness: either(byName, byValue) * (OTHER_TYPE + (1 - OTHER_TYPE) * typeLikeness(from, to)),
    telling:
      from.weight * to.weight > 0 &&
      ((byName >= MIN_LIKENESS && !from.generic && !to.generic) ||
        (byValue >= MIN_LIKENESS && query.telling)),
  };
}

/** Unless they have one name, a row number goes only under another, and no date under a number. */
function areApart(from: Traits, to: Traits): boolean {
  if (from.folded === to.folded) return false;
  const kinds = [kindOf(from), kindOf(to)];
  const clash = kinds.includes('date') && kinds.includes('number');
  return clash || (from.weight === 0) !== (to.weight === 0);
}

/** One shared column makes a join, and generic ones make nothing, unless they are all that there is. */
function isEnough(pairs: readonly Pair[], from: readonly Traits[], to: readonly Traits[]): boolean {
  const counted = pairs.filter((pair) => weightOf(pair) > 0);
  const [left, right] = [from, to].map((side) => side.filter(({ weight }) => weight > 0).length);
  if (counted.length === 0) return false;
  if (counted.length === Math.max(left, right))
    return counted.some((pair) => pair.telling || pair.from.folded === pair.to.folded);
  return counted.length >= 2 && counted.some(({ telling }) => telling);
}

/** Two pieces of evidence together, each from 0 to 1. */
function either(a: number, b: number): number {
  return 1 - (1 - a) * (1 - b);
}

function weightOf({ from, to, likeness }: Pair): number {
  return likeness * Math.sqrt(from.weight * to.weight);
}

function totalWeight(columns: readonly Traits[]): number {
  return columns.reduce((sum, { weight }) => sum + weight, 0);
}
