/** Finds the total and the notes under a table. A row that could be data stays. */
import { filledCount, isFilled, isNumber, type Row } from './header.js';

/** How many of a table's last rows, blank ones included, can be its footer. */
export const FOOTER_ROWS = 24;

const TOTAL = /^((grand )?totals?|totale|totaal|sum|summe|gesamt|gesamtergebnis|合计|合計):?$/i;
const NOTE =
  /^((data )?sources?|notes?|footnotes?|quelle|fuente) ?\d*:|^(\*+|#) |^©|^```$|^\(\d+ rows?( affected)?\)$/i;

/**
 * `rows` are the last rows of a table of several columns, or all of them if `isWhole`. Returns the
 * index at which the footer starts, which is their length if there is none.
 */
export function findFooter(rows: readonly Row[], isWhole: boolean): number {
  const last = rows.findLastIndex((row) => !isOneCell(row));
  if (last < 0 || rows.findLastIndex((row) => row.some(isFilled)) - last > FOOTER_ROWS)
    return rows.length;
  const above = rows.slice(0, last);
  if (isTotal(rows[last], above, isWhole)) {
    return rows.slice(last + 1).every((row) => !isFilled(row[0]) || isNote(row[0], true))
      ? last
      : rows.length;
  }
  // A gap says nothing if the table has others, or has rows of one cell.
  const isRegular = above.every((row) => filledCount(row) > 1);
  for (let at = last + 1; at < rows.length; at++) {
    if (isNote(rows[at][0] ?? '', isRegular && !isFilled(rows[at - 1][0]) && at - 1 > last))
      return at;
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

function isNote(cell: string, isSetOff: boolean): boolean {
  const text = cell.trim();
  return NOTE.test(text) || (isSetOff && text.split(' ').length > 2);
}

function isTotal(row: Row, above: readonly Row[], isWhole: boolean): boolean {
  const place = row.findIndex(isFilled);
  const label = row[place].trim();
  // A label that comes again is a category, as in "men, women, total" for each year.
  if (!TOTAL.test(label) || above.some((other) => other[place]?.trim() === label)) return false;
  const columns = Array.from(row.keys()).filter(
    (column) => column > place && isFilled(row[column]),
  );
  if (columns.length === 0 || !columns.every((column) => isNumber(row[column]))) return false;
  if (!isWhole) return above.length > FOOTER_ROWS;
  return columns.some((column) =>
    addsUp(
      above.map((other) => other[column] ?? ''),
      row[column],
    ),
  );
}

/** With either decimal mark, and with room for rounding. */
function addsUp(cells: readonly string[], total: string): boolean {
  const numbers = cells.filter(isNumber);
  return [/[^\d.-]/g, /[^\d,-]/g].some((noise) => {
    const value = (cell: string): number => Number(cell.replace(noise, '').replace(',', '.'));
    const sum = numbers.reduce((partial, cell) => partial + value(cell), 0);
    return numbers.length > 1 && Math.abs(sum - value(total)) <= Math.abs(sum) / 200;
  });
}
