/** Turns the command line into the queries to ask: one, or one for each column of a table. */
import { createReadStream } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { JoinwatchError, quoted } from '../../model/errors.js';
import { FILE_OPTION_NAMES } from '../../model/file-options.js';
import { LIMITS } from '../../model/limits.js';
import type { Query } from '../../model/query.js';
import { invalidQuery } from '../../model/search.js';
import { resolveSettings, type SettingName } from '../../model/settings.js';
import { readLines } from '../../streams/lines.js';
import type { IndexAccess } from '../access/index-access.js';
import { type Context, failIfStopped } from '../context.js';
import { listNames, systemReason } from '../output/text.js';
import { requireTable } from '../tables.js';
import { readFileColumns } from './file-columns.js';

/** The settings that may be given for the file of one search. */
export const READING_SETTINGS: readonly SettingName[] = [...FILE_OPTION_NAMES, 'files'];

const MAX_SKETCH_BYTES = 2 ** 20;
const MAX_INPUT_VALUES = 10_000_000;

/** Each is built when it is asked, so that only one column at a time is held as strings. */
export type Queries = readonly (() => Query)[];

export interface Subject {
  readonly kind: 'file' | 'table' | 'list';
  queries(index: IndexAccess): Promise<Queries>;
}

/** Comes before the state is opened, which a slow standard input would keep from others. */
export async function subjectOf(context: Context): Promise<Subject> {
  const { table, column, values, sketch } = context.options;
  const file = context.operands.at(0);
  if ([file, table, values, sketch].filter((given) => given !== undefined).length !== 1)
    throw invalidQuery('search takes exactly one of a file, --table, --values and --sketch');
  if (table !== undefined)
    return { kind: 'table', queries: (index) => tableQueries(index, table, column) };
  if (file !== undefined && file !== '-')
    return { kind: 'file', queries: (index) => fileQueries(index, file, context) };
  let query: Query;
  if (sketch !== undefined) query = { column, sketch: await readSketch(sketch) };
  else if (values !== undefined && values.join() !== '-') query = { column, values };
  else query = { column, ...unzip(await readInputValues(context)) };
  return { kind: 'list', queries: async () => [() => query] };
}

async function tableQueries(index: IndexAccess, table: string, wanted?: string): Promise<Queries> {
  const columns = (await requireTable(index, table)).map(({ column }) => ({ name: column }));
  return choose(columns, wanted, table).map(({ name }) => () => ({ table, column: name }));
}

/** Reads by the index's settings, and by the file options that were given. */
export async function readQueryFile(
  index: IndexAccess,
  file: string,
  context: Context,
): ReturnType<typeof readFileColumns> {
  const { options } = context;
  const given = Object.fromEntries(READING_SETTINGS.map((name) => [name, options[name]]));
  const columns = await readFileColumns(file, resolveSettings(index.settings, given), context);
  if (columns.length === 0) throw invalidQuery(`${quoted(file)} has no column to search by`);
  return columns;
}

async function fileQueries(index: IndexAccess, file: string, context: Context): Promise<Queries> {
  const columns = await readQueryFile(index, file, context);
  return choose(columns, context.options.column, file).map(({ name, values }) => () => ({
    table: file,
    column: name,
    ...unzip(values),
  }));
}

function choose<Column extends { name: string }>(
  columns: readonly Column[],
  wanted: string | undefined,
  table: string,
): readonly Column[] {
  if (wanted === undefined) return columns;
  const found = columns.find(({ name }) => name === wanted);
  if (found !== undefined) return [found];
  const names = listNames(columns.map(({ name }) => name));
  throw new JoinwatchError(
    'not-found',
    `${quoted(table)} has no column ${quoted(wanted)}; it has ${names}`,
  );
}

function unzip(tally: Iterable<[string, number]>): { values: string[]; counts: number[] } {
  const values: string[] = [];
  const counts: number[] = [];
  for (const [value, count] of tally) {
    values.push(value);
    counts.push(count);
  }
  return { values, counts };
}

async function readInputValues(context: Context): Promise<Map<string, number>> {
  const { terminal, signal } = context;
  if (process.stdin.isTTY) terminal.note('Type one value a line. Ctrl-D ends.');
  const tally = new Map<string, number>();
  try {
    const input = addAbortSignal(signal, process.stdin);
    for await (const lines of readLines(input, LIMITS.updateBytes)) {
      for (const { number, text } of lines) {
        if (typeof text !== 'string')
          throw invalidQuery(`stdin:${number}: the line is not UTF-8, or is too long for a value`);
        if (number === 1) warnOfHeader(text, context);
        tally.set(text, (tally.get(text) ?? 0) + 1);
      }
      if (tally.size > MAX_INPUT_VALUES) {
        const message = `stdin has more than the limit of ${MAX_INPUT_VALUES} distinct values`;
        throw new JoinwatchError('limit-exceeded', message);
      }
    }
  } finally {
    failIfStopped(signal);
  }
  return tally;
}

/** A table that is piped in would otherwise find nothing, as if nothing joined with it. */
function warnOfHeader(line: string, { options, terminal }: Context): void {
  const cells = line.split(/[,;\t|]/).map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
  if (!options.column || !cells.includes(options.column)) return;
  terminal.warn(
    'stdin:1 looks like a header, but each whole line is taken as one value: give a table as a file',
  );
}

/** A larger file is no sketch, and its start is refused as well as the whole would be. */
async function readSketch(path: string): Promise<Uint8Array> {
  try {
    return Buffer.concat(await createReadStream(path, { end: MAX_SKETCH_BYTES }).toArray());
  } catch (error) {
    const message = `cannot read ${quoted(path)}: ${systemReason(error)}`;
    throw new JoinwatchError('unreadable-file', message);
  }
}
