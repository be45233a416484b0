/** Positive counts by small integer key, which clear in time proportional to the keys in use. */
export class Tally {
  /** How many keys have a count. They are `keys[0..size)`. */
  size = 0;
  keys = new Int32Array(0);
  /** By key; 0 for the others. */
  counts = new Int32Array(0);

  /** Empties the tally, and makes room for keys below `capacity`. */
  reset(capacity: number): void {
    for (let at = 0; at < this.size; at++) this.counts[this.keys[at]] = 0;
    this.size = 0;
    if (capacity <= this.counts.length) return;
    // Pages that are never written take no memory, so `keys` costs only what is used.
    this.keys = new Int32Array(Math.ceil(capacity * 1.25));
    this.counts = new Int32Array(this.keys.length);
  }

  add(key: number, count: number): void {
    if (this.counts[key] === 0) this.keys[this.size++] = key;
    this.counts[key] += count;
  }

  /** Adds `count` to each key of `list[start..end)`. */
  addEach(list: Int32Array, start: number, end: number, count: number): void {
    const { keys, counts } = this;
    let size = this.size;
    for (let at = start; at < end; at++) {
      const key = list[at];
      if (counts[key] === 0) keys[size++] = key;
      counts[key] += count;
    }
    this.size = size;
  }

  /** The same, for only the keys whose mark is 1. */
  addMarked(list: Int32Array, start: number, end: number, count: number, marks: Uint8Array): void {
    for (let at = start; at < end; at++) if (marks[list[at]] === 1) this.add(list[at], count);
  }
}
