/**
 * One column's values. Cells are first counted as written, so a tally can be inspected before it is
 * decided what its cells mean.
 */
import type { Work } from '../model/work.js';
import type { Decode } from '../sketches/value-hasher.js';
import { CellTally } from './cell-tally.js';
import type { ValuesBuilder } from './format.js';

export class ColumnCollector<Values> {
  /** The cells since the last `flush`. */
  cells = new CellTally();
  readonly name: string;
  readonly #builder: ValuesBuilder<Values>;
  readonly #decode: Decode;

  constructor(name: string, builder: ValuesBuilder<Values>, decode: Decode) {
    this.name = name;
    this.#builder = builder;
    this.#decode = decode;
  }

  /** Hands the cells so far to the builder. */
  *flush(): Work {
    const adding = this.#builder.add(this.cells, this.#decode);
    this.cells = new CellTally();
    yield* adding;
    yield;
  }

  *finish(): Work<Values> {
    yield* this.flush();
    return yield* this.#builder.finish();
  }
}
