/**
 * One column's values. Cells are first counted as written, so each spelling is normalised and
 * hashed once per tally, and a tally can be inspected before it is decided what its cells mean.
 */
import { allocateValueSet, sliceValueSet, type ValueSet } from '../model/value-set.js';
import { toValueSet } from '../model/value-sort.js';
import type { Work } from '../model/work.js';
import type { Decode, ValueHasher } from '../sketches/value-hasher.js';
import { ValueSetBuilder } from '../sketches/value-set-builder.js';
import { CellTally } from './cell-tally.js';

export class ColumnCollector {
  /** The cells since the last `flush`. */
  cells = new CellTally();
  readonly name: string;
  readonly #hasher: ValueHasher;
  readonly #decode: Decode;
  readonly #builder = new ValueSetBuilder();

  constructor(name: string, hasher: ValueHasher, decode: Decode) {
    this.name = name;
    this.#hasher = hasher;
    this.#decode = decode;
  }

  /** Trades the text of the cells so far for their hashes. */
  *flush(): Work {
    const run = hashCells(this.cells, this.#hasher, this.#decode);
    this.cells = new CellTally();
    yield* this.#builder.add(run);
    yield;
  }

  *finish(): Work<ValueSet> {
    yield* this.flush();
    return yield* this.#builder.finish();
  }
}

function hashCells(cells: CellTally, hasher: ValueHasher, decode: Decode): ValueSet {
  const entries = allocateValueSet(cells.size);
  let size = 0;
  cells.forEach((bytes, start, end, count) => {
    if (!hasher.encoded(bytes, start, end, decode)) return;
    entries.high[size] = hasher.high;
    entries.low[size] = hasher.low;
    entries.classes[size] = hasher.valueClass;
    entries.counts[size++] = count;
  });
  return toValueSet(sliceValueSet(entries, 0, size));
}
