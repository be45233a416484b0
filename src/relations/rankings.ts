/** A ranking for each column that has candidates, and what a batch has done to them. */
import type { Work } from '../model/work.js';
import { Places } from './places.js';
import { Ranking } from './ranking.js';

interface Listers {
  /** Also holds, perhaps twice, some that have let the column go: removing one would need a search. */
  columns: number[];
  live: number;
}

/** Listers are swept when there are this many more than twice the live ones. */
const STALE_SLACK = 16;

export class Rankings {
  readonly #byColumn: (Ranking | undefined)[] = [];
  /** For each column, those whose rankings had it at the end of the last batch. */
  readonly #listedBy: (Listers | undefined)[] = [];
  readonly #places = new Places();
  readonly #overgrown = new Set<number>();
  /** During a batch: the rankings that it has touched, as they were before. */
  readonly #before = new Map<number, Ranking>();

  get(column: number): Ranking | undefined {
    return this.#byColumn[column];
  }

  /** As it was before this batch. */
  earlier(column: number): Ranking | undefined {
    return this.#before.get(column) ?? this.#byColumn[column];
  }

  touched(): Iterable<number> {
    return this.#before.keys();
  }

  restore(column: number, stored: Int32Array): void {
    const ranking = this.#place(column, new Ranking(stored));
    for (let place = 0; place < ranking.size; place++) this.#list(ranking.to(place), column);
  }

  /** Empties a changed column's ranking, and takes all changed columns out of those that list it. */
  withdraw(column: number, changed: { has(id: number): boolean }): void {
    if (this.#byColumn[column] !== undefined) this.touch(column).clear();
    for (const other of this.#listedBy[column]?.columns ?? []) {
      if (!this.#before.has(other) && this.#byColumn[other] !== undefined)
        this.touch(other).removeAll(changed);
    }
  }

  /** The column's ranking, to be changed. */
  touch(column: number): Ranking {
    const ranking = this.#byColumn[column] ?? this.#place(column, new Ranking());
    if (!this.#before.has(column)) this.#before.set(column, new Ranking(ranking.toWords()));
    return ranking;
  }

  /** Ends the batch for one column, whose first `top` entries hold. True if its ranking has changed. */
  settle(column: number, top: number): boolean {
    const before = this.#before.get(column);
    if (before === undefined) return false;
    this.#before.delete(column);
    const after = this.#byColumn[column] as Ranking;
    after.held = top === 0 ? after.size : Math.min(top, after.size);
    if (after.size === 0) this.#byColumn[column] = undefined;
    if (after.equals(before)) return false;
    const earlier = this.#places.of(before, before.size);
    for (let place = 0; place < after.size; place++) {
      if (earlier.find(after.to(place)) < 0) this.#list(after.to(place), column);
    }
    const now = this.#places.of(after, after.size);
    for (let place = 0; place < before.size; place++) {
      if (now.find(before.to(place)) < 0) this.#unlist(before.to(place));
    }
    return true;
  }

  /** For when every touched ranking is settled. */
  *sweep(): Work {
    for (const column of this.#overgrown) {
      const listers = this.#listedBy[column] as Listers;
      const candidates = listers.live === 0 ? [] : [...new Set(listers.columns)];
      listers.columns = candidates.filter((other) => this.#byColumn[other]?.has(column));
      yield;
    }
    this.#overgrown.clear();
  }

  #place(column: number, ranking: Ranking): Ranking {
    while (this.#byColumn.length < column) this.#byColumn.push(undefined);
    this.#byColumn[column] = ranking;
    return ranking;
  }

  #list(column: number, lister: number): void {
    while (this.#listedBy.length <= column) this.#listedBy.push(undefined);
    this.#listedBy[column] ??= { columns: [], live: 0 };
    this.#listedBy[column].columns.push(lister);
    this.#listedBy[column].live++;
  }

  #unlist(column: number): void {
    const listers = this.#listedBy[column] as Listers;
    if (--listers.live === 0 || listers.columns.length > 2 * listers.live + STALE_SLACK)
      this.#overgrown.add(column);
  }
}
