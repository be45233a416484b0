/**
 * Each column's values on disk, as a stack of sorted runs: a base, and deltas above it in which a
 * count of 0 says that a value has gone. A run is cut into blocks by the top bits of its hashes, so
 * one value is found with one read per run and nothing in memory.
 *
 * Invariant: each run is over `RUN_RATIO` times the size of the next. A delta that outgrows its
 * share is folded into the run below, so what is written follows the size of the change.
 */
import { overlay } from '../model/set-algebra.js';
import {
  allocateValueSet,
  concatenate,
  type Hashes,
  lowerBound,
  NO_VALUES,
  sliceValueSet,
  type ValueSet,
} from '../model/value-set.js';
import type { Work } from '../model/work.js';
import { type Block, copyBlock, countAt, decodeBlock, encodeBlock } from './block.js';
import { KEYS } from './keys.js';
import { allocateBriefly } from './slabs.js';
import type { Store } from './store.js';

/** A run has as few blocks, a power of two, as keeps their mean size within this. It is stored format. */
const BLOCK_SIZE = 512;
const RUN_RATIO = 4;

/** The number of entries in each run, from the base up. */
export type Runs = readonly number[];

export interface StoredSet {
  readonly id: number;
  readonly runs: Runs;
}

export interface Hash {
  readonly high: number;
  readonly low: number;
}

export function blockBits(size: number): number {
  return size <= BLOCK_SIZE ? 0 : 32 - Math.clz32(Math.ceil(size / BLOCK_SIZE) - 1);
}

export function blockOf(high: number, bits: number): number {
  return bits === 0 ? 0 : high >>> (32 - bits);
}

export class ColumnSets {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  *read(set: StoredSet): Work<ValueSet> {
    const top = set.runs.length - 1;
    if (top < 0) return NO_VALUES;
    let values = yield* this.#readRun(set, top);
    for (let run = top - 1; run >= 0; run--)
      values = yield* overlay(yield* this.#readRun(set, run), values, run === 0);
    return values;
  }

  /** The values whose hashes have a high half below `end`. It reads only the blocks that hold them. */
  *below(set: StoredSet, end: number): Work<ValueSet> {
    let values = NO_VALUES;
    for (let run = set.runs.length - 1; run >= 0; run--) {
      const last = blockOf(end - 1, blockBits(set.runs[run]));
      const blocks: ValueSet[] = [];
      for (let number = 0; number <= last; number++) {
        const block = this.#block(set, run, number);
        const entries = allocateValueSet(block.size);
        copyBlock(block, entries, 0);
        blocks.push(sliceValueSet(entries, 0, lowerBound(entries, end, 0)));
        yield;
      }
      const entries = concatenate(blocks);
      values = values.size === 0 ? entries : yield* overlay(entries, values, run === 0);
    }
    return values;
  }

  /** How often each of the sorted hashes, which may repeat, occurs in the column. */
  *counts(set: StoredSet, hashes: Hashes): Work<Float64Array> {
    const counts = new Float64Array(hashes.size);
    for (let run = 0; run < set.runs.length; run++) {
      const bits = blockBits(set.runs[run]);
      for (let at = 0; at < hashes.size; ) {
        const number = blockOf(hashes.high[at], bits);
        const block = this.#block(set, run, number);
        for (; at < hashes.size && blockOf(hashes.high[at], bits) === number; at++) {
          const place = lowerBound(block, hashes.high[at], hashes.low[at]);
          const found =
            place < block.size &&
            block.high[place] === hashes.high[at] &&
            block.low[place] === hashes.low[at];
          if (found) counts[at] = countAt(block, place);
        }
        yield;
      }
    }
    return counts;
  }

  /** The column's smallest hash at or after the given one. */
  ceiling(set: StoredSet, high: number, low: number): Hash | undefined {
    for (let from: Hash = { high, low }; from.high < 2 ** 32; ) {
      let least: (Hash & { count: number }) | undefined;
      for (let run = 0; run < set.runs.length; run++) {
        const entry = this.#ceilingInRun(set, run, from);
        if (entry && (!least || (entry.high - least.high || entry.low - least.low) <= 0))
          least = entry;
      }
      if (least === undefined || least.count > 0) return least;
      from =
        least.low === 2 ** 32 - 1
          ? { high: least.high + 1, low: 0 }
          : { high: least.high, low: least.low + 1 };
    }
    return undefined;
  }

  /** Records new counts. `whole`, the column as it now is, spares reading it again if that is known. */
  *revise(set: StoredSet, changed: ValueSet, whole?: ValueSet): Work<Runs> {
    if (changed.size === 0) return set.runs;
    const absorbs = (run: number, size: number): boolean =>
      set.runs[run] <= Math.max(BLOCK_SIZE, RUN_RATIO * size);
    let run = set.runs.length;
    let values = changed;
    if (whole !== undefined && (run === 0 || absorbs(0, changed.size))) {
      run = 0;
      values = whole;
    }
    while (run > 0 && absorbs(run - 1, values.size)) {
      run--;
      values = yield* overlay(yield* this.#readRun(set, run), values, run === 0);
    }
    for (let old = run; old < set.runs.length; old++) {
      const blocks = 2 ** blockBits(set.runs[old]);
      for (let number = 0; number < blocks; number++)
        this.#store.set(KEYS.block(set.id, old, number), undefined);
    }
    if (values.size === 0) return set.runs.slice(0, run);
    yield* this.#writeRun(set, run, values);
    return [...set.runs.slice(0, run), values.size];
  }

  #block(set: StoredSet, run: number, number: number): Block {
    return decodeBlock(this.#store.require(KEYS.block(set.id, run, number)));
  }

  #ceilingInRun(set: StoredSet, run: number, from: Hash): (Hash & { count: number }) | undefined {
    const bits = blockBits(set.runs[run]);
    for (let number = blockOf(from.high, bits); number < 2 ** bits; number++) {
      const block = this.#block(set, run, number);
      const place = lowerBound(block, from.high, from.low);
      if (place < block.size)
        return { high: block.high[place], low: block.low[place], count: countAt(block, place) };
    }
    return undefined;
  }

  *#readRun(set: StoredSet, run: number): Work<ValueSet> {
    const values = allocateValueSet(set.runs[run]);
    const blocks = 2 ** blockBits(values.size);
    for (let number = 0, place = 0; number < blocks; number++) {
      const block = this.#block(set, run, number);
      copyBlock(block, values, place);
      place += block.size;
      yield;
    }
    return values;
  }

  *#writeRun({ id, runs }: StoredSet, run: number, values: ValueSet): Work {
    // The store's cache follows only blocks that have been read, and a new column has none.
    const allocate = runs.length === 0 ? allocateBriefly : undefined;
    const bits = blockBits(values.size);
    for (let number = 0, start = 0; number < 2 ** bits; number++) {
      const end = lowerBound(values, (number + 1) * 2 ** (32 - bits), 0);
      this.#store.set(KEYS.block(id, run, number), encodeBlock(values, start, end, allocate));
      start = end;
      yield;
    }
  }
}
