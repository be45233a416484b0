/**
 * Finds the header among the first rows of a text file or a sheet. The first row with content is
 * the header unless the rows below show that it is not, so a plain table is never second-guessed.
 */

/** Cells as text, not trimmed. A blank row may have no cells. */
export type Row = readonly string[];

/** How many rows, not counting comments and blank ones, are enough to decide. */
export const HEADER_SAMPLE_ROWS = 32;

const NUMBER = /^[-+(]?[$€£]?[.,]?\d[\d.,' \u00a0]*(e[-+]?\d+)? ?[%)€]?$/i;
const DATE = /^\d{1,4}([-/.])\d{1,2}\1\d{1,4}([T ][\d:.+Z-]+)?$/;
const YEAR = /^(1[89]|2[01])\d\d$/;
const PLACEHOLDER = /^(na|n\/a|nan|null|none|\\n|[-.?]*)$/i;
const BRACKETED = /^[([].{1,16}[)\]]$/;
const UNIT =
  /^([kmcµun]?(m|g|l|s|w|wh|v|hz|pa|j|mol)[23²³]?|h|min|ft|lbs?|[kmgt]b|pp[mb]|°[cf]?|usd|eur|gbp|[%$€£])$/i;

type Kind = 'missing' | 'text' | 'year' | 'date' | 'number';

function kindOf(cell = ''): Kind {
  const text = cell.trim();
  if (text.length > 40) return 'text';
  if (PLACEHOLDER.test(text)) return 'missing';
  if (YEAR.test(text)) return 'year';
  if (DATE.test(text)) return 'date';
  return NUMBER.test(text) ? 'number' : 'text';
}

/** Whether the cell is a number, in any common spelling. */
export function isNumber(cell: string): boolean {
  const kind = kindOf(cell);
  return kind === 'number' || kind === 'year';
}

export function isFilled(cell = ''): boolean {
  return cell.trim() !== '';
}

export function filledCount(row: Row): number {
  return row.reduce((count, cell) => count + Number(isFilled(cell)), 0);
}

export function isComment(row: Row): boolean {
  return /^\s*(#|\/\/)/.test(row[0] ?? '');
}

/** The index of the header in `rows`, or -1 if all are blank. */
export function findHeader(rows: readonly Row[]): number {
  const places = Array.from(rows.keys()).filter((place) => rows[place].some(isFilled));
  if (places.length === 0) return -1;
  const filled = places.map((place) => rows[place]);
  const first = leadingComments(filled);
  const isGapAbove = (at: number): boolean => places[at] - places[at - 1] > 1;
  const last = Math.min(filled.length - 1, first + HEADER_SAMPLE_ROWS);
  let header = first;
  let widest = filledCount(filled[first]);
  for (let at = first + 1; at < last; at++) {
    const count = filled[at].length > widest ? filledCount(filled[at]) : 0;
    // Some files have a blank line after every row.
    const isSetOff = isGapAbove(at) && !isGapAbove(at + 1);
    if (count > widest || (isSetOff && header === first)) {
      const [above, below] = [filled.slice(first, at), filled.slice(at + 1)];
      if (isHeaderUnderTitles(above, filled[at], below, isSetOff)) header = at;
    }
    widest = Math.max(widest, count);
  }
  return places[header];
}

/** How many rows are comments. A header may itself start with `#`, and so may its data. */
function leadingComments(rows: readonly Row[]): number {
  const plain = rows.findIndex((row) => !isComment(row));
  if (plain <= 0) return 0;
  const next = rows[plain];
  if (namesTypedColumns(next, rows.slice(plain + 1))) return plain;
  const fits = (row: Row): boolean => {
    if (row.length !== next.length || row[0].includes(': ')) return false;
    if (next.length > 1) return filledCount(row) > Math.max(1, next.length / 2);
    return kindOf(next[0]) !== 'text' || !/^\s*(#+|\/\/) /.test(row[0]);
  };
  if (!fits(rows[plain - 1])) return plain;
  let start = plain - 1;
  while (start > 0 && next.length > 1 && fits(rows[start - 1])) start--;
  return start;
}

function isHeaderUnderTitles(
  above: readonly Row[],
  row: Row,
  below: readonly Row[],
  isSetOff: boolean,
): boolean {
  const count = filledCount(row);
  const extents = below.map((other) => other.findLastIndex(isFilled) + 1).sort((a, b) => a - b);
  const extent = extents[extents.length >> 1];
  if (row.findLastIndex(isFilled) + 2 < extent || (count > 1 && extent === 1)) return false;
  if (isUnitsRow(row, below)) return false;
  const isNames = row.every((cell) => !isFilled(cell) || /^(text|year|date)$/.test(kindOf(cell)));
  const isProven = isNames && namesTypedColumns(row, below);
  // Commas in a sentence are followed by a space, and make no columns.
  const isProse = (other: Row): boolean =>
    other.length > 1 && other.slice(1).every((cell) => cell.startsWith(' '));
  const isTitle = (other: Row): boolean => {
    if (isComment(other)) return true;
    const otherCount = filledCount(other);
    if (otherCount === 1 && count > 1) {
      if (isSetOff || isProven) return true;
      // Alone, a name that is not in the first column heads a table whose other names are blank.
      if (!isNames || !isFilled(other[0]) || (other.length === 1 && isProse(row))) return false;
      // Lists in a single column differ in length.
      if (below.filter(({ length }) => length === row.length).length < below.length * 0.75)
        return false;
      return count > 2 || (other.length > 1 && other[0].trim().includes(' '));
    }
    if (!isProven || other.every((cell) => kindOf(cell) !== 'text')) return false;
    if (isSetOff)
      return otherCount < count || other.length !== row.length || isProse(other) || count === 1;
    const isGroups = other.every((cell, column) => !isFilled(cell) || isFilled(row[column]));
    return (
      other.length < row.length || (isGroups && otherCount < count && otherCount <= count / 2 + 1)
    );
  };
  return above.every(isTitle);
}

/** What nearly all of a column's first cells are. */
function columnKind(rows: readonly Row[], column: number): Kind {
  const counts = { missing: 0, text: 0, year: 0, date: 0, number: 0 };
  for (const row of rows) counts[kindOf(row[column])]++;
  const present = rows.length - counts.missing;
  if (present === 0) return 'missing';
  if (counts.text > present / 4) return 'text';
  if (counts.date > present / 2) return 'date';
  return counts.year > counts.number ? 'year' : 'number';
}

/** Whether the row has names over numbers or dates, and nothing that belongs with those. */
function namesTypedColumns(row: Row, below: readonly Row[]): boolean {
  let isProven = false;
  for (const [column, cell] of row.entries()) {
    const kind = kindOf(cell);
    if (kind === 'missing') continue;
    const typical = columnKind(below, column);
    if (typical === 'missing' || typical === 'text') continue;
    if (kind === typical || kind === 'number') return false;
    isProven = true;
  }
  return isProven;
}

/** Whether a supposed header has a number or date wherever its column does, as data would. */
export function looksLikeData(header: Row, below: readonly Row[]): boolean {
  const kinds = header.map((cell) => kindOf(cell));
  if (kinds.every((kind) => kind === 'text' || kind === 'missing')) return false;
  // Columns are often named by their position.
  const numbers = header.filter(isNumber).map(Number);
  const isCounting =
    numbers.length > 1 && numbers.every((number, at) => number === numbers[0] + at);
  if (isCounting && (numbers[0] === 0 || numbers.length > 2)) return false;
  let matches = 0;
  for (const [column, kind] of kinds.entries()) {
    const typical = kind === 'missing' ? kind : columnKind(below, column);
    if (typical === 'missing' || typical === 'text') continue;
    if (kind !== typical) return false;
    matches++;
  }
  return matches > 0;
}

/** Whether the row under a header holds only units over columns of numbers, or a ruler. */
export function isUnitsRow(row: Row, below: readonly Row[]): boolean {
  if (row.every((cell) => /^\s*(-{2,}|={2,})\s*$/.test(cell))) return row.length > 1;
  let units = 0;
  for (const [column, cell] of row.entries()) {
    const text = cell.trim();
    if (text === '') continue;
    const isBracketed = BRACKETED.test(text) && kindOf(text) === 'text';
    const isPlain = text === '-' || text.split('/').every((part) => UNIT.test(part));
    if (!isBracketed && !(isPlain && row.length > 1)) return false;
    if (/^(number|year)$/.test(columnKind(below, column))) units++;
    else if (!isBracketed && text !== '-') return false;
  }
  return units > 0;
}
