/** What a batch adds to one column and takes from it, netted, in memory that follows the distinct values. */
import {
  allocateValueSet,
  copyEntry,
  sliceValueSet,
  type ValueSet,
} from '../../model/value-set.js';
import { toValueSet } from '../../model/value-sort.js';

/** Below this size, growing is cheaper than netting first. */
const NETTING_SIZE = 2 ** 16;

export class ColumnTally {
  #entries = allocateValueSet(8);
  #size = 0;

  count(high: number, low: number, valueClass: number, sign: 1 | -1): void {
    if (this.#size === this.#entries.size) this.#makeRoom();
    const entries = this.#entries;
    entries.high[this.#size] = high;
    entries.low[this.#size] = low;
    entries.classes[this.#size] = valueClass;
    entries.counts[this.#size++] = sign;
  }

  net(): { added: ValueSet; deleted: ValueSet } {
    const netted = toValueSet(sliceValueSet(this.#entries, 0, this.#size));
    return { added: withSign(netted, 1), deleted: withSign(netted, -1) };
  }

  #makeRoom(): void {
    const kept = this.#size < NETTING_SIZE ? this.#entries : toValueSet(this.#entries);
    const entries = allocateValueSet(Math.max(this.#size, kept.size * 2));
    entries.high.set(kept.high);
    entries.low.set(kept.low);
    entries.classes.set(kept.classes);
    entries.counts.set(kept.counts);
    this.#entries = entries;
    this.#size = kept.size;
  }
}

function withSign(netted: ValueSet, sign: 1 | -1): ValueSet {
  let size = 0;
  for (let at = 0; at < netted.size; at++) if (netted.counts[at] * sign > 0) size++;
  const set = allocateValueSet(size);
  for (let at = 0, place = 0; place < size; at++) {
    if (netted.counts[at] * sign <= 0) continue;
    copyEntry(netted, at, set, place);
    set.counts[place++] *= sign;
  }
  return set;
}
