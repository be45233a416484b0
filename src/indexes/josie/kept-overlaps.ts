/**
 * Overlap counts kept for columns that are costly to sum again, such as the key of a star schema.
 * Invariant: a kept column's counts equal what a walk of its lists would give, because every change
 * to any column adjusts them at both ends.
 */
import type { Direction } from './groups.js';
import type { Tally } from './tally.js';

/** A walk must take this many steps, and this many per neighbour, to be worth not repeating. */
const MIN_STEPS = 2000;
const MIN_STEPS_PER_NEIGHBOUR = 20;
/** Over all kept columns. Beyond it, those kept longest are forgotten, and summed when next asked. */
const MAX_COUNTS = 2_000_000;

function isCostly(steps: number, neighbours: number): boolean {
  return steps >= Math.max(MIN_STEPS, MIN_STEPS_PER_NEIGHBOUR * neighbours);
}

export class KeptOverlaps {
  /** By column: 1 if it is kept. */
  marks = new Uint8Array(0);
  readonly #columns = new Map<number, Map<number, number>>();
  #counts = 0;

  get size(): number {
    return this.#columns.size;
  }

  of(column: number): ReadonlyMap<number, number> | undefined {
    return this.#columns.get(column);
  }

  /** Makes room for columns below `capacity`. */
  reserve(capacity: number): void {
    if (capacity <= this.marks.length) return;
    const marks = new Uint8Array(2 * capacity);
    marks.set(this.marks);
    this.marks = marks;
  }

  /** Keeps a column that is not kept, as one that overlaps with none. */
  start(column: number): Map<number, number> {
    const kept = new Map<number, number>();
    this.#columns.set(column, kept);
    this.marks[column] = 1;
    return kept;
  }

  forgetUnlessCostly(column: number, steps: number): void {
    const kept = this.#columns.get(column);
    if (kept !== undefined && !isCostly(steps, kept.size)) this.forget(column);
  }

  keepIfCostly(column: number, overlaps: Tally, steps: number): void {
    if (!isCostly(steps, overlaps.size)) return;
    const kept = this.start(column);
    for (const other of overlaps.keys.subarray(0, overlaps.size))
      kept.set(other, overlaps.counts[other]);
    this.#counts += kept.size;
    this.#trim();
  }

  /** `moved` counts, for each column, how many of the values gained or lost it has. */
  adjust(column: number, moved: Tally, direction: Direction): void {
    const own = this.#columns.get(column);
    for (const other of moved.keys.subarray(0, moved.size)) {
      if (other === column) continue;
      const change = direction * moved.counts[other];
      if (own !== undefined) this.#change(own, other, change);
      const theirs = this.#columns.get(other);
      if (theirs !== undefined) this.#change(theirs, column, change);
    }
    this.#trim();
  }

  forget(column: number): void {
    this.#counts -= this.#columns.get(column)?.size ?? 0;
    this.#columns.delete(column);
    this.marks[column] = 0;
  }

  #change(kept: Map<number, number>, other: number, change: number): void {
    const count = (kept.get(other) ?? 0) + change;
    this.#counts -= kept.size;
    if (count === 0) kept.delete(other);
    else kept.set(other, count);
    this.#counts += kept.size;
  }

  #trim(): void {
    for (const column of this.#columns.keys()) {
      if (this.#counts <= MAX_COUNTS) return;
      this.forget(column);
    }
  }
}
