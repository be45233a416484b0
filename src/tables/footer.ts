/** Finds the total and the notes under a table. A row that could be data stays. */
import { filledCount, isFilled, isNumber, type Row } from './row-kinds.js';

/** How many of a table's last rows, blank ones included, can be its footer. */
export const FOOTER_ROWS = 24;

const TOTAL = /^((grand )?totals?|totale|totaal|sum|summe|gesamt|gesamtergebnis|合计|合計):?$/i;
const NOTE =
  /^((data )?sources?|notes?|footnotes?|quelle|fuente) ?\d*:|^(\*+|#) |^©|^```$|^\(\d+ rows?( affected)?\)$/i;

/**
 * `rows` are the last rows of a table of several columns, and `earlier` has the sums of all rows
 * before them, by column. Returns the index at which the footer starts, or their length if there is none.
 */
export function findFooter(rows: readonly Row[], earlier: ReadonlyMap<number, ColumnSum>): number {
  const last = rows.findLastIndex((row) => !isOneCell(row));
  if (last < 0 || rows.findLastIndex((row) => row.some(isFilled)) - last > FOOTER_ROWS)
    return rows.length;
  const above = rows.slice(0, last);
  const isTotal = totalColumns(rows).some((column) =>
    (earlier.get(column) ?? new ColumnSum()).makes(
      rows[last][column],
      above.map((row) => row[column] ?? ''),
    ),
  );
  if (isTotal) {
    return rows
      .slice(last + 1)
      .every(([cell]) => !isFilled(cell) || isNote(cell) || wordsOf(cell).length > 2)
      ? last
      : rows.length;
  }
  // A gap says nothing if the table has others, or has rows of one cell.
  const isRegular = above.every((row) => filledCount(row) > 1);
  for (let at = last + 1; at < rows.length; at++) {
    const cell = rows[at][0] ?? '';
    const isSetOff = isRegular && !isFilled(rows[at - 1][0]) && at - 1 > last;
    if (isNote(cell) || (isSetOff && isSentence(cell, rows.slice(0, last + 1)))) return at;
  }
  return rows.length;
}

/** Whether `findFooter` could find anything in a table that ends with this row. */
export function mayEndFooter(row: Row): boolean {
  return isOneCell(row) || TOTAL.test(row.find(isFilled)?.trim() ?? '');
}

/** A note's own commas split it, if nobody has quoted it. */
function isOneCell(row: Row): boolean {
  const rest = row.slice(1).filter(isFilled);
  if (rest.length === 0) return true;
  return NOTE.test(row[0]) && rest.every((cell) => cell.startsWith(' '));
}

function isNote(cell: string): boolean {
  return NOTE.test(cell.trim());
}

function wordsOf(cell = ''): string[] {
  return cell.trim().split(/\s+/);
}

/** A name may have several words too, but they are capitalised, or the names above are as long. */
function isSentence(cell: string, above: readonly Row[]): boolean {
  const words = wordsOf(cell);
  if (words.length < 3 || above.some((row) => wordsOf(row[0]).length >= words.length)) return false;
  const plain = words.filter((word) => /^\p{Ll}/u.test(word)).length;
  return plain > words.length / 2 || (plain > 0 && (words.length > 4 || /\d{4}|\.\s*$/.test(cell)));
}

/** The columns whose sums the last row of several cells would hold, if it were a total. */
export function totalColumns(rows: readonly Row[]): number[] {
  const last = rows.findLastIndex((row) => !isOneCell(row));
  if (last < 0) return [];
  const row = rows[last];
  const place = row.findIndex(isFilled);
  const label = row[place].trim();
  // A label that comes again is a category, as in "men, women, total" for each year.
  const isRepeated = rows.slice(0, last).some((other) => other[place]?.trim() === label);
  if (!TOTAL.test(label) || isRepeated) return [];
  const columns = Array.from(row.keys()).filter(
    (column) => column > place && isFilled(row[column]),
  );
  return columns.every((column) => isNumber(row[column])) ? columns : [];
}

/** A column's numbers added up, with either decimal mark. */
export class ColumnSum {
  #count = 0;
  #withPoint = 0;
  #withComma = 0;

  add(cell: string): void {
    if (!isNumber(cell)) return;
    this.#count++;
    this.#withPoint += valueWithPoint(cell);
    this.#withComma += valueWithComma(cell);
  }

  /** Whether this and the further cells make the total, with room for rounding. */
  makes(total: string, further: readonly string[]): boolean {
    const numbers = further.filter(isNumber);
    const fits = (start: number, value: (cell: string) => number): boolean => {
      const sum = numbers.reduce((partial, cell) => partial + value(cell), start);
      return Math.abs(sum - value(total)) <= Math.abs(sum) / 200;
    };
    if (this.#count + numbers.length < 2) return false;
    return fits(this.#withPoint, valueWithPoint) || fits(this.#withComma, valueWithComma);
  }
}

function valueWithPoint(cell: string): number {
  return Number(cell.replace(/[^\d.e-]/gi, ''));
}

function valueWithComma(cell: string): number {
  return Number(cell.replace(/[^\d,e-]/gi, '').replace(',', '.'));
}
