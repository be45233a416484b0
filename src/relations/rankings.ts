/** A ranking for each column that has candidates, and what a batch has done to them. */
import { Ranking } from './ranking.js';

export class Rankings {
  readonly #byColumn: (Ranking | undefined)[] = [];
  /** For each column, those whose rankings had it at the end of the last batch. */
  readonly #listedBy = new Map<number, Set<number>>();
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
    this.#list(column, this.#place(column, new Ranking(stored)));
  }

  /** Empties a changed column's ranking, and takes all changed columns out of those that list it. */
  withdraw(column: number, changed: { has(id: number): boolean }): void {
    if (this.#byColumn[column] !== undefined) this.touch(column).clear();
    for (const other of this.#listedBy.get(column) ?? []) {
      if (!this.#before.has(other)) this.touch(other).removeAll(changed);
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
    for (let place = 0; place < before.size; place++)
      this.#listedBy.get(before.to(place))?.delete(column);
    this.#list(column, after);
    return true;
  }

  #place(column: number, ranking: Ranking): Ranking {
    while (this.#byColumn.length < column) this.#byColumn.push(undefined);
    this.#byColumn[column] = ranking;
    return ranking;
  }

  #list(column: number, ranking: Ranking): void {
    for (let place = 0; place < ranking.size; place++) {
      const listers = this.#listedBy.get(ranking.to(place));
      if (listers === undefined) this.#listedBy.set(ranking.to(place), new Set([column]));
      else listers.add(column);
    }
  }
}
