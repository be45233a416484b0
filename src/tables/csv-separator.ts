/** Chooses a file's separator: of those in its header, the one that most rows agree with. */
import { type Sample, sampleRows } from './csv-sample.js';
import { isFilled, type Row } from './header.js';

/** No text has a zero byte, so with this a whole line is one cell. */
export const NO_SEPARATOR = '\0';
/** In a tie the earlier wins, because it is the less likely to be ordinary text. */
const SEPARATORS = ['\t', ';', '|', ','];

/** A text's first rows, as one separator splits them. */
export interface Reading extends Sample {
  readonly separator: string;
  /** The index of the header in `rows`, or -1. */
  readonly header: number;
  readonly names: Row;
  /** The rows below the header that have content. */
  readonly body: Row[];
}

export type HeaderFinder = (rows: readonly Row[]) => number;

export function readingOf(text: string, separator: string, find: HeaderFinder): Reading {
  const sample = sampleRows(text, separator);
  const header = find(sample.rows);
  const body = sample.rows.slice(header + 1).filter((row) => row.some(isFilled));
  return { ...sample, separator, header, names: sample.rows[header] ?? [], body };
}

/**
 * `usual` is the separator that the file's name suggests. A file of one column `isDoubtful` if a
 * separator would split all of its rows alike, so that its header may be a title.
 */
export function chooseSeparator(
  text: string,
  usual: string,
  find: HeaderFinder,
): { reading: Reading; isDoubtful: boolean } {
  const readings = SEPARATORS.filter((separator) => text.includes(separator)).map((separator) =>
    readingOf(text, separator, find),
  );
  const plausible = readings.filter((reading) => isPlausible(reading, text));
  if (plausible.length === 1) return { reading: plausible[0], isDoubtful: false };
  const candidates = plausible
    .map((reading) => ({ reading, support: support(reading), width: tellingWidth(reading) }))
    .sort((a, b) => b.support - a.support || b.width - a.width);
  const named = candidates.find(
    ({ reading, support }) => usual === '\t' && reading.separator === usual && support > 0,
  );
  const reading = (named ?? candidates[0])?.reading;
  if (reading !== undefined) return { reading, isDoubtful: false };
  const isDoubtful = readings.some(
    ({ body }) =>
      body.length > 1 && body.every((row) => row.length === body[0].length && row.length > 1),
  );
  return { reading: readingOf(text, NO_SEPARATOR, find), isDoubtful };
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
  return hasRowNames(reading) && (reading.separator === '\t' || isQuotedLikeR(reading, text));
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
export function hasRowNames({ names, body }: Reading): boolean {
  const width = names.length;
  return (
    body.every((row) => row.length === width + 1 && isFilled(row[0])) &&
    body.some((row) => isFilled(row[width])) &&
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
