/** Bounds on a similarity join. docs/join.md lists them for users. */
import { JoinwatchError } from '../../model/errors.js';

export const SIMILARITY_LIMITS = {
  /** Pairs of rows in the result, at 16 bytes each. */
  pairs: 50_000_000,
  /** Code points in one normalised string. */
  characters: 100_000,
  /** The same for edit distance, whose cost is the product of two lengths. */
  editCharacters: 20_000,
  /** Tokens in all distinct strings. */
  tokens: 500_000_000,
  /** Signatures of one string. A prefix of the longest string always fits. */
  signaturesPerSet: 200_000,
  /** Signatures in the index, at about 32 bytes each. */
  signatures: 100_000_000,
  q: 16,
} as const;

/** `describe` is given the limit in the form for people. */
export function beyondLimit(limit: number, describe: (limit: string) => string): JoinwatchError {
  return new JoinwatchError('limit-exceeded', describe(limit.toLocaleString('en-US')));
}
