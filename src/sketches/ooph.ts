/** The public face of buckets.ts. Its bytes depend on the set of values alone. */
import { BUCKETS, densify, SIGNATURE_LENGTH } from './buckets.js';
import { addValue, type SketchValue } from './plain-value.js';
import { decodeSketch, encodeSketch } from './sketch-format.js';
import { SlotTable } from './slot-table.js';

/**
 * Estimates how alike two sets are, in constant memory and with one hash per value. Values
 * compare as in an index with the default settings.
 *
 *     new OophSketch(['a', 'b', 'c']).jaccard(new OophSketch(['b', 'c', 'd'])); // about 0.5
 */
export class OophSketch {
  readonly #buckets = new SlotTable(BUCKETS);

  constructor(values: Iterable<SketchValue> = []) {
    for (const value of values) this.add(value);
  }

  /** Reads what `toBytes` wrote. Throws `state-damaged` or `state-newer` for anything else. */
  static fromBytes(bytes: Uint8Array): OophSketch {
    const sketch = new OophSketch();
    decodeSketch('OOPH', bytes, [sketch.#buckets]);
    return sketch;
  }

  add(value: SketchValue): this {
    addValue(this.#buckets, value);
    return this;
  }

  /** Makes this the sketch of both sets' union. */
  merge(other: OophSketch): this {
    this.#buckets.merge(other.#buckets);
    return this;
  }

  /** The estimated size of the intersection over that of the union; 0 if either set is empty. */
  jaccard(other: OophSketch): number {
    if (this.#buckets.size === 0 || other.#buckets.size === 0) return 0;
    const [ours, theirs] = [densify(this.#buckets), densify(other.#buckets)];
    let agreements = 0;
    for (let at = 0; at < SIGNATURE_LENGTH; at++) if (ours[at] === theirs[at]) agreements++;
    return agreements / SIGNATURE_LENGTH;
  }

  toBytes(): Uint8Array {
    return encodeSketch('OOPH', [this.#buckets]);
  }
}
