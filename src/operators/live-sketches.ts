/**
 * Every column's HyperLogLog and OOPH sketch, stored with its values, and the Lazo and LSH Ensemble
 * indexes over them. Each index is built from the sketches when first asked for, and follows every
 * change from then on.
 */
import { LazoIndex, type LazoMatch } from '../indexes/lazo.js';
import { LshEnsemble } from '../indexes/lsh-ensemble.js';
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
  #ensemble: LshEnsemble | undefined;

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
    // The ensemble also follows the exact size, which may change while the sketch does not.
    if (this.#ensemble !== undefined) placeInEnsemble(this.#ensemble, column, sketch);
    if (!fresh && Buffer.compare(sketch.toBytes(), this.bytesOf(column)) === 0) return;
    this.#store.set(KEYS.sketch.of(column.id), sketch.toBytes());
    if (this.#lazo !== undefined) placeInLazo(this.#lazo, column, sketch);
  }

  remove(column: Column): void {
    this.#store.set(KEYS.sketch.of(column.id), undefined);
    this.#lazo?.remove(column.id);
    this.#ensemble?.remove(column.id);
  }

  *lazo(columns: Iterable<Column>): Work<LazoIndex> {
    this.#lazo ??= yield* this.#fill(new LazoIndex(), columns, placeInLazo);
    return this.#lazo;
  }

  *ensemble(columns: Iterable<Column>): Work<LshEnsemble> {
    this.#ensemble ??= yield* this.#fill(new LshEnsemble(), columns, placeInEnsemble);
    yield* this.#ensemble.prepare();
    return this.#ensemble;
  }

  /** What Lazo finds for one of the columns, with estimates that are not corrected. */
  *resembling(column: Column, columns: Iterable<Column>): Work<LazoMatch[]> {
    const lazo = yield* this.lazo(columns);
    if (column.stats.distinct === 0) return [];
    const sketch = ColumnSketch.trusting(this.bytesOf(column));
    return lazo.query(sketch.signature(), sketch.cardinality(), { errorCorrection: false });
  }

  *#fill<Index>(
    index: Index,
    columns: Iterable<Column>,
    place: (index: Index, column: Column, sketch: ColumnSketch) => void,
  ): Work<Index> {
    for (const column of columns) {
      place(index, column, ColumnSketch.trusting(this.bytesOf(column)));
      yield;
    }
    return index;
  }
}

// A column with no values has no signature, and stays out of both.

function placeInLazo(lazo: LazoIndex, { id, stats }: Column, sketch: ColumnSketch): void {
  if (stats.distinct > 0) lazo.update(id, sketch.signature(), sketch.cardinality());
  else lazo.remove(id);
}

function placeInEnsemble(ensemble: LshEnsemble, { id, stats }: Column, sketch: ColumnSketch): void {
  if (stats.distinct > 0) ensemble.update(id, sketch.signature(), stats.distinct);
  else ensemble.remove(id);
}
