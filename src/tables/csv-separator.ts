/** Chooses a file's separator: of those in its header, the one that most rows agree with. */
import { type Sample, sampleRows } from './csv-sample.js';
import type { HeaderChoice } from './header.js';
import { isFilled, type Row } from './row-kinds.js';

/** No text has a zero byte, so with this a whole line is one cell. */
export const NO_SEPARATOR = '\0';
/** In a tie the earlier wins, because it is the less likely to be ordinary text. */
const SEPARATORS = ['\t', ';', '|', ','];

/** A text's first rows, as one separator splits them. */
export interface Reading extends Sample, HeaderChoice {
  readonly separator: string;
  readonly names: Row;
  /** The rows below the header that have content. */
  readonly body: Row[];
}

export type HeaderFinder = (rows: readonly Row[]) => HeaderChoice;

export function readingOf(text: string, separator: string, find: HeaderFinder): Reading {
  const sample = sampleRows(text, separator);
  const { header, rival } = find(sample.rows);
  const body = sample.rows.slice(header + 1).filter((row) => row.some(isFilled));
  return { ...sample, separator, header, rival, names: sample.rows[header] ?? [], body };
}

export interface SeparatorChoice {
  readonly reading: Reading;
  /** Whether a separator would split all rows of a single column alike, so its header may be a title. */
  readonly isDoubtful?: boolean;
  /** Another separator that fits all rows, and gives more columns. */
  readonly wider?: string;
}

/** `usual` is the separator that the file's name suggests. */
export function chooseSeparator(text: string, usual: string, find: HeaderFinder): SeparatorChoice {
  const readings = SEPARATORS.filter((separator) => text.includes(separator)).map((separator) =>
    readingOf(text, separator, find),
  );
  const plausible = readings.filter((reading) => isPlausible(reading, text));
  if (plausible.length === 1) return { reading: plausible[0] };
  const candidates = plausible
    .map((reading) => ({ reading, support: support(reading), width: tellingWidth(reading) }))
    .sort((a, b) => b.support - a.support || b.width - a.width);
  const named = candidates.find(
    ({ reading, support }) => usual === '\t' && reading.separator === usual && support > 0,
  );
  const best = (named ?? candidates[0])?.reading;
  if (best !== undefined) {
    const plain = readings.find(({ separator }) => separator === usual);
    if (plain === undefined || !isCleanBeside(plain, best)) return { reading: best };
    const isWider = best.names.length > plain.names.length;
    return { reading: plain, wider: isWider ? best.separator : undefined };
  }
  const isDoubtful = readings.some(
    ({ body }) =>
      body.length > 1 && body.every((row) => row.length === body[0].length && row.length > 1),
  );
  return { reading: readingOf(text, NO_SEPARATOR, find), isDoubtful };
}

/** Whether `plain` is a rectangle, whose separators are no mere text within the cells of `other`. */
function isCleanBeside(plain: Reading, other: Reading): boolean {
  const { header, names, body } = plain;
  if (other.separator === '\t' || header > other.header || names.length < 2) return false;
  if (other.separator === ';' && tellingWidth(plain) === 0) return false;
  return (
    !names.some((name) => name.startsWith(' ') || name.includes('"')) &&
    body.length > 0 &&
    body.every((row) => row.length === names.length)
  );
}

function isPlausible(reading: Reading, text: string): boolean {
  const { names, body } = reading;
  if (names.length > 1) {
    const isOneName = names.slice(1).every((name) => name.startsWith(' '));
    return !isOneName || body.length === 0 || body.some((row) => row.length > 1);
  }
  if (body.length === 0 || body.some((row) => row.length === 1)) return false;
  if (body.every((row) => !row.slice(1).some(isFilled))) return true;
  // Without the quotes, row numbers before one column could be numbers with decimal commas.
  return hasRowNames(reading, text) && (reading.separator === '\t' || isQuotedLikeR(reading, text));
}

function support({ names, body }: Reading): number {
  let total = 0;
  for (const { length } of body) total += Number(length > 1) + Number(length === names.length);
  // The wrong separator cuts quoted cells in two.
  for (const row of [names, ...body])
    if (row.some((cell) => cell[0] === '"' && cell[1] !== '"')) total--;
  return total;
}

/** Commas that only ever stand between digits may be decimal, so they lose a tie. */
function tellingWidth({ separator, names, body }: Reading): number {
  const isBetweenDigits = (row: Row): boolean =>
    row.every((cell, at) => at === 0 || (/^\d/.test(cell) && /\d/.test(row[at - 1].slice(-1))));
  return separator === ',' && body.length > 0 && body.every(isBetweenDigits) ? 0 : names.length;
}

/** R's `write.table` starts each row with a name of its own, and gives that column no header cell. */
export function hasRowNames(reading: Reading, text: string): boolean {
  const { names, body } = reading;
  const width = names.length;
  const filled = body.filter((row) => isFilled(row[width])).length;
  return (
    body.every((row) => row.length === width + 1 && isFilled(row[0])) &&
    // A blank last cell is more often a separator that ends the row.
    filled > body.length / 2 &&
    (filled > body.length * 0.75 || isQuotedLikeR(reading, text)) &&
    new Set(body.map((row) => row[0])).size === body.length &&
    // "Smith, John" without its quotes is one cell too many as well.
    !body.some((row) => row.some((cell) => cell.startsWith(' ')))
  );
}

export function isQuotedLikeR({ names, body, separator }: Reading, text: string): boolean {
  return (
    text.includes(`"${names[0]}"`) &&
    body.every((row) => text.includes(`\n"${row[0]}"${separator}`))
  );
}
