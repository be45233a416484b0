/** Checks what a join is asked to do, before any table is read. The command and the API ask here too. */
import type { AutoJoinOptions } from '../joins/auto/auto-join.js';
import {
  checkSimilarityOptions,
  type Measure,
  type SimilarityOptions,
} from '../joins/similarity/similarity-join.js';
import { JoinwatchError } from '../model/errors.js';
import { DEFAULT_SETTINGS, flagOf, resolveSettings } from '../model/settings.js';
import type { ValueRules } from '../model/value.js';

/** How rows are paired. Without `similarity`, by Auto-Join. */
export interface PairingOptions extends Partial<ValueRules> {
  /** The key's columns: each is a name that both tables have, or a name of each. */
  readonly on?: readonly (string | readonly [left: string, right: string])[];
  /** Whether Auto-Join may pair rows that are only alike after its transformation. True by default. */
  readonly fuzzy?: boolean;
  readonly similarity?: Measure;
  readonly minSimilarity?: number;
  readonly maxDistance?: number;
  readonly tokens?: SimilarityOptions['tokens'];
  readonly q?: number;
  readonly algorithm?: SimilarityOptions['algorithm'];
  readonly approximate?: boolean;
}

export interface JoinPlan {
  readonly on: AutoJoinOptions['on'];
  readonly rules: ValueRules;
  readonly fuzzy: boolean;
  readonly similarity: SimilarityOptions | undefined;
}

/** By their letters alone, so `edit-distance` and `Edit_Distance` are one. */
const MEASURE_SPELLINGS = new Map<string, Measure>([
  ['editdistance', 'edit'],
  ['levenshtein', 'edit'],
  ['hammingdistance', 'hamming'],
  ['idf', 'idf-overlap'],
  ['idfoverlap', 'idf-overlap'],
  ['weightedoverlap', 'idf-overlap'],
  ['idfweightedoverlap', 'idf-overlap'],
]);

/** `isWithin` asks for the near-duplicates of one table. */
export function planJoin(options: PairingOptions, isWithin: boolean): JoinPlan {
  const { fuzzy, caseSensitive, missing } = options;
  const rules = resolveSettings(DEFAULT_SETTINGS, { caseSensitive, missing });
  for (const name of ['fuzzy', 'approximate'] as const) {
    if (typeof (options[name] ?? false) !== 'boolean')
      throw invalidJoin(`${flagOf(name)} must be true or false`);
  }
  const on = columnsOf(options.on ?? [], isWithin);
  const similarity = similarityOf(options, rules.caseSensitive);
  if (similarity === undefined && isWithin) {
    throw invalidJoin(
      'one table needs --similarity, to find its near-duplicates; or name a second to join it with',
    );
  }
  if (similarity !== undefined && fuzzy === false) {
    throw invalidJoin(
      'only Auto-Join has a fuzzy step to turn off, and --similarity asks for another join',
    );
  }
  return { on, rules, fuzzy: fuzzy ?? true, similarity };
}

function similarityOf(
  options: PairingOptions,
  caseSensitive: boolean,
): SimilarityOptions | undefined {
  const { similarity, minSimilarity, maxDistance, tokens, q, algorithm, approximate } = options;
  const given = { minSimilarity, maxDistance, tokens, q, algorithm, approximate };
  if (similarity === undefined) {
    const stray = Object.entries(given).find(([, value]) => value !== undefined && value !== false);
    if (stray === undefined) return undefined;
    throw invalidJoin(
      `${flagOf(stray[0])} needs --similarity, with a measure such as jaccard or edit`,
    );
  }
  const letters = lettersOf(similarity);
  const asked = {
    ...given,
    measure: MEASURE_SPELLINGS.get(letters) ?? letters,
    tokens: tokens && lettersOf(tokens).replace(/^(word|qgram)$/, '$1s'),
    algorithm: algorithm && lettersOf(algorithm),
    caseSensitive,
  } as SimilarityOptions;
  checkSimilarityOptions(asked);
  return asked;
}

function lettersOf(word: unknown): string {
  return String(word).toLowerCase().replace(/[-_ ]/g, '');
}

/** A column may be named twice, as in first=name and last=name, and counts once. */
function columnsOf(on: NonNullable<PairingOptions['on']>, isWithin: boolean): JoinPlan['on'] {
  const isPair = (pair: unknown): boolean =>
    Array.isArray(pair) && pair.length === 2 && pair.every((name) => typeof name === 'string');
  const pairs = Array.isArray(on)
    ? on.map((key) => (typeof key === 'string' ? [key, key] : key))
    : undefined;
  if (!pairs?.every(isPair))
    throw invalidJoin('--on must be a list of names, or of pairs of names');
  if (isWithin && pairs.some(([left, right]) => left !== right)) {
    throw invalidJoin(
      'within one table, --on names a column alone; to compare two of its columns, give the table twice',
    );
  }
  if (pairs.length === 0) return undefined;
  const side = (at: number): string[] => [...new Set<string>(pairs.map((pair) => pair[at]))];
  return { left: side(0), right: side(1) };
}

export function invalidJoin(message: string): JoinwatchError {
  return new JoinwatchError('invalid-setting', message);
}
