/**
 * Finds the header among the first rows of a text file or a sheet. The first row with content is
 * the header unless the rows below show that it is not, so a plain table is never second-guessed.
 * Wherever two rows could each be the header, the one that lost is reported.
 */
import type { FormatWarning } from './format.js';
import {
  columnKind,
  filledCount,
  isComment,
  isFilled,
  isUnitsRow,
  kindOf,
  namesOverValues,
  type Row,
  resemblesRows,
} from './row-kinds.js';

/** How many rows, not counting comments and blank ones, are enough to decide. */
export const HEADER_SAMPLE_ROWS = 32;

/** Indexes of rows. */
export interface HeaderChoice {
  /** -1 if all rows are blank. */
  readonly header: number;
  /** Another row that may be the header. */
  readonly rival?: number;
}

/** Whether a row is the header, rather than the first of those above it. */
const Verdict = { no: 0, perhaps: 1, likely: 2, yes: 3 } as const;
type Verdict = (typeof Verdict)[keyof typeof Verdict];

/** A row that may be the header. */
interface Candidate {
  readonly row: Row;
  readonly above: readonly Row[];
  readonly below: readonly Row[];
  /** Whether a blank row stands over it. */
  readonly isSetOff: boolean;
  /** How many of its cells are names over numbers or dates. One alone may be a stray value. */
  readonly proofs: number;
  readonly isNames: boolean;
  readonly isLikeData: boolean;
}

export function findHeader(rows: readonly Row[]): HeaderChoice {
  const places = Array.from(rows.keys()).filter((place) => rows[place].some(isFilled));
  if (places.length === 0) return { header: -1 };
  const filled = places.map((place) => rows[place]);
  const isGapAbove = (at: number): boolean => places[at] - places[at - 1] > 1;
  let { header, rival } = headerUnderComments(filled);
  const first = header;
  const last = Math.min(filled.length, first + HEADER_SAMPLE_ROWS);
  let widest = filledCount(filled[first]);
  for (let at = first + 1; at < last; at++) {
    const count = filled[at].length > widest ? filledCount(filled[at]) : 0;
    // Some files have a blank line after every row.
    const isSetOff = isGapAbove(at) && !isGapAbove(at + 1);
    if (count > widest || (isSetOff && header === first)) {
      const verdict = judge(candidateOf(filled.slice(first), at - first, isSetOff));
      if (verdict === Verdict.perhaps) rival ??= at;
      else if (verdict === Verdict.likely) [header, rival] = [at, header];
      else if (verdict === Verdict.yes) [header, rival] = [at, undefined];
    }
    widest = Math.max(widest, count);
  }
  return { header: places[header], rival: rival === undefined ? undefined : places[rival] };
}

/** The warning for a header that has a rival, given the lines of both. */
export function rivalWarning(header: number, rival: number): FormatWarning {
  const message =
    rival < header
      ? `the rows above line ${header} look like titles, and are left out; if this is the header, set --header-line ${rival}`
      : `this was read as data; if it is the header, set --header-line ${rival}`;
  return { line: rival, message };
}

/** A header may itself start with `#`, and so may its data. */
function headerUnderComments(rows: readonly Row[]): HeaderChoice {
  const plain = rows.findIndex((row) => !isComment(row));
  if (plain <= 0) return { header: 0 };
  const { row: next, proofs, isLikeData } = candidateOf(rows, plain, false);
  const fits = (row: Row): boolean => {
    if (row.length !== next.length || row[0].includes(': ')) return false;
    if (next.length > 1) return filledCount(row) > Math.max(1, next.length / 2);
    return kindOf(next[0]) !== 'text' || !/^\s*(#+|\/\/) /.test(row[0]);
  };
  if (!fits(rows[plain - 1])) return { header: plain };
  let start = plain - 1;
  while (start > 0 && next.length > 1 && fits(rows[start - 1])) start--;
  if (proofs === 0 || (proofs === 1 && isLikeData)) return { header: start };
  if (isProse(rows[start]) && !isProse(next)) return { header: plain };
  return isWords(rows[start]) ? { header: start, rival: plain } : { header: plain, rival: start };
}

function candidateOf(rows: readonly Row[], at: number, isSetOff: boolean): Candidate {
  const [row, below] = [rows[at], rows.slice(at + 1)];
  const isNames = row.every((cell) => !isFilled(cell) || /^(text|year|date)$/.test(kindOf(cell)));
  const proofs = isNames ? namesOverValues(row, below) : 0;
  const isLikeData = proofs < 2 && resemblesRows(row, below);
  return { row, above: rows.slice(0, at), below, isSetOff, proofs, isNames, isLikeData };
}

function judge(candidate: Candidate): Verdict {
  const { row, above, below, isSetOff, proofs, isNames } = candidate;
  const count = filledCount(row);
  const extents = below.map((other) => other.findLastIndex(isFilled) + 1).sort((a, b) => a - b);
  const extent = extents[extents.length >> 1] ?? 0;
  if (row.findLastIndex(isFilled) + 2 < extent || (count > 1 && extent === 1)) return Verdict.no;
  if (isUnitsRow(row, below) || (below.length === 0 && !isNames)) return Verdict.no;
  if (count === 1) return judgeOneName(candidate);
  if (!isSetOff && namesAllButFirst(above[0], row))
    return proofs > 1 ? Verdict.perhaps : Verdict.no;
  const verdicts = above.map((other, at) => {
    // A first row that starts with `#` has already been found to fit the table.
    if (at > 0 && isComment(other)) return Verdict.yes;
    return filledCount(other) === 1 ? judgeTitle(other, candidate) : judgeDetail(other, candidate);
  });
  return Math.min(...verdicts) as Verdict;
}

/** As pandas and R write a header. A lone cell that is not padded is more often a title. */
function namesAllButFirst(first: Row, row: Row): boolean {
  if (filledCount(first) !== row.length - 1 || isLabelled(first)) return false;
  if (first.length === row.length) return !isFilled(first[0]);
  return first.length === row.length - 1 && first.length > 1 && isWords(first) && !isProse(first);
}

/** In a single column, the gap under a title looks just like a missing first value. */
function judgeOneName({ row, above, proofs }: Candidate): Verdict {
  const isText = (other: Row): boolean => other.some((cell) => kindOf(cell) === 'text');
  if (proofs === 0 || /\d/.test(row.join('')) || !above.every(isText)) return Verdict.no;
  const isPhrase = above[0].join(' ').trim().split(/\s+/).length > 2;
  return isPhrase || above.length > 1 ? Verdict.likely : Verdict.perhaps;
}

/** A title has one cell, and so has a header whose other names are blank. */
function judgeTitle(title: Row, candidate: Candidate): Verdict {
  const { row, below, isSetOff, proofs, isNames, isLikeData } = candidate;
  const couldBeHeader = title.length >= row.length - 1;
  if (isSetOff) return couldBeHeader && (isLikeData || !isNames) ? Verdict.likely : Verdict.yes;
  if (proofs > 1 || (proofs === 1 && !couldBeHeader)) return Verdict.yes;
  if (proofs === 0) {
    if (!isNames || !isFilled(title[0]) || (title.length === 1 && isProse(row))) return Verdict.no;
    // Lists in a single column differ in length.
    const alike = below.filter(({ length }) => length === row.length);
    if (alike.length < below.length * 0.75) return Verdict.no;
    if (filledCount(row) === 2 && title.length === 1) return Verdict.no;
    if (filledCount(row) === 2 && !title[0].trim().includes(' ')) {
      return isLikeData ? Verdict.no : Verdict.perhaps;
    }
  }
  if (couldBeHeader) return isLikeData ? Verdict.perhaps : Verdict.likely;
  return below.length > 0 ? Verdict.yes : Verdict.likely;
}

/** A row of several cells: a report's detail such as `Date:,2024-05-01`, or names of groups. */
function judgeDetail(detail: Row, candidate: Candidate): Verdict {
  const { row, above, below, isSetOff, proofs, isNames, isLikeData } = candidate;
  if (!isNames || detail.every((cell) => kindOf(cell) !== 'text')) return Verdict.no;
  const [count, detailCount] = [filledCount(row), filledCount(detail)];
  const isPlainlyNoHeader = isLabelled(detail) || (isProse(detail) && !isProse(row));
  const skipped = isPlainlyNoHeader ? Verdict.yes : Verdict.likely;
  if (!isSetOff) {
    const isGroups = detail.every((cell, column) => !isFilled(cell) || isFilled(row[column]));
    const isSparse = isGroups && detailCount < count && detailCount <= count / 2 + 1;
    if (proofs === 0 || !(detail.length < row.length || isSparse)) return Verdict.no;
    const couldBeHeader = detail.length >= row.length - 1 && isWords(detail) && !isPlainlyNoHeader;
    if (proofs > 1 || !couldBeHeader) return skipped;
    return isLikeData ? Verdict.no : Verdict.perhaps;
  }
  const isApart = detailCount < count || detail.length !== row.length || isPlainlyNoHeader;
  if (isApart && proofs > 0) return skipped;
  if (isLikeData) return Verdict.no;
  // A date or number over a column of text is no part of that column.
  const isForeign = (other: Row): boolean =>
    other.some((cell, column) => isValue(cell) && columnKind(below, column) === 'text');
  if (isApart) return isPlainlyNoHeader || above.some(isForeign) ? Verdict.likely : Verdict.perhaps;
  return proofs > 1 || above.some(isForeign) || (proofs > 0 && !isWords(above[0]))
    ? Verdict.perhaps
    : Verdict.no;
}

function isValue(cell: string): boolean {
  return /^(number|year|date)$/.test(kindOf(cell));
}

function isWords(row: Row): boolean {
  return !row.some((cell) => /^(number|date)$/.test(kindOf(cell)));
}

/** Such as `Date:,2024-05-01`. A header may end all of its names with colons. */
function isLabelled(row: Row): boolean {
  return row[0].trimEnd().endsWith(':') && !row[1]?.trimEnd().endsWith(':');
}

/** Commas in a sentence are followed by a space, and make no columns. */
function isProse(row: Row): boolean {
  return row.length > 1 && row.slice(1).every((cell) => cell.startsWith(' '));
}
