/** A column whose typed cells arrive as bytes, as its text cells do. */
import type { Work } from '../../model/work.js';
import type { Decode } from '../../sketches/value-hasher.js';
import { CellTally } from '../cell-tally.js';
import { ColumnCollector } from '../column-collector.js';
import type { ColumnBuilder } from '../format.js';

const TALLY_CELLS = 2 ** 16;
const TALLY_BYTES = 4 * 2 ** 20;
const SLOT_BYTES = 32;

export class JsonColumn<Values> extends ColumnCollector<Values> {
  /** Numbers and words since the last `flush`. */
  literals = new CellTally();
  readonly #builder: ColumnBuilder<Values>;

  constructor(name: string, builder: ColumnBuilder<Values>, decode: Decode) {
    super(name, builder, decode);
    this.#builder = builder;
  }

  override get heldBytes(): number {
    return super.heldBytes + this.literals.byteLength + this.literals.size * SLOT_BYTES;
  }

  override get isFull(): boolean {
    const { size, byteLength } = this.literals;
    return super.isFull || size > TALLY_CELLS || byteLength > TALLY_BYTES;
  }

  override *flush(): Work {
    const { literals } = this;
    this.literals = new CellTally();
    if (literals.size > 0) yield* this.#builder.addTyped(literals);
    yield* super.flush();
  }
}
