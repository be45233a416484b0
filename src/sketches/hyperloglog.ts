/** The public face of registers.ts. Its bytes depend on the set of values alone. */
import { addValue, type SketchValue } from './plain-value.js';
import { estimateCardinality, REGISTERS } from './registers.js';
import { decodeSketch, encodeSketch } from './sketch-format.js';
import { SlotTable } from './slot-table.js';

/**
 * Counts distinct values in constant memory, with a standard error of 1.6%. Values compare as in
 * an index with the default settings.
 *
 *     new HyperLogLog(['a', 'A ', 7, '7.0']).count(); // 2
 */
export class HyperLogLog {
  readonly #registers = new SlotTable(REGISTERS);

  constructor(values: Iterable<SketchValue> = []) {
    for (const value of values) this.add(value);
  }

  /** Reads what `toBytes` wrote. Throws `state-damaged` or `state-newer` for anything else. */
  static fromBytes(bytes: Uint8Array): HyperLogLog {
    const sketch = new HyperLogLog();
    decodeSketch('HyperLogLog', bytes, [sketch.#registers]);
    return sketch;
  }

  add(value: SketchValue): this {
    addValue(this.#registers, value);
    return this;
  }

  /** Makes this the sketch of both sets' union. */
  merge(other: HyperLogLog): this {
    this.#registers.merge(other.#registers);
    return this;
  }

  /** The estimated number of distinct values: a whole number, and exact for none and for one. */
  count(): number {
    return estimateCardinality(this.#registers);
  }

  toBytes(): Uint8Array {
    return encodeSketch('HyperLogLog', [this.#registers]);
  }
}
