/**
 * The first rows of a text, split in a way that never fails: the separator may be the wrong one, and
 * titles and comments keep to no rules of quoting.
 */
import { HEADER_SAMPLE_ROWS } from './header.js';
import { isComment, isFilled } from './row-kinds.js';

export interface Sample {
  readonly rows: string[][];
  /** The line on which each row starts, from 0. */
  readonly lines: number[];
}

const LINE = /[^\r\n]*/y;
const LINE_BREAK = /\r\n?|\n/g;
/** Bounds the work on a file that is all comments or blank lines. */
const MOST_ROWS = 10_000;

export function sampleRows(text: string, separator: string): Sample {
  const sample: Sample = { rows: [], lines: [] };
  let counted = 0;
  let line = 0;
  for (let at = 0; at < text.length && counted < HEADER_SAMPLE_ROWS; line++) {
    LINE.lastIndex = at;
    const written = LINE.exec(text)?.[0] ?? '';
    let cells = written.split(separator);
    let end = at + written.length;
    sample.lines.push(line);
    if (written.includes('"')) {
      [cells, end] = quotedRow(text, at, separator);
      if (end > at + written.length) line += text.slice(at, end).match(LINE_BREAK)?.length ?? 0;
    }
    if (sample.rows.push(cells) === MOST_ROWS) break;
    if (cells.some(isFilled) && (counted > 0 || !isComment(cells))) counted++;
    at = end + (text.startsWith('\r\n', end) ? 2 : 1);
  }
  return sample;
}

/** The cells of the row that starts at `from`, and where it ends. */
function quotedRow(text: string, from: number, separator: string): [string[], number] {
  const endsCell = (at: number): boolean =>
    at >= text.length || text[at] === separator || text[at] === '\n' || text[at] === '\r';
  const cells: string[] = [];
  for (let start = from; ; ) {
    let open = start;
    while (text[open] === ' ' && !endsCell(open)) open++;
    let close = text[open] === '"' ? text.indexOf('"', open + 1) : -1;
    while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
    let end = close + 1;
    while (close >= 0 && !endsCell(end) && (text[end] === ' ' || text[end] === '\t')) end++;
    if (close >= 0 && endsCell(end)) cells.push(text.slice(open + 1, close));
    else {
      for (end = open; !endsCell(end); ) end++;
      cells.push(text.slice(start, end));
    }
    if (text[end] !== separator) return [cells, end];
    start = end + 1;
  }
}
