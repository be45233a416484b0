import type { Ranking } from './ranking.js';

/** Where each column stands in one ranking. It is reused, since a map for each would cost more than its use. */
export class Places {
  #byColumn = new Int32Array(0);
  #ranking: Ranking | undefined;
  #size = 0;

  /** Looks at the first `size` entries, which must stay as they are while it is asked. */
  of(ranking: Ranking, size: number): this {
    this.#ranking = ranking;
    this.#size = size;
    for (let place = 0; place < size; place++) {
      const column = ranking.to(place);
      if (column >= this.#byColumn.length) {
        const grown = new Int32Array(2 * column + 1);
        grown.set(this.#byColumn);
        this.#byColumn = grown;
      }
      this.#byColumn[column] = place;
    }
    return this;
  }

  /** -1 if it is not there. What an earlier ranking left behind fails the check. */
  find(column: number): number {
    const place = column < this.#byColumn.length ? this.#byColumn[column] : 0;
    return place < this.#size && this.#ranking?.to(place) === column ? place : -1;
  }
}
