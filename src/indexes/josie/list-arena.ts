/**
 * Room for millions of short integer lists, with no object per list. A list's capacity follows from
 * its length (1, 2, 3, 4, 6, 8, 12, 16, …), and freed room is reused by lists of the same capacity.
 */

/** A page holds the longest possible list, which has every column. */
const PAGE_BITS = 22;
const PAGE_LENGTH = 1 << PAGE_BITS;
const FIRST_PAGE_LENGTH = 1024;

export function offsetOf(address: number): number {
  return address & (PAGE_LENGTH - 1);
}

export function sizeClassOf(length: number): number {
  if (length <= 4) return length;
  const bits = 31 - Math.clz32(length - 1);
  return 2 * bits + 1 + (((length - 1) >> (bits - 1)) & 1);
}

function capacityOf(sizeClass: number): number {
  if (sizeClass <= 4) return sizeClass;
  return (3 + ((sizeClass - 1) & 1)) << (((sizeClass - 1) >> 1) - 1);
}

export class ListArena {
  readonly #pages = [new Int32Array(FIRST_PAGE_LENGTH)];
  /** Per size class, the address of a free list, whose first entry is the address of the next. */
  readonly #free = new Int32Array(2 * PAGE_BITS + 2);
  /** Address 0 ends a chain of free lists, so it is never given out. */
  #used = 1;

  /** The array that holds the list, from `offsetOf(address)`. `allocate` may replace it. */
  pageOf(address: number): Int32Array {
    return this.#pages[address >>> PAGE_BITS];
  }

  allocate(length: number): number {
    const sizeClass = sizeClassOf(length);
    const address = this.#free[sizeClass];
    if (address === 0) return this.#extend(capacityOf(sizeClass));
    this.#free[sizeClass] = this.pageOf(address)[offsetOf(address)];
    return address;
  }

  release(address: number, length: number): void {
    const sizeClass = sizeClassOf(length);
    this.pageOf(address)[offsetOf(address)] = this.#free[sizeClass];
    this.#free[sizeClass] = address;
  }

  #extend(capacity: number): number {
    if (this.#used + capacity > PAGE_LENGTH) {
      if (this.#pages.length === 2 ** (32 - PAGE_BITS))
        throw new RangeError('posting lists are full');
      this.#pages.push(new Int32Array(PAGE_LENGTH));
      this.#used = 0;
    }
    const last = this.#pages.length - 1;
    const offset = this.#used;
    this.#used += capacity;
    if (this.#used > this.#pages[last].length) {
      const page = new Int32Array(Math.min(PAGE_LENGTH, this.#used * 2));
      page.set(this.#pages[last]);
      this.#pages[last] = page;
    }
    return (last << PAGE_BITS) | offset;
  }
}
