import { compilePattern, type Matcher } from './pattern.js';
import type { Settings } from './settings.js';

/** A pattern is `TABLE` or `TABLE:COLUMN`, split at the first colon that is not escaped. */
const TABLE_AND_COLUMN = /^((?:[^:\\]|\\.)*):(.*)$/su;

interface Selector {
  readonly table: Matcher;
  readonly column?: Matcher;
}

/** Applies `include` and `exclude`. Sources ask it before they hash, publish or log anything. */
export class ColumnFilter {
  readonly #include: readonly Selector[];
  readonly #exclude: readonly Selector[];

  constructor(patterns: Pick<Settings, 'include' | 'exclude'>) {
    this.#include = patterns.include.map(parseSelector);
    this.#exclude = patterns.exclude.map(parseSelector);
  }

  /** Whether any column of the table could be kept. */
  keepsTable(table: string): boolean {
    if (this.#exclude.some((selector) => !selector.column && selector.table(table))) return false;
    return this.#include.length === 0 || this.#include.some((selector) => selector.table(table));
  }

  keepsColumn(table: string, column: string): boolean {
    const selects = (selector: Selector): boolean =>
      selector.table(table) && (selector.column?.(column) ?? true);
    if (this.#exclude.some(selects)) return false;
    return this.#include.length === 0 || this.#include.some(selects);
  }
}

/**
 * The patterns for columns of a file that was asked for by name, and so is never left out whole.
 * They name tables by a path below some folder, so any ending of the file's path may be the one meant.
 */
export function columnPatternsFor(path: string, patterns: readonly string[]): string[] {
  const parts = path.split(/[/\\]/);
  const endings = parts.map((_, at) => parts.slice(at).join('/'));
  return patterns.flatMap((pattern) => {
    const split = TABLE_AND_COLUMN.exec(pattern);
    if (split === null) return [];
    return endings.some(tableMatcher(split[1])) ? `*:${split[2]}` : pattern;
  });
}

function parseSelector(pattern: string): Selector {
  const split = TABLE_AND_COLUMN.exec(pattern);
  if (split === null) return { table: tableMatcher(pattern) };
  return { table: tableMatcher(split[1]), column: compilePattern(split[2]) };
}

/** A pattern for a workbook covers its sheets, so that a private column is not indexed by a slip. */
function tableMatcher(pattern: string): Matcher {
  const matches = compilePattern(pattern);
  return (table) => {
    const sheet = table.search(/(?<=\.xlsx)#/i);
    return matches(table) || (sheet >= 0 && matches(table.slice(0, sheet)));
  };
}
