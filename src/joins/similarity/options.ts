/** What a similarity join can be asked. Each error names the flag at fault. */
import { invalidQuery } from '../../model/search.js';
import { SIMILARITY_LIMITS } from './limits.js';

export const MEASURES = [
  'jaccard',
  'cosine',
  'dice',
  'overlap',
  'hamming',
  'edit',
  'idf-overlap',
] as const;
export const ALGORITHMS = ['auto', 'ppjoin', 'partenum', 'wtenum'] as const;
export const TOKEN_KINDS = ['words', 'qgrams'] as const;
export const DEFAULT_MIN_SIMILARITY = 0.8;
export const DEFAULT_Q = 3;

export type Measure = (typeof MEASURES)[number];
export type Algorithm = (typeof ALGORITHMS)[number];

export interface SimilarityOptions {
  measure: Measure;
  /**
   * Above 0 and at most 1; 0.8 if there is no `maxDistance` either. Above 1, for `overlap` and
   * `idf-overlap` only, it is the least number or weight of shared tokens.
   */
  minSimilarity?: number;
  /** For `hamming` and `edit`. Given with `minSimilarity`, both must hold. */
  maxDistance?: number;
  /** Words unless `q` is given. `edit` counts characters unless this is `words`. */
  tokens?: (typeof TOKEN_KINDS)[number];
  q?: number;
  algorithm?: Algorithm;
  /** Allows LSH, which misses some pairs but gives no false one. */
  approximate?: boolean;
  caseSensitive?: boolean;
}

export function isOverlap(measure: Measure): boolean {
  return measure === 'overlap' || measure === 'idf-overlap';
}

export function usesWords({ measure, tokens, q }: SimilarityOptions): boolean {
  return tokens === undefined ? measure !== 'edit' && q === undefined : tokens === 'words';
}

export function thresholdOf({ minSimilarity, maxDistance }: SimilarityOptions): number {
  return minSimilarity ?? (maxDistance === undefined ? DEFAULT_MIN_SIMILARITY : 0);
}

export function checkSimilarityOptions(options: SimilarityOptions): void {
  const { measure, tokens, q, algorithm = 'auto' } = options;
  checkChoice('--similarity', measure, MEASURES);
  checkChoice('--algorithm', algorithm, ALGORITHMS);
  if (tokens !== undefined) checkChoice('--tokens', tokens, TOKEN_KINDS);
  checkThresholds(options);
  if (q !== undefined && !(Number.isInteger(q) && q >= 1 && q <= SIMILARITY_LIMITS.q)) {
    throw invalidQuery(`--q must be a whole number from 1 to ${SIMILARITY_LIMITS.q}`);
  }
  if (q !== undefined && tokens === 'words') {
    throw invalidQuery('--q is the length of q-grams, and does not go with --tokens words');
  }
  if (options.approximate && algorithm !== 'auto') {
    throw invalidQuery(`--algorithm ${algorithm} is exact, and does not go with --approximate`);
  }
  if (algorithm === 'partenum' && isOverlap(measure)) {
    throw invalidQuery(
      `--algorithm partenum cannot serve --similarity ${measure}, which puts no bound on how much two strings differ; use ppjoin or wtenum`,
    );
  }
}

function checkChoice(flag: string, value: string, choices: readonly string[]): void {
  if (!choices.includes(value)) throw invalidQuery(`${flag} must be one of ${choices.join(', ')}`);
}

function checkThresholds({ measure, minSimilarity, maxDistance }: SimilarityOptions): void {
  if (maxDistance !== undefined) {
    if (measure !== 'hamming' && measure !== 'edit') {
      throw invalidQuery(
        `--max-distance is for hamming and edit; give ${measure} --min-similarity`,
      );
    }
    if (!Number.isInteger(maxDistance) || maxDistance < 0) {
      throw invalidQuery('--max-distance must be a whole number, 0 or more');
    }
  }
  if (minSimilarity === undefined) return;
  const isPositive = Number.isFinite(minSimilarity) && minSimilarity > 0;
  if (isPositive && minSimilarity <= 1) return;
  const range = '--min-similarity must be above 0 and at most 1';
  if (measure === 'overlap') {
    if (isPositive && Number.isInteger(minSimilarity)) return;
    throw invalidQuery(`${range}, or a whole number of shared tokens`);
  }
  if (measure === 'idf-overlap') {
    if (isPositive) return;
    throw invalidQuery(`${range}, or a weight of shared tokens above 1`);
  }
  const isDistance = measure === 'hamming' || measure === 'edit';
  throw invalidQuery(isDistance ? `${range}; a distance goes in --max-distance` : range);
}
