/** Cells to `Rows`. Memory is counted before it is taken, so a table too large is an error and no crash. */
import { getHeapStatistics } from 'node:v8';
import type { Rows } from '../model/rows.js';
import { formatNumber } from '../model/wording.js';
import type { Work } from '../model/work.js';
import {
  type ColumnBuilder,
  type ColumnForm,
  FormatError,
  type Place,
  type TableColumn,
} from './format.js';

export interface RowLimits {
  readonly rows: number;
  /** On the JavaScript heap. */
  readonly bytes: number;
  /** What the user can do about `bytes`. */
  readonly remedy: string;
}

/** Bounds on one table. The other table and the join take the rest of the heap. */
export const ROW_LIMITS: RowLimits = {
  rows: 20_000_000,
  bytes: getHeapStatistics().heap_size_limit / 4,
  remedy: "that is a quarter of Node's heap, which NODE_OPTIONS=--max-old-space-size=MIB raises",
};

/** A place in a list, with the room that the list keeps for growing. */
const SLOT_BYTES = 10;
const STRING_BYTES = 20;
const ENTRY_BYTES = 40;
/** A column of no more texts than this holds each once. */
const SHARED_TEXTS = 4096;
const WIDE = /[\u0100-\uffff]/;

export class RowBuilder implements ColumnForm<string[]> {
  readonly #limits: RowLimits;
  #bytes = 0;

  constructor(limits: RowLimits = ROW_LIMITS) {
    this.#limits = limits;
  }

  begin(): ColumnCells {
    return new ColumnCells(this);
  }

  isEmpty(cells: string[]): boolean {
    return cells.every((cell) => cell.trim() === '');
  }

  *finish(columns: readonly TableColumn<string[]>[], count: number): Work<Rows> {
    for (const { values } of columns) {
      this.pad(values, count);
      yield;
    }
    const cells = columns.map(({ values }) => values);
    return { columns: columns.map(({ name }) => name), cells, count };
  }

  pad(cells: string[], length: number): void {
    if (length > this.#limits.rows) {
      const message = `the table is over the limit of ${formatNumber(this.#limits.rows)} rows for a join`;
      throw new FormatError('limit-exceeded', undefined, message);
    }
    this.take((length - cells.length) * SLOT_BYTES);
    while (cells.length < length) cells.push('');
  }

  take(bytes: number): void {
    this.#bytes += bytes;
    if (this.#bytes <= this.#limits.bytes) return;
    const limit = formatNumber(Math.floor(this.#limits.bytes / 2 ** 20));
    const message = `the table takes more memory than the limit of ${limit} MiB for a join; ${this.#limits.remedy}`;
    throw new FormatError('limit-exceeded', undefined, message);
  }
}

/** Several values in one row, as a list gives them, become one cell: a JSON list of their texts. */
export class ColumnCells implements ColumnBuilder<string[]> {
  readonly #table: RowBuilder;
  readonly #cells: string[] = [];
  #shared: Map<string, string> | undefined = new Map();
  /** The values of the last row, once it has more than one. */
  #list: string[] | undefined;

  constructor(table: RowBuilder) {
    this.#table = table;
  }

  readonly place: Place = (row, text) => {
    if (text === '') return;
    const cells = this.#cells;
    if (row < cells.length) {
      this.#table.take(bytesOf(text));
      this.#list ??= [cells[row]];
      this.#list.push(text);
      return;
    }
    this.#closeList();
    this.#table.pad(cells, row + 1);
    cells[row] = this.#keep(text);
  };

  add(): never {
    throw new Error('a format tallied cells whose rows were wanted');
  }

  addTyped(): never {
    return this.add();
  }

  *finish(): Work<string[]> {
    this.#closeList();
    yield;
    return this.#cells;
  }

  #closeList(): void {
    if (this.#list === undefined) return;
    this.#cells[this.#cells.length - 1] = JSON.stringify(this.#list);
    this.#list = undefined;
  }

  #keep(text: string): string {
    const shared = this.#shared;
    const known = shared?.get(text);
    if (known !== undefined) return known;
    this.#table.take(bytesOf(text) + (shared === undefined ? 0 : ENTRY_BYTES));
    if (shared?.set(text, text).size === SHARED_TEXTS) this.#shared = undefined;
    return text;
  }
}

function bytesOf(text: string): number {
  return STRING_BYTES + text.length * (WIDE.test(text) ? 2 : 1);
}
