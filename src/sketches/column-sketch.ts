/**
 * A column's HyperLogLog and OOPH sketches, from the same hashes. After any updates it is, byte
 * for byte, the sketch of the column's current values. It holds nothing but its encoded form.
 */
import type { Hashes } from '../model/value-set.js';
import { BUCKETS, densify } from './buckets.js';
import { estimateCardinality, REGISTERS } from './registers.js';
import { decodeSketch, encodeSketch, loadTable } from './sketch-format.js';
import { type Ceiling, SlotTable } from './slot-table.js';

// Shared working space, so that a column costs one allocation. Nothing is kept in it across calls.
const registers = new SlotTable(REGISTERS);
const buckets = new SlotTable(BUCKETS);
const TABLES = [registers, buckets];
// Apart from those, so that a `ceiling` may read other sketches.
const UPDATING = [new SlotTable(REGISTERS), new SlotTable(BUCKETS)];

export class ColumnSketch {
  #bytes: Uint8Array;

  private constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  static of(hashes: Hashes): ColumnSketch {
    for (const table of TABLES) table.fill(hashes);
    return new ColumnSketch(encodeSketch('column', TABLES));
  }

  /** Throws `state-damaged` or `state-newer`. The bytes are copied. */
  static fromBytes(bytes: Uint8Array): ColumnSketch {
    decodeSketch('column', bytes, TABLES);
    return new ColumnSketch(new Uint8Array(bytes));
  }

  /** For bytes that `toBytes` gave and a checksum has vouched for since. They are not copied. */
  static trusting(bytes: Uint8Array): ColumnSketch {
    return new ColumnSketch(bytes);
  }

  /**
   * `added` and `removed` have already been applied to the column, which `ceiling` reads. It is
   * called only where a removal may matter. If it throws, the sketch is unchanged.
   */
  update(added: Hashes, removed: Hashes, ceiling: Ceiling): void {
    const tables = [
      loadTable(this.#bytes, UPDATING[0]),
      loadTable(this.#bytes, UPDATING[1], registers),
    ];
    for (const table of tables) {
      // Additions go first: a slot that one of them takes over needs no repair.
      table.addAll(added);
      table.removeAll(removed, ceiling);
    }
    this.#bytes = encodeSketch('column', tables);
  }

  /** The sketch's own array, which it never changes. Neither may the caller. */
  toBytes(): Uint8Array {
    return this.#bytes;
  }

  /** HyperLogLog's estimate of the number of distinct values. */
  cardinality(): number {
    return estimateCardinality(loadTable(this.#bytes, registers));
  }

  /** The densified OOPH sketch. */
  signature(): Uint32Array {
    return densify(loadTable(this.#bytes, buckets, registers));
  }
}
