/** Writes CSV (RFC 4180) in which no cell is a formula to a spreadsheet, unless that is asked for. */

/** Spreadsheets skip leading blanks, and some take the full-width signs as well. */
const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;
const SIGNED_NUMBER = /^[+-](?:\d+(?:[.,]\d+)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** Where the list separator is a semicolon or a tab, these would start a new cell. */
const NEEDS_QUOTES = /[",;\t\r\n]|^\s|\s$/;

/** One record, without its line end. Text that would be run gets a leading `'`; `-5` stays a number. */
export function csvRecord(
  cells: readonly (string | number | boolean)[],
  { keepFormulas = false } = {},
): string {
  // An empty line would be skipped.
  return cells.map((cell) => csvCell(String(cell), keepFormulas)).join(',') || '""';
}

function csvCell(cell: string, keepFormulas: boolean): string {
  const text = !keepFormulas && FORMULA.test(cell) && !SIGNED_NUMBER.test(cell) ? `'${cell}` : cell;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
