/** Runs a planned join. A row whose key is missing joins nothing, as in the index. */
import { type AutoJoined, autoJoin } from '../joins/auto/auto-join.js';
import { thresholdOf } from '../joins/similarity/options.js';
import { type SimilarityOptions, similarityJoin } from '../joins/similarity/similarity-join.js';
import { JoinwatchError, quoted } from '../model/errors.js';
import type { Rows } from '../model/rows.js';
import { invalidQuery } from '../model/search.js';
import { createNormaliser, type ValueRules } from '../model/value.js';
import { formatNumber, listNames } from '../model/wording.js';
import type { Work } from '../model/work.js';
import type { JoinPlan } from './join-plan.js';

export interface Side extends Rows {
  /** What messages call it. */
  readonly name: string;
}

export interface Joined {
  /** Pairs of row numbers, sorted. */
  readonly left: Int32Array;
  readonly right: Int32Array;
  readonly similarity?: Float64Array;
  readonly count: number;
  readonly method: AutoJoined['method'] | 'similarity';
  readonly explanation: string[];
  readonly sql?: string;
}

const SLICE_ROWS = 4096;

/** Without `right`, the pairs are within `left`. */
export function* joinRows(
  left: Side,
  right: Side | undefined,
  plan: JoinPlan,
  maxPairs = Infinity,
): Work<Joined> {
  const { on, rules, fuzzy, similarity } = plan;
  for (const [side, names] of [
    [left, on?.left],
    [right, on?.right],
  ] as const) {
    if (side === undefined) continue;
    if (side.count === 0 && side.columns.length === 0) return nothing(side);
    for (const name of names ?? []) requireColumn(side, name);
  }
  const { caseSensitive, missing } = rules;
  const joined =
    similarity === undefined
      ? yield* autoJoin(left, right ?? left, { on, fuzzy, caseSensitive, missing })
      : yield* joinSimilar(left, right, plan, similarity);
  if (joined.count <= maxPairs) return joined;
  const message = `the join has more pairs than the limit of ${formatNumber(maxPairs)}`;
  throw new JoinwatchError('limit-exceeded', message);
}

function requireColumn({ name, columns }: Side, column: string): void {
  if (columns.includes(column)) return;
  const message = `${name} has no column ${quoted(column)}; it has ${listNames(columns)}`;
  throw new JoinwatchError('not-found', message);
}

function nothing({ name }: Side): Joined {
  const none = new Int32Array(0);
  const explanation = [`There are no rows in ${name}.`];
  return { left: none, right: none, count: 0, method: 'none', explanation };
}

function* joinSimilar(
  left: Side,
  right: Side | undefined,
  { on, rules }: JoinPlan,
  options: SimilarityOptions,
): Work<Joined> {
  const leftNames = on?.left ?? onlyColumn(left);
  const rightNames = right && (on?.right ?? onlyColumn(right));
  const leftKeys = yield* keysOf(left, leftNames, rules);
  const rightKeys = right && (yield* keysOf(right, rightNames ?? [], rules));
  const matches = yield* similarityJoin(leftKeys, rightKeys, options);
  const compared = [leftNames, rightNames ?? []].map((names) => names.map(quoted).join(' + '));
  const least = thresholdOf(options);
  const bounds = [
    ...(least > 0 ? [`similarity of at least ${least}`] : []),
    ...(options.maxDistance === undefined ? [] : [`distance of at most ${options.maxDistance}`]),
  ];
  const explanation = [
    `Compared ${compared[0]} with ${compared[1] || 'itself'}, for ${options.measure} ${bounds.join(' and ')}.`,
    `The search (${matches.algorithm}) ${options.approximate ? 'may have missed some pairs' : 'is exact'}.`,
  ];
  return { ...matches, method: matches.count > 0 ? 'similarity' : 'none', explanation };
}

function onlyColumn({ name, columns }: Side): readonly string[] {
  if (columns.length === 1) return columns;
  throw invalidQuery(
    `--similarity needs --on, to name the columns to compare; ${name} has ${listNames(columns)}`,
  );
}

/** The parts of a composite key are joined by spaces. A missing key is blank, and so matches none. */
function* keysOf(side: Side, names: readonly string[], rules: ValueRules): Work<string[]> {
  const normalise = createNormaliser(rules);
  const columns = names.map((name) => side.cells[side.columns.indexOf(name)]);
  const keys: string[] = [];
  for (let row = 0; row < side.count; row++) {
    let key = '';
    for (const cells of columns) {
      if (normalise(cells[row]) === undefined) continue;
      key = key === '' ? cells[row].trim() : `${key} ${cells[row].trim()}`;
    }
    keys.push(key);
    if (row % SLICE_ROWS === 0) yield;
  }
  return keys;
}

/** Gives a row as a JSON object. An object in memory would put columns named by numbers first. */
export function rowWriter({ columns, cells }: Rows): (row: number) => string {
  const keys = columns.map((name, at) => `${at === 0 ? '' : ','}${JSON.stringify(name)}:`);
  return (row) => {
    let text = '{';
    for (let at = 0; at < keys.length; at++) text += keys[at] + JSON.stringify(cells[at][row]);
    return `${text}}`;
  };
}
