/** A sheet's rows to columns. The first rows wait for the header to be found, and the last for the footer. */
import type { Guess } from '../../model/file-options.js';
import { LIMITS } from '../../model/limits.js';
import type { Work } from '../../model/work.js';
import { ColumnCollector, compactColumns } from '../column-collector.js';
import { nameColumns } from '../column-names.js';
import { ColumnSum, FOOTER_ROWS, findFooter } from '../footer.js';
import {
  type FormatContext,
  FormatError,
  type FormatResult,
  type FormatWarning,
  type TableColumn,
} from '../format.js';
import { findHeader, HEADER_SAMPLE_ROWS, rivalWarning } from '../header.js';
import { filledCount, isUnitsRow, looksLikeData, type Row } from '../row-kinds.js';
import { type RowSink, SHEET_COLUMNS, type SheetRow } from './sheet-parser.js';

const LOOKS_LIKE_DATA =
  'this looks like data, but was read as the header; if there is none, set --header-line none';
const LEFT_OUT = ', and are left out; --header-line keeps them';

export class SheetCollector<Values> implements RowSink {
  readonly #context: FormatContext<Values>;
  readonly #sheet: string;
  readonly #givenLine: number | undefined;
  readonly #warnings: FormatWarning[] = [];
  #held: SheetRow[] = [];
  /** Undefined until the header is found. */
  #header: string[] | undefined;
  readonly #guesses: Guess[] = [];
  #names: string[] = [];
  /** By position. Null stands for an excluded column. */
  readonly #columns = new Map<number, ColumnCollector<Values> | null>();
  /** Of the rows collected so far, by position, to tell a total from a row of that name. */
  readonly #sums = new Map<number, ColumnSum>();
  #rows = 0;
  #hasContent = false;

  constructor(context: FormatContext<Values>, sheet: string) {
    this.#context = context;
    this.#sheet = sheet;
    this.#givenLine = context.optionsOf(sheet).headerLine;
  }

  row(row: SheetRow): void {
    this.#hasContent = true;
    if (row.line < (this.#givenLine ?? 0)) return;
    this.#held.push(row);
    if (this.#held.length <= Math.max(HEADER_SAMPLE_ROWS, FOOTER_ROWS + 1) + 1) return;
    if (this.#header === undefined) this.#takeHeader();
    else this.#collect(this.#held.shift() as SheetRow);
  }

  compact(): Work {
    return compactColumns([...this.#columns.values()].filter((column) => column !== null));
  }

  /** An empty sheet gives no table. */
  *finish(): Work<FormatResult<Values>> {
    if (this.#header === undefined) {
      if (!this.#hasContent) return { tables: [], warnings: [] };
      this.#takeHeader();
    }
    this.#dropFooter();
    for (const row of this.#held) this.#collect(row);
    const columns: TableColumn<Values>[] = [];
    for (const [position, column] of [...this.#columns].sort(([a], [b]) => a - b)) {
      if (column === null) continue;
      const values = yield* column.finish();
      if (!this.#header?.[position] && this.#context.form.isEmpty(values)) continue;
      columns.push({ name: column.name, values });
    }
    const table = { sheet: this.#sheet, columns, rows: this.#rows, guesses: this.#guesses };
    return { tables: [table], warnings: this.#warnings };
  }

  #takeHeader(): void {
    const headerLine = this.#givenLine ?? this.#guessHeader();
    const named = this.#held.find(({ line }) => line === headerLine);
    if (named === undefined && headerLine > 0) {
      const message = `row ${headerLine}, which was given as the header, is blank`;
      throw new FormatError('unreadable-file', undefined, message);
    }
    const header = named === undefined ? [] : textsOf(named).map((name) => name.trim());
    this.#header = header;
    this.#names = nameColumns(header);
    this.#held = this.#held.filter((row) => row.line > headerLine);
    const long = this.#names.findIndex((name) => name.length > LIMITS.nameLength);
    if (long >= 0) {
      const message = `the name of column ${long + 1} is over the limit of ${LIMITS.nameLength} characters`;
      throw new FormatError('limit-exceeded', undefined, message);
    }
    for (const [position, name] of header.entries()) if (name !== '') this.#columnAt(position);
    const [first, ...below] = this.#held.map((row) => textsOf(row));
    if (this.#givenLine !== undefined || named === undefined || first === undefined) return;
    if (looksLikeData(header, [first, ...below])) {
      this.#warn(named, LOOKS_LIKE_DATA);
    } else if (isUnitsRow(first, below)) {
      this.#warn(
        this.#held.shift() as SheetRow,
        `the cells of this row look like units${LEFT_OUT}`,
      );
    }
  }

  #guessHeader(): number {
    const { rows, lines } = gridOf(this.#held);
    const { header, rival } = findHeader(rows);
    const line = lines[header];
    if (rival !== undefined) {
      this.#warnings.push({ sheet: this.#sheet, ...rivalWarning(line, lines[rival]) });
    }
    if (line > lines[0]) this.#guesses.push({ option: 'headerLine', value: line });
    return line;
  }

  #dropFooter(): void {
    if (this.#givenLine !== undefined || filledCount(this.#header ?? []) < 2) return;
    const { rows, lines, left } = gridOf(this.#held);
    const sums = new Map(Array.from(this.#sums, ([column, sum]) => [column - left, sum]));
    const line = lines[findFooter(rows, sums)];
    const start = this.#held.findIndex((row) => row.line >= line);
    if (start < 0) return;
    this.#warn(this.#held[start], `the rows from here on look like a total or notes${LEFT_OUT}`);
    this.#held.length = start;
  }

  #collect({ cells }: SheetRow): void {
    const row = this.#rows++;
    for (const { column, text, isTyped } of cells) {
      if (!this.#sums.has(column)) this.#sums.set(column, new ColumnSum());
      this.#sums.get(column)?.add(text);
      const collector = this.#columnAt(column);
      if (collector?.place !== undefined) collector.place(row, text);
      else if (isTyped) collector?.addTyped(text);
      else collector?.addText(text);
    }
  }

  #columnAt(position: number): ColumnCollector<Values> | null {
    let column = this.#columns.get(position);
    if (column !== undefined) return column;
    if (position >= this.#names.length) {
      const length = Math.min(SHEET_COLUMNS, 2 * position + 1);
      this.#names = nameColumns(Array.from({ length }, (_, at) => this.#header?.[at] ?? ''));
    }
    const name = this.#names[position];
    column = this.#context.keepsColumn(name, this.#sheet)
      ? new ColumnCollector(name, this.#context.form.begin(name, this.#sheet))
      : null;
    this.#columns.set(position, column);
    return column;
  }

  #warn({ line }: SheetRow, message: string): void {
    this.#warnings.push({ sheet: this.#sheet, line, message });
  }
}

/** The rows as an export to text would have them, but with no margin and one blank row for each gap. */
function gridOf(held: readonly SheetRow[]): { rows: Row[]; lines: number[]; left: number } {
  let [left, right] = [SHEET_COLUMNS, 0];
  for (const { column } of held.flatMap(({ cells }) => cells)) {
    left = Math.min(left, column);
    right = Math.max(right, column + 1);
  }
  const rows: Row[] = [];
  const lines: number[] = [];
  for (const [at, row] of held.entries()) {
    if (at > 0 && row.line > held[at - 1].line + 1) {
      rows.push([]);
      lines.push(row.line - 1);
    }
    rows.push(textsOf(row, right).slice(left));
    lines.push(row.line);
  }
  return { rows, lines, left };
}

function textsOf({ cells }: SheetRow, width = 0): string[] {
  const length = cells.reduce((most, { column }) => Math.max(most, column + 1), width);
  const texts = new Array<string>(length).fill('');
  for (const { column, text } of cells) texts[column] = text;
  return texts;
}
