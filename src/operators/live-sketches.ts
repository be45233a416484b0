/**
 * Every column's HyperLogLog and OOPH sketch, stored with its values, and the Lazo index over them.
 * A stored sketch is all that Lazo knows of a column, so the index's hash tables are rebuilt from
 * the sketches when first asked for, and follow every change from then on.
 */
import { LazoIndex } from '../indexes/lazo.js';
import type { Hashes } from '../model/value-set.js';
import type { Work } from '../model/work.js';
import { ColumnSketch } from '../sketches/column-sketch.js';
import type { Column } from '../state/catalog.js';
import type { ColumnSets } from '../state/column-sets.js';
import { KEYS } from '../state/keys.js';
import type { Store } from '../state/store.js';

export class LiveSketches {
  readonly #store: Store;
  readonly #sets: ColumnSets;
  #lazo: LazoIndex | undefined;

  constructor(store: Store, sets: ColumnSets) {
    this.#store = store;
    this.#sets = sets;
  }

  bytesOf(column: Column): Uint8Array {
    return this.#store.require(KEYS.sketch.of(column.id));
  }

  /** The column's stored set has gained and lost these values already. */
  revise(column: Column, added: Hashes, removed: Hashes): void {
    const fresh = added.size === column.stats.distinct;
    if (!fresh && added.size + removed.size === 0) return;
    const sketch = fresh ? ColumnSketch.of(added) : ColumnSketch.trusting(this.bytesOf(column));
    if (!fresh) sketch.update(added, removed, (high, low) => this.#sets.ceiling(column, high, low));
    if (!fresh && Buffer.compare(sketch.toBytes(), this.bytesOf(column)) === 0) return;
    this.#store.set(KEYS.sketch.of(column.id), sketch.toBytes());
    if (this.#lazo !== undefined) place(this.#lazo, column, sketch);
  }

  remove(column: Column): void {
    this.#store.set(KEYS.sketch.of(column.id), undefined);
    if (this.#lazo?.has(column.id)) this.#lazo.remove(column.id);
  }

  *lazo(columns: Iterable<Column>): Work<LazoIndex> {
    if (this.#lazo !== undefined) return this.#lazo;
    const lazo = new LazoIndex();
    for (const column of columns) {
      place(lazo, column, ColumnSketch.trusting(this.bytesOf(column)));
      yield;
    }
    this.#lazo = lazo;
    return lazo;
  }
}

/** A column with no values has no signature, and stays out. */
function place(lazo: LazoIndex, column: Column, sketch: ColumnSketch): void {
  if (column.stats.distinct > 0) lazo.update(column.id, sketch.signature(), sketch.cardinality());
  else if (lazo.has(column.id)) lazo.remove(column.id);
}
