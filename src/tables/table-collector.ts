/** Rows of cells to columns. The first row with any content is the header, if there is one. */
import type { Guess } from '../model/file-options.js';
import { LIMITS } from '../model/limits.js';
import type { Work } from '../model/work.js';
import { ColumnCollector, compactColumns } from './column-collector.js';
import { nameColumns, unnamedColumn } from './column-names.js';
import type { CsvLayout } from './csv-layout.js';
import { type CellSink, SPACE, TAB } from './csv-scanner.js';
import {
  type FormatContext,
  FormatError,
  type FormatResult,
  type FormatWarning,
  type TableColumn,
} from './format.js';
import { CellDecoder } from './text.js';

/** Keeps a tally's counts within 32 bits. */
const TALLY_ROWS = 2 ** 30;

interface OddRows {
  count: number;
  firstLine: number;
}

export class TableCollector<Values> implements CellSink {
  readonly #context: FormatContext<Values>;
  readonly #decoder = new CellDecoder();
  /** Until the header is complete, its names so far. */
  #header: string[] | undefined;
  readonly #hasHeader: boolean;
  /** By position, with a gap for each excluded column. */
  #columns: (ColumnCollector<Values> | undefined)[] = [];
  #isNamed: boolean[] = [];
  /** The position of the last cell of this row that has content. */
  #lastFilled = -1;
  /** Up to the last name, because separators after it may only be padding. */
  #leastWidth = 0;
  #rows = 0;
  /** If rows are wanted, the cells of this one. They wait, since a blank row is left out. */
  #texts: string[] | undefined;
  #rowsFlushed = 0;
  readonly #short: OddRows = { count: 0, firstLine: 0 };
  readonly #long: OddRows = { count: 0, firstLine: 0 };

  constructor(context: FormatContext<Values>, { hasHeader, hasRowNames }: CsvLayout) {
    this.#hasHeader = hasHeader;
    if (hasHeader) this.#header = hasRowNames ? [''] : [];
    this.#context = context;
  }

  cell(column: number, bytes: Uint8Array, start: number, end: number, padded?: DataView): void {
    if (column >= this.#columns.length) {
      this.#cellOfNoColumn(column, bytes, start, end);
      return;
    }
    if (this.#texts !== undefined) {
      this.#texts[column] = this.#decoder.decodeRange(bytes, start, end);
      if (!isBlank(bytes, start, end)) this.#lastFilled = column;
      return;
    }
    if (start === end || (bytes[start] <= SPACE && isBlank(bytes, start, end))) return;
    this.#lastFilled = column;
    const cells = this.#columns[column]?.cells;
    if (padded === undefined) cells?.add(bytes, start, end);
    else cells?.addPadded(padded, start, end - start, 1);
  }

  #cellOfNoColumn(column: number, bytes: Uint8Array, start: number, end: number): void {
    if (this.#header !== undefined) {
      const name = this.#decoder.decode(bytes.subarray(start, end)).trim();
      // One character over the limit is enough for the header to be refused.
      this.#header.push(name.slice(0, LIMITS.nameLength + 1));
    } else if (!this.#hasHeader) {
      this.#addColumn(unnamedColumn(column), false);
      this.cell(column, bytes, start, end);
    } else if (!isBlank(bytes, start, end)) this.#lastFilled = column;
  }

  row(width: number, line: number): void {
    if (this.#header !== undefined) this.#takeHeader(this.#header, line);
    if (this.#lastFilled < 0) return;
    if (this.#texts !== undefined) this.#placeRow(this.#texts, width);
    this.#rows++;
    const expected = this.#columns.length;
    if (width < this.#leastWidth || this.#lastFilled >= expected) {
      const odd = width < this.#leastWidth ? this.#short : this.#long;
      if (odd.count++ === 0) odd.firstLine = line;
    }
    this.#lastFilled = -1;
  }

  /** Keeps the cells that are held as text within bounds. Call it after each chunk. */
  *compact(): Work {
    const columns = this.#columns.filter((column) => column !== undefined);
    if (this.#rows - this.#rowsFlushed > TALLY_ROWS) {
      this.#rowsFlushed = this.#rows;
      for (const column of columns) yield* column.flush();
    }
    yield* compactColumns(columns);
  }

  *finish(): Work<FormatResult<Values>> {
    const columns: TableColumn<Values>[] = [];
    for (const [position, column] of this.#columns.entries()) {
      if (column === undefined) continue;
      const values = yield* column.finish();
      // Spreadsheets pad rows with separators, which make no columns.
      if (!this.#isNamed[position] && this.#context.form.isEmpty(values)) continue;
      columns.push({ name: column.name, values });
    }
    const warnings = [
      ...this.#warnOf(this.#short, 'fewer', 'the last columns count as missing'),
      ...this.#warnOf(this.#long, 'more', 'the extra cells are left out'),
    ];
    const guesses: Guess[] = [];
    if (this.#decoder.guessed) {
      const message =
        'some text is not UTF-8, and was read as Windows-1252; --encoding names another';
      warnings.push({ message });
      guesses.push({ option: 'encoding', value: 'windows-1252' });
    }
    return { tables: [{ columns, rows: this.#rows, guesses }], warnings };
  }

  #placeRow(texts: readonly string[], width: number): void {
    for (let column = 0; column < width; column++) {
      this.#columns[column]?.place?.(this.#rows, texts[column]);
    }
  }

  #takeHeader(header: string[], line: number): void {
    if (header.every((name) => name === '')) {
      this.#header = [];
      return;
    }
    const names = nameColumns(header);
    const long = names.findIndex((name) => name.length > LIMITS.nameLength);
    if (long >= 0) {
      const message = `the name of column ${long + 1} is over the limit of ${LIMITS.nameLength} characters`;
      throw new FormatError('limit-exceeded', line, message);
    }
    this.#header = undefined;
    this.#leastWidth = header.findLastIndex((name) => name !== '') + 1;
    for (const [position, name] of names.entries()) this.#addColumn(name, header[position] !== '');
  }

  #addColumn(name: string, isNamed: boolean): void {
    const { form, keepsColumn } = this.#context;
    this.#isNamed.push(isNamed);
    const column = keepsColumn(name)
      ? new ColumnCollector(name, form.begin(name), this.#decoder.decode)
      : undefined;
    this.#columns.push(column);
    if (column?.place !== undefined) this.#texts ??= [];
  }

  #warnOf({ count, firstLine }: OddRows, comparison: string, effect: string): FormatWarning[] {
    if (count === 0) return [];
    const rows = count === 1 ? 'this row has' : `this row and ${count - 1} more have`;
    const message = `${rows} ${comparison} cells than the header's ${this.#columns.length}; ${effect}`;
    return [{ line: firstLine, message }];
  }
}

function isBlank(bytes: Uint8Array, start: number, end: number): boolean {
  let at = start;
  while (at < end && (bytes[at] === SPACE || bytes[at] === TAB)) at++;
  return at === end;
}
