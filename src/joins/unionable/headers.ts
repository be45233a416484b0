/**
 * The words of the columns' names, and the tables that use each. It is filled when first asked for,
 * and from then on holds the words of exactly the columns that exist.
 */
import type { ColumnName } from '../../model/relation.js';
import type { Work } from '../../model/work.js';
import { wordsOf } from '../../relations/words.js';

/** A longer name is a sentence, and its start says enough. */
const MAX_WORDS = 24;

export function headerWords(column: string): string[] {
  const words = [...new Set(wordsOf(column))].slice(0, MAX_WORDS);
  // `#` and `%` are names too.
  return words.length > 0 ? words : [column.trim()];
}

const NOWHERE: ReadonlyMap<string, number> = new Map();

export class Headers {
  /** By word and then by table: how many columns have it. */
  readonly #uses = new Map<string, Map<string, number>>();
  #filled = false;

  *fill(columns: () => Iterable<ColumnName>): Work {
    if (this.#filled) return;
    this.#uses.clear();
    for (const column of columns()) {
      this.#count(column, 1);
      yield;
    }
    this.#filled = true;
  }

  /** A column that is there both before and after has kept its name. */
  follow(before: ColumnName | undefined, after: ColumnName | undefined): void {
    if (!this.#filled) return;
    if (before && !after) this.#count(before, -1);
    if (after && !before) this.#count(after, 1);
  }

  tablesWith(word: string): ReadonlyMap<string, number> {
    return this.#uses.get(word) ?? NOWHERE;
  }

  #count({ table, column }: ColumnName, step: number): void {
    for (const word of headerWords(column)) {
      const tables = this.#uses.get(word) ?? new Map<string, number>();
      const count = (tables.get(table) ?? 0) + step;
      if (count > 0) tables.set(table, count);
      else tables.delete(table);
      if (tables.size > 0) this.#uses.set(word, tables);
      else this.#uses.delete(word);
    }
  }
}
