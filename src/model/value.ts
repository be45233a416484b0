/** The one function that turns a cell into a value, whatever its source. Stored hashes depend on it. */
import { canonicalNumeral, ExactNumber, isNumeral } from './numeral.js';

export type Cell = string | number | bigint | boolean | null | ExactNumber;

export interface ValueRules {
  readonly caseSensitive: boolean;
  /** Spellings of "no value", matched in any case. The empty string always is one. */
  readonly missing: readonly string[];
}

/** Gives a cell's canonical text, or undefined for a missing value. */
export type Normaliser = (cell: Cell) => string | undefined;

const NOT_ASCII = /[\u0080-\uffff]/;
const CANONICAL_INTEGER = /^[1-9]\d{0,99}$/;

export function createNormaliser(rules: ValueRules): Normaliser {
  const missing = new Set(['', ...canonicalMissing(rules.missing)]);
  return (cell) => {
    if (cell === null) return undefined;
    const value = canonicalCell(cell, rules.caseSensitive);
    return missing.has(rules.caseSensitive ? value.toLowerCase() : value) ? undefined : value;
  };
}

/** A list of missing values in the form in which lists with the same effect are equal. */
export function canonicalMissing(missing: readonly string[]): string[] {
  const spellings = missing.map((text) => canonicalText(text, false));
  return [...new Set(spellings)].filter((text) => text !== '').sort();
}

function canonicalCell(cell: Exclude<Cell, null>, caseSensitive: boolean): string {
  if (typeof cell === 'string') return canonicalText(cell, caseSensitive);
  if (cell instanceof ExactNumber) return canonicalNumeral(cell.digits);
  if (typeof cell === 'boolean' || Number.isSafeInteger(cell)) return String(cell);
  if (typeof cell === 'number' && !Number.isFinite(cell)) {
    return canonicalText(String(cell), caseSensitive);
  }
  return canonicalNumeral(String(cell));
}

function canonicalText(cell: string, caseSensitive: boolean): string {
  const trimmed = cell.trim();
  if (trimmed.charCodeAt(0) <= 0x39 && isNumeral(trimmed)) {
    return CANONICAL_INTEGER.test(trimmed) ? trimmed : canonicalNumeral(trimmed);
  }
  const folded = caseSensitive ? trimmed : trimmed.toLowerCase();
  return NOT_ASCII.test(folded) ? folded.normalize('NFC') : folded;
}
