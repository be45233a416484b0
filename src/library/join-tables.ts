import { quoted } from '../model/errors.js';
import { isObject } from '../model/flatten.js';
import type { Rows } from '../model/rows.js';
import { invalidQuery } from '../model/search.js';
import { DEFAULT_SETTINGS, resolveSettings } from '../model/settings.js';
import type { Work } from '../model/work.js';
import { runInSlices } from '../operators/slices.js';
import { type RowOptions, readRows } from '../tables/read-rows.js';
import { recordRows } from '../tables/record-rows.js';
import { invalidJoin, type PairingOptions, planJoin } from './join-plan.js';
import { type Joined, joinRows, type Side } from './join-rows.js';

export interface JoinOptions extends PairingOptions {
  /** How files are read. Each is guessed by default. */
  readonly separator?: string;
  readonly encoding?: string;
  readonly headerLine?: number | 'auto';
  readonly signal?: AbortSignal;
}

export interface JoinResult {
  readonly method: 'equal' | 'transformed' | 'fuzzy' | 'similarity' | 'none';
  /** Sentences for people. Their wording may change. */
  readonly explanation: string[];
  /** Auto-Join's condition, over the aliases `l` and `r`. */
  readonly sql?: string;
  /** By left row, then right. Pairs that have a row in common share its object. */
  readonly pairs: {
    readonly left: Readonly<Record<string, string>>;
    readonly right: Readonly<Record<string, string>>;
    /** From 0, as the records' indexes are. */
    readonly leftRow: number;
    readonly rightRow: number;
    readonly similarity?: number;
  }[];
  /** What the readers of files guessed with some doubt, or left out. */
  readonly warnings: string[];
}

type Input = string | readonly object[];

/** Each is an object on the heap. The command streams, and so can give more. */
const MAX_PAIRS = 5_000_000;
const SLICE_PAIRS = 1024;

const OPTION_NAMES: Record<keyof JoinOptions, true> = {
  on: true,
  fuzzy: true,
  similarity: true,
  minSimilarity: true,
  maxDistance: true,
  tokens: true,
  q: true,
  algorithm: true,
  approximate: true,
  caseSensitive: true,
  missing: true,
  separator: true,
  encoding: true,
  headerLine: true,
  signal: true,
};

/**
 * Joins two tables whose keys are written differently. Each is a file's path or a list of records.
 * Without `right`, it finds the near-duplicates within `left`, each pair once.
 */
export async function joinTables(
  left: Input,
  right: Input | undefined,
  options: JoinOptions = {},
): Promise<JoinResult> {
  checkOptions(options);
  const { separator, encoding, headerLine, signal } = options;
  const settings = resolveSettings(DEFAULT_SETTINGS, { separator, encoding, headerLine });
  const plan = planJoin(options, right === undefined);
  const warnings: string[] = [];
  const reading = { ...settings, signal, warn: (message: string) => void warnings.push(message) };
  const first = await sideOf(left, 'the left table', reading);
  const second = right === undefined ? undefined : await sideOf(right, 'the right table', reading);
  const joined = await runInSlices(joinRows(first, second, plan, MAX_PAIRS), signal);
  const pairs = await runInSlices(pairsOf(joined, first, second ?? first), signal);
  const { method, explanation, sql } = joined;
  return { method, explanation, ...(sql !== undefined && { sql }), pairs, warnings };
}

function checkOptions(options: JoinOptions): void {
  if (!isObject(options)) throw invalidJoin('the options must be an object');
  const unknown = Object.keys(options).find((name) => !Object.hasOwn(OPTION_NAMES, name));
  if (unknown !== undefined) throw invalidJoin(`unknown option ${quoted(unknown)}`);
  if (options.signal !== undefined && !(options.signal instanceof AbortSignal))
    throw invalidJoin('"signal" must be an AbortSignal');
}

async function sideOf(input: Input, name: string, reading: RowOptions): Promise<Side> {
  if (typeof input === 'string') return { ...(await readRows(input, reading)), name: input };
  if (!Array.isArray(input))
    throw invalidQuery(`${name} must be a file's path or a list of records`);
  return { ...(await runInSlices(recordRows(input, name), reading.signal)), name };
}

function* pairsOf(joined: Joined, left: Rows, right: Rows): Work<JoinResult['pairs']> {
  const [leftRecord, rightRecord] = [recordsOf(left), recordsOf(right)];
  const pairs: JoinResult['pairs'] = [];
  for (let at = 0; at < joined.count; at++) {
    const [leftRow, rightRow] = [joined.left[at], joined.right[at]];
    const pair = { left: leftRecord(leftRow), right: rightRecord(rightRow), leftRow, rightRow };
    pairs.push(joined.similarity ? { ...pair, similarity: joined.similarity[at] } : pair);
    if (at % SLICE_PAIRS === 0) yield;
  }
  return pairs;
}

/** `fromEntries` defines properties, so a column named `__proto__` is one like any other. */
function recordsOf({ columns, cells, count }: Rows): (row: number) => Record<string, string> {
  const made = new Array<Record<string, string> | undefined>(count);
  return (row) => {
    made[row] ??= Object.fromEntries(columns.map((name, at) => [name, cells[at][row]]));
    return made[row];
  };
}
