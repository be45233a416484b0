/**
 * The running top k of a search. Invariant: the order is total, by overlap and then by the caller's
 * `compare`, so the result does not depend on the order in which columns are offered.
 */

export interface Match {
  readonly column: number;
  readonly overlap: number;
}

export interface Wanted {
  /** From 1 up; may be Infinity. */
  readonly k: number;
  /** A whole number from 1 up. */
  readonly minOverlap: number;
  accept(column: number): boolean;
  /** The order among equal overlaps. */
  compare(a: number, b: number): number;
}

export class BestMatches {
  /** The least overlap that can still get in, if only by winning a tie. */
  threshold: number;
  readonly wanted: Wanted;
  /** Once it has k matches, a heap with the worst at its root. */
  readonly matches: Match[] = [];

  constructor(wanted: Wanted) {
    this.wanted = wanted;
    this.threshold = wanted.minOverlap;
  }

  /** How many more matches it takes to have k. */
  get vacancies(): number {
    return this.wanted.k - this.matches.length;
  }

  /** Whether the column would get in with this overlap, were it accepted. */
  admits(column: number, overlap: number): boolean {
    if (overlap !== this.threshold) return overlap > this.threshold;
    return this.vacancies > 0 || this.wanted.compare(column, this.matches[0].column) < 0;
  }

  offer(column: number, overlap: number): void {
    if (this.admits(column, overlap) && this.wanted.accept(column)) this.add(column, overlap);
  }

  /** The column must be both admitted and accepted. */
  add(column: number, overlap: number): void {
    const matches = this.matches;
    if (this.vacancies > 0) {
      matches.push({ column, overlap });
      if (this.vacancies > 0) return;
      for (let at = (matches.length >> 1) - 1; at >= 0; at--) this.#sink(at, matches[at]);
    } else {
      this.#sink(0, { column, overlap });
    }
    this.threshold = matches[0].overlap;
  }

  /** Best first. Nothing may be added afterwards. */
  finish(): Match[] {
    return this.matches.sort((a, b) => this.#order(a, b));
  }

  #order(a: Match, b: Match): number {
    return b.overlap - a.overlap || this.wanted.compare(a.column, b.column);
  }

  #sink(from: number, match: Match): void {
    const matches = this.matches;
    let at = from;
    for (let child = 2 * at + 1; child < matches.length; child = 2 * at + 1) {
      if (child + 1 < matches.length && this.#order(matches[child + 1], matches[child]) > 0)
        child++;
      if (this.#order(matches[child], match) <= 0) break;
      matches[at] = matches[child];
      at = child;
    }
    matches[at] = match;
  }
}
