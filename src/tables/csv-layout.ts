/** Settles from a text's first chunk where its table starts and how it is split. Options come first. */
import type { FileOptions, Guess } from '../model/file-options.js';
import { LINE_FEED, RETURN } from './csv-scanner.js';
import {
  chooseSeparator,
  hasRowNames,
  isQuotedLikeR,
  NO_SEPARATOR,
  readingOf,
  type SeparatorChoice,
} from './csv-separator.js';
import { FormatError, type FormatWarning } from './format.js';
import { findHeader, HEADER_SAMPLE_ROWS, type HeaderChoice, rivalWarning } from './header.js';
import { isComment, isFilled, isUnitsRow, looksLikeData, type Row } from './row-kinds.js';

export interface CsvLayout {
  readonly separator: string;
  /** The table's first byte in the chunk, and the line that it is on. */
  readonly start: number;
  readonly line: number;
  readonly hasHeader: boolean;
  /** Whether the header lacks a cell for the first column. */
  readonly hasRowNames: boolean;
  /** How many cells the header has. */
  readonly width: number;
  readonly unitsLine: number | undefined;
  /** Only what differs from a plain file of this name. */
  readonly guesses: Guess[];
  readonly warnings: FormatWarning[];
}

/** Most files show enough rows in this many bytes. */
const SHORT_SAMPLE_BYTES = 8192;
/** Excel's hint, which it quotes and pads when it saves the file again. */
const SEPARATOR_HINT = /^"?sep=([\t !#-/:-@[-`{-~])"?[\t,;|]*(?:[\r\n]|$)/i;

export function findLayout(chunk: Buffer, usual: string, options: FileOptions): CsvLayout {
  const { headerLine } = options;
  const hinted = SEPARATOR_HINT.exec(chunk.toString('latin1', 0, 1024))?.[1];
  const firstLine = headerLine || (hinted === undefined ? 1 : 2);
  const rest = chunk.subarray(startOfLine(chunk, firstLine));
  const stated = options.separator ?? hinted;
  const find = headerLine === undefined ? findHeader : firstFilled;
  const read = (text: string): SeparatorChoice & { text: string } =>
    stated === undefined
      ? { text, ...chooseSeparator(text, usual, find) }
      : { text, reading: readingOf(text, stated, find) };
  let found = read(wholeLines(rest, SHORT_SAMPLE_BYTES));
  const isEnough =
    found.reading.body.length >= HEADER_SAMPLE_ROWS / 2 && !isComment(found.reading.names);
  if (!isEnough && rest.length > SHORT_SAMPLE_BYTES) {
    found = read(wholeLines(rest, rest.length - 1));
  }
  const { text, reading, isDoubtful, wider } = found;
  const { separator, header, rival, names, body, rows, lines } = reading;
  if (headerLine && header !== 0) {
    const message = 'the header line that was given is blank, or not in the first 512 KiB';
    throw new FormatError('unreadable-file', headerLine, message);
  }
  const line = firstLine + (lines[header] ?? 0);
  const hasHeader = headerLine !== 0;
  const hasUnits =
    headerLine === undefined && body.length > 1 && isUnitsRow(body[0], body.slice(1));
  const layout: CsvLayout = {
    separator,
    start: startOfLine(chunk, line),
    line,
    hasHeader,
    hasRowNames: hasHeader && hasRowNames(reading, text),
    width: names.length,
    unitsLine: hasUnits ? firstLine + lines[rows.indexOf(body[0] as string[])] : undefined,
    guesses: [],
    warnings: [],
  };
  const warn = (message: string): number => layout.warnings.push({ line, message });
  if (options.separator === undefined && separator !== usual && separator !== NO_SEPARATOR) {
    layout.guesses.push({ option: 'separator', value: separator });
  }
  if (header > firstFilled(rows).header) layout.guesses.push({ option: 'headerLine', value: line });
  if (layout.hasRowNames && !isQuotedLikeR(reading, text)) {
    warn('the header is one cell short, so the first column was read as unnamed row names');
  }
  if (wider !== undefined) {
    warn(`split at "${separator}", though "${wider}" fits too; if that is wrong, set --separator`);
  }
  if (headerLine !== undefined) return layout;
  if (rival !== undefined) layout.warnings.push(rivalWarning(line, firstLine + lines[rival]));
  else if (isDoubtful) {
    warn(
      'read as one column, with separators in its cells; if this line is a title, set --header-line',
    );
  } else if (!layout.hasRowNames && looksLikeData(names, body)) {
    warn(
      'this looks like data, but was read as the header; if there is none, set --header-line none',
    );
  }
  return layout;
}

function firstFilled(rows: readonly Row[]): HeaderChoice {
  return { header: rows.findIndex((row) => row.some(isFilled)) };
}

/** Half a row would count against the right separator. */
function wholeLines(bytes: Buffer, most: number): string {
  if (bytes.length <= most) return bytes.toString();
  const end = Math.max(bytes.lastIndexOf(LINE_FEED, most), bytes.lastIndexOf(RETURN, most));
  const text = bytes.toString('utf8', 0, Math.max(end, 0));
  return isFilled(text) ? text : bytes.toString('utf8', 0, most);
}

function startOfLine(bytes: Buffer, line: number): number {
  let at = 0;
  for (let passed = 1; passed < line && at < bytes.length; at++) {
    if (bytes[at] === LINE_FEED || (bytes[at] === RETURN && bytes[at + 1] !== LINE_FEED)) passed++;
  }
  return at;
}
