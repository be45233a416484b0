/** What a row's cells look like, alone and against the rows below. Nothing here decides a layout. */

/** Cells as text, not trimmed. A blank row may have no cells. */
export type Row = readonly string[];

const NUMBER = /^[-+(]?[$€£]?[.,]?\d[\d.,' \u00a0]*(e[-+]?\d+)? ?[%)€]?$/i;
const DATE = /^\d{1,4}([-/.])\d{1,2}\1\d{1,4}([T ][\d:.+Z-]+)?$/;
const YEAR = /^(1[89]|2[01])\d\d$/;
const PLACEHOLDER = /^(na|n\/a|nan|null|none|\\n|[-.?]*)$/i;
const BRACKETED = /^[([].{1,16}[)\]]$/;
const UNIT =
  /^([kmcµun]?(m|g|l|s|w|wh|v|hz|pa|j|mol)[23²³]?|h|min|ft|lbs?|[kmgt]b|pp[mb]|°[cf]?|usd|eur|gbp|[%$€£])$/i;

type Kind = 'missing' | 'text' | 'year' | 'date' | 'number';

export function kindOf(cell = ''): Kind {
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

/** What nearly all of a column's first cells are. */
export function columnKind(rows: readonly Row[], column: number): Kind {
  const counts = { missing: 0, text: 0, year: 0, date: 0, number: 0 };
  for (const row of rows) counts[kindOf(row[column])]++;
  const present = rows.length - counts.missing;
  if (present === 0) return 'missing';
  if (counts.text > present / 4) return 'text';
  if (counts.date > present / 2) return 'date';
  return counts.year > counts.number ? 'year' : 'number';
}

/** How many cells of the row are names over numbers or dates. None, if one belongs with those. */
export function namesOverValues(row: Row, below: readonly Row[]): number {
  let names = 0;
  const years: number[] = [];
  for (const [column, cell] of row.entries()) {
    const kind = kindOf(cell);
    if (kind === 'missing') continue;
    const typical = columnKind(below, column);
    if (typical === 'missing' || typical === 'text') continue;
    if (kind === typical || kind === 'number') return 0;
    if (kind === 'year') years.push(Number(cell));
    else names++;
  }
  return names + (isSeries(years) ? years.length : 0);
}

/** Any number may look like a year, so years name columns only if they rise or fall in short steps. */
function isSeries(years: readonly number[]): boolean {
  const steps = years.slice(1).map((year, at) => year - years[at]);
  return steps.length > 0 && steps.every((step) => step * steps[0] > 0 && Math.abs(step) <= 10);
}

/** Whether any cell is like those under it: a number among numbers, a like code, or a repeat. */
export function resemblesRows(row: Row, below: readonly Row[]): boolean {
  const others = below.filter((other) => other.some((cell, column) => cell !== row[column]));
  return row.some((cell, column) => {
    const kind = kindOf(cell);
    if (kind === 'missing') return false;
    if (kind === 'date') return columnKind(others, column) === 'date';
    if (kind !== 'text') return /^(number|year)$/.test(columnKind(others, column));
    const cells = others.map((other) => other[column]).filter(isFilled);
    if (cells.includes(cell)) return true;
    const shape = codeShape(cell);
    return (
      shape !== '' && cells.filter((other) => codeShape(other) === shape).length > cells.length / 2
    );
  });
}

/** The pattern of a code such as `c17` or `FR`, and nothing for a word. */
function codeShape(cell: string): string {
  const text = cell.trim();
  if (/\d/.test(text)) return text.replace(/\d+/g, '0');
  return /^[A-Z]{2,3}$/.test(text) ? 'A'.repeat(text.length) : '';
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
    if (/^(number|year)$/.test(columnKind(below, column))) units += weightAsUnit(text);
    else if (!isBracketed && text !== '-') return false;
  }
  return units >= 1;
}

/** A dash is also a missing value, and a letter a size or a grade. */
function weightAsUnit(text: string): number {
  if (/^[-A-Z]$/.test(text)) return 0;
  return /^[a-z]$/.test(text) ? 0.5 : 1;
}
