/**
 * One column's values. Cells are first counted as written, so a tally can be inspected before it is
 * decided what its cells mean.
 */
import type { Work } from '../model/work.js';
import type { Decode } from '../sketches/value-hasher.js';
import { CellTally } from './cell-tally.js';
import type { ColumnBuilder, Place } from './format.js';

/** What one tally may hold before it is hashed. This also bounds how long hashing it takes. */
const TALLY_CELLS = 2 ** 16;
const TALLY_BYTES = 4 * 2 ** 20;
/** What all of a table's tallies may hold, counting a slot's bytes for each cell. */
const TABLE_BYTES = 64 * 2 ** 20;
const SLOT_BYTES = 32;
/** Keeps a tally's counts within 32 bits. */
const TALLY_COUNT = 2 ** 30;

export class ColumnCollector<Values> {
  /** The text cells since the last `flush`. */
  cells = new CellTally();
  readonly name: string;
  /** Where cells go instead, if their rows are wanted. */
  readonly place: Place | undefined;
  readonly #builder: ColumnBuilder<Values>;
  readonly #decode: Decode;
  #typed: CellTally | undefined;
  #counted = 0;

  /** `decode` reads what is put straight into `cells`. It must read UTF-8 if `addText` is used. */
  constructor(name: string, builder: ColumnBuilder<Values>, decode: Decode = decodeUtf8) {
    this.name = name;
    this.place = builder.place;
    this.#builder = builder;
    this.#decode = decode;
  }

  /** Text as somebody wrote it, which may be a number or a date in a local spelling. */
  addText(text: string, count = 1): void {
    this.#counted += count;
    this.cells.addText(text, count);
  }

  /** The canonical text of a value that its source marks with a type. It is taken as it is. */
  addTyped(text: string, count = 1): void {
    this.#counted += count;
    this.#typed ??= new CellTally();
    this.#typed.addText(text, count);
  }

  get heldBytes(): number {
    return this.#heldText + this.#heldCells * SLOT_BYTES;
  }

  get isFull(): boolean {
    return (
      this.#heldCells > TALLY_CELLS || this.#heldText > TALLY_BYTES || this.#counted > TALLY_COUNT
    );
  }

  /** Hands the cells so far to the builder. */
  *flush(): Work {
    const [cells, typed] = [this.cells, this.#typed];
    this.cells = new CellTally();
    this.#typed = undefined;
    this.#counted = 0;
    if (cells.size > 0) yield* this.#builder.add(cells, this.#decode);
    if (typed !== undefined) yield* this.#builder.addTyped(typed);
    yield;
  }

  *finish(): Work<Values> {
    yield* this.flush();
    return yield* this.#builder.finish();
  }

  get #heldCells(): number {
    return this.cells.size + (this.#typed?.size ?? 0);
  }

  get #heldText(): number {
    return this.cells.byteLength + (this.#typed?.byteLength ?? 0);
  }
}

/** Keeps the cells that a table holds as text within bounds. Call it after each chunk. */
export function* compactColumns<Values>(columns: readonly ColumnCollector<Values>[]): Work {
  const all = columns.reduce((held, column) => held + column.heldBytes, 0) > TABLE_BYTES;
  for (const column of columns) if (all || column.isFull) yield* column.flush();
}

export function decodeUtf8(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
}
