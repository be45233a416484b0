/**
 * Leaves out rows that are not data: units, comments, a repeated header and the footer. A counted
 * cell cannot be taken back, so a row is held whenever its first cell or its place makes it suspect.
 */
import type { CsvLayout } from './csv-layout.js';
import { type CellSink, SPACE } from './csv-scanner.js';
import { type ColumnSum, findFooter, mayEndFooter, totalColumns } from './footer.js';
import type { FormatWarning } from './format.js';
import { HeldRows } from './held-rows.js';
import { filledCount, isFilled, isNumber, type Row } from './row-kinds.js';

const HASH = 0x23;
/** Files that were joined end to end keep their byte-order marks, which start with these. */
const MARK = [0xef, 0xbb];
/** A longer row is taken for data, so that a row is never held whole in memory. */
const HELD_BYTES = 4 * 2 ** 20;

export class RowFilter implements CellSink {
  readonly #sink: CellSink;
  readonly #unitsLine: number;
  /** Whether rows other than a repeated header may be left out. */
  readonly #guesses: boolean;
  readonly #held = new HeldRows();
  readonly #warnings: FormatWarning[] = [];
  #awaitsHeader: boolean;
  #names: Row = [];
  /** The header's first cell as written, if a repeat of the header can be told from data. */
  #firstName: Uint8Array | undefined;
  #line = 0;
  #isHolding = false;
  #isSuspect = false;
  #isNearEnd = false;
  #hasPassedData = false;
  #commentLine: number | undefined;

  constructor(sink: CellSink, layout: CsvLayout, guesses: boolean) {
    this.#sink = sink;
    this.#awaitsHeader = layout.hasHeader;
    this.#unitsLine = layout.unitsLine ?? 0;
    this.#guesses = guesses;
  }

  cell(column: number, bytes: Uint8Array, start: number, end: number, padded?: DataView): void {
    if (column === 0) this.#startRow(bytes, start, end);
    if (this.#isHolding) this.#hold(column, bytes, start, end);
    else this.#sink.cell(column, bytes, start, end, padded);
  }

  row(width: number, line: number): void {
    this.#line = line;
    if (this.#isHolding) this.#judge(width, line);
    else {
      this.#awaitsHeader = false;
      this.#hasPassedData = true;
      this.#sink.row(width, line);
    }
  }

  /** All rows that start after this call are held until `end`. */
  nearEnd(): void {
    this.#isNearEnd = true;
  }

  /** The columns for which `end` needs the sums of the rows that have been passed on. */
  columnsToSum(): number[] {
    return this.#hasPassedData ? totalColumns(this.#lastRows()) : [];
  }

  end(earlier: ReadonlyMap<number, ColumnSum>): FormatWarning[] {
    const held = this.#held;
    const rows = this.#lastRows();
    const footer = findFooter(rows, earlier);
    if (footer < rows.length) {
      this.#warn(held.lines[footer], 'the rows from here on look like a total or notes');
      held.truncate(footer);
    }
    held.release(this.#sink);
    if (this.#commentLine !== undefined) {
      this.#warn(this.#commentLine, 'lines like this one look like comments');
    }
    return this.#warnings;
  }

  /** The held rows up to the last with content, or none if they cannot have a footer. */
  #lastRows(): Row[] {
    const held = this.#held;
    let last = held.lines.length - 1;
    while (last >= 0 && !held.texts(last).some(isFilled)) last--;
    const mayHaveFooter = this.#guesses && last >= 0 && filledCount(this.#names) > 1;
    if (!mayHaveFooter || !mayEndFooter(held.texts(last))) return [];
    return Array.from({ length: last + 1 }, (_, row) => held.texts(row));
  }

  #startRow(bytes: Uint8Array, start: number, end: number): void {
    if (this.#awaitsHeader) this.#firstName = bytes.slice(start, end);
    const name = this.#firstName;
    let same = 0;
    if (name?.length === end - start) {
      while (same < name.length && name[same] === bytes[start + same]) same++;
    }
    this.#isSuspect =
      (same === end - start && same === name?.length) ||
      this.#line < this.#unitsLine ||
      (bytes[start] === HASH && bytes[start + 1] === SPACE) ||
      (bytes[start] === MARK[0] && bytes[start + 1] === MARK[1]);
    this.#isHolding = this.#isSuspect || this.#isNearEnd;
  }

  #hold(column: number, bytes: Uint8Array, start: number, end: number): void {
    if (this.#held.byteLength + end - start <= HELD_BYTES) {
      this.#held.cell(column, bytes, start, end);
      return;
    }
    this.#held.release(this.#sink);
    this.#isHolding = false;
    this.#sink.cell(column, bytes, start, end);
  }

  #judge(width: number, line: number): void {
    const held = this.#held;
    const row = held.lines.length;
    held.row(width, line);
    if (this.#awaitsHeader) {
      this.#awaitsHeader = false;
      this.#takeNames(held.texts(row));
      held.release(this.#sink);
    } else if (this.#isSuspect && this.#isNoData(row, width, line)) held.truncate(row);
    else if (!this.#isNearEnd) {
      this.#hasPassedData = true;
      held.release(this.#sink);
    }
  }

  #takeNames(names: Row): void {
    this.#names = names.map((name) => name.trim());
    // A list of words may hold its own name, and a row of numbers may equal numbered columns.
    const isTelling = names.length > 1 && names.some((name) => isFilled(name) && !isNumber(name));
    if (!isTelling) this.#firstName = undefined;
  }

  #isNoData(row: number, width: number, line: number): boolean {
    if (line === this.#unitsLine) {
      this.#warn(line, 'the cells of this row look like units');
      return true;
    }
    const names = this.#names;
    if (width > 1 && width !== names.length) return false;
    const cells = this.#held.texts(row);
    if (width === 1) {
      const isComment = this.#guesses && names.length > 1 && cells[0].startsWith('# ');
      if (isComment) this.#commentLine ??= line;
      return isComment;
    }
    cells[0] = cells[0].replace(/^\ufeff"(.*)"$/s, '$1');
    return this.#firstName !== undefined && cells.every((cell, at) => cell.trim() === names[at]);
  }

  #warn(line: number, reason: string): void {
    this.#warnings.push({ line, message: `${reason}, and are left out; --header-line keeps them` });
  }
}
