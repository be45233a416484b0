/**
 * The thesis's dictionary: from a value's hash to its group. Open addressing with linear probing,
 * split into shards that grow one at a time, so that growth never doubles memory. Shards fill at the
 * same pace, so each has its own series of sizes, and they outgrow them at different moments.
 *
 * The shard comes from `high` and the slot from `low`. Columns arrive in hash order, and with the
 * same bits for both they would pile up at one end of a shard. Halves are signed 32-bit integers.
 */
import type { Hashes } from '../../model/value-set.js';

const SHARD_BITS = 8;
const SHARDS = 1 << SHARD_BITS;
const MIN_SLOTS = 4;
const MAX_LOAD = 0.8;
const MIN_LOAD = 0.2;
const GROWTH = 1.5;

/** A slot is `high, low, group`. No group has the number 0, so that marks an empty slot. */
const WIDTH = 3;
/** In 32-bit words. A search often runs into the line after its first. */
const CACHE_LINE = 16;
/** Turns a half of a hash into a fraction. */
const UNIT = 2 ** -32;

export class Dictionary {
  size = 0;
  readonly #shards = Array.from({ length: SHARDS }, () => new Int32Array(MIN_SLOTS * WIDTH));
  readonly #sizes = new Int32Array(SHARDS);
  /** Written only so that the compiler keeps the reads of `prefetch`. */
  readonly #fetched = new Int32Array(1);

  /**
   * Brings the slots of a few values into the processor's cache. These reads depend on nothing, so
   * their waits for memory overlap, whereas a lookup must finish before the next can be trusted.
   */
  prefetch({ high, low }: Hashes, start: number, end: number): void {
    let fetched = 0;
    for (let at = start; at < end; at++) {
      const shard = this.#shards[high[at] >>> (32 - SHARD_BITS)];
      const slot = home(shard, low[at]);
      fetched |= shard[slot] | shard[Math.min(slot + CACHE_LINE, shard.length - 1)];
    }
    this.#fetched[0] = fetched;
  }

  /** The value's group, or 0. */
  get(high: number, low: number): number {
    const shard = this.#shards[high >>> (32 - SHARD_BITS)];
    return shard[locate(shard, high, low) + 2];
  }

  /** The value's group; if it has none, it is put in `group` and 0 is returned. */
  getOrPut(high: number, low: number, group: number): number {
    const number = high >>> (32 - SHARD_BITS);
    const shard = this.#shards[number];
    const at = locate(shard, high, low);
    if (shard[at + 2] !== 0) return shard[at + 2];
    shard[at] = high;
    shard[at + 1] = low;
    shard[at + 2] = group;
    this.size++;
    if (++this.#sizes[number] * WIDTH > shard.length * MAX_LOAD) this.#resize(number);
    return 0;
  }

  /** Moves a value that is present to another group, or forgets it if that is 0. */
  move(high: number, low: number, group: number): void {
    const number = high >>> (32 - SHARD_BITS);
    const shard = this.#shards[number];
    const at = locate(shard, high, low);
    if (group !== 0) {
      shard[at + 2] = group;
      return;
    }
    closeGap(shard, at);
    this.size--;
    const sparse = --this.#sizes[number] * WIDTH < shard.length * MIN_LOAD;
    if (sparse && shard.length > 8 * MIN_SLOTS * WIDTH) this.#resize(number);
  }

  #resize(number: number): void {
    const old = this.#shards[number];
    const shard = new Int32Array(slotsFor(this.#sizes[number], number) * WIDTH);
    for (let from = 0; from < old.length; from += WIDTH) {
      if (old[from + 2] === 0) continue;
      const at = locate(shard, old[from], old[from + 1]);
      shard[at] = old[from];
      shard[at + 1] = old[from + 1];
      shard[at + 2] = old[from + 2];
    }
    this.#shards[number] = shard;
  }
}

/** The size in the shard's own series that is nearest to one step above what its values need. */
function slotsFor(size: number, shard: number): number {
  // Neighbouring shards fill together from a sorted column, so their phases are far apart.
  const phase = ((shard * 157) % SHARDS) / SHARDS;
  const step = Math.round(Math.log(1 + size / MAX_LOAD) / Math.log(GROWTH) - phase) + 1;
  return MIN_SLOTS + Math.ceil(GROWTH ** (step + phase));
}

function home(shard: Int32Array, low: number): number {
  return (((low >>> 0) * ((shard.length / WIDTH) | 0) * UNIT) | 0) * WIDTH;
}

/** Where the value is, or the empty slot where it would go. */
function locate(shard: Int32Array, high: number, low: number): number {
  let at = home(shard, low);
  while (shard[at + 2] !== 0 && (shard[at + 1] !== low || shard[at] !== high)) {
    at += WIDTH;
    if (at === shard.length) at = 0;
  }
  return at;
}

/** Empties a slot, moving back the entries that probed past it, so that no tombstone is needed. */
function closeGap(shard: Int32Array, emptied: number): void {
  const length = shard.length;
  let gap = emptied;
  for (let at = (gap + WIDTH) % length; shard[at + 2] !== 0; at = (at + WIDTH) % length) {
    const displacement = (at - home(shard, shard[at + 1]) + length) % length;
    if (displacement < (at - gap + length) % length) continue;
    shard[gap] = shard[at];
    shard[gap + 1] = shard[at + 1];
    shard[gap + 2] = shard[at + 2];
    gap = at;
  }
  shard[gap + 2] = 0;
}
