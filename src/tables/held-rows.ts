/** Copies of rows that wait until it is known whether they are data. */
import type { CellSink } from './csv-scanner.js';

export class HeldRows implements CellSink {
  /** The line on which each finished row starts. */
  readonly lines: number[] = [];
  #bytes = Buffer.allocUnsafe(256);
  /** Cell `n` lies between entries `n` and `n + 1`. */
  readonly #cellBounds = [0];
  /** Likewise, a row's cells. */
  readonly #rowBounds = [0];

  get byteLength(): number {
    return this.#cellBounds[this.#cellBounds.length - 1];
  }

  cell(_column: number, bytes: Uint8Array, start: number, end: number): void {
    let length = this.byteLength;
    if (length + end - start > this.#bytes.length) {
      this.#bytes = Buffer.concat([this.#bytes], (length + end - start) * 4);
    }
    const kept = this.#bytes;
    for (let at = start; at < end; at++) kept[length++] = bytes[at];
    this.#cellBounds.push(length);
  }

  row(_width: number, line: number): void {
    this.#rowBounds.push(this.#cellBounds.length - 1);
    this.lines.push(line);
  }

  texts(row: number): string[] {
    const bounds = this.#cellBounds.slice(this.#rowBounds[row], this.#rowBounds[row + 1] + 1);
    return bounds.slice(1).map((end, cell) => this.#bytes.toString('utf8', bounds[cell], end));
  }

  /** Forgets all but the first `rows` rows. */
  truncate(rows: number): void {
    this.lines.length = rows;
    this.#rowBounds.length = rows + 1;
    this.#cellBounds.length = this.#rowBounds[rows] + 1;
  }

  /** Passes on all that is held, the cells of an unfinished row included. */
  release(sink: CellSink): void {
    const bounds = this.#cellBounds;
    // A sink is quickest if it only ever sees one class of array.
    const bytes = new Uint8Array(this.#bytes.buffer, this.#bytes.byteOffset, this.byteLength);
    for (const [row, first] of this.#rowBounds.entries()) {
      const end = this.#rowBounds[row + 1] ?? bounds.length - 1;
      for (let cell = first; cell < end; cell++) {
        sink.cell(cell - first, bytes, bounds[cell], bounds[cell + 1]);
      }
      if (row < this.lines.length) sink.row(end - first, this.lines[row]);
    }
    this.truncate(0);
  }
}
