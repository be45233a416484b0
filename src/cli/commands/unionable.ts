import { quoted } from '../../model/errors.js';
import type { UnionableColumn } from '../../model/query.js';
import { DEFAULT_K, invalidQuery } from '../../model/search.js';
import { checkUnionableOptions } from '../../model/unionable.js';
import type { CellTexts } from '../../tables/cell-texts.js';
import type { IndexAccess } from '../access/index-access.js';
import { withReader } from '../access/reach.js';
import { type Context, ExitStatus, failIfStopped } from '../context.js';
import { listNames } from '../output/text.js';
import { printUnionable } from '../output/unionable-text.js';
import { READING_SETTINGS, readQueryFile } from '../search/queries.js';
import { requireTable } from '../tables.js';

/** A file is cut to what one request to a service can hold, with or without one, so answers agree. */
const MAX_TABLE_BYTES = 32 * 2 ** 20;
const MAX_COLUMN_VALUES = 200_000;

export async function run(context: Context): Promise<ExitStatus> {
  const { options, terminal, signal } = context;
  const { table, k = DEFAULT_K } = options;
  const file = context.operands.at(0);
  checkUnionableOptions({ k });
  if ((file === undefined) === (table === undefined))
    throw invalidQuery('unionable takes either a file or --table');
  const work = async (index: IndexAccess): Promise<ExitStatus> => {
    const columns = await (table === undefined
      ? columnsOfFile(index, file as string, context)
      : requireTable(index, table));
    const query = table === undefined ? { columns: columns as UnionableColumn[] } : { table };
    const found = await index.unionable(query, { k });
    failIfStopped(signal);
    // A slow reader of the output should not keep others from the state.
    await index.close();
    if (options.json) await terminal.printJson(found);
    else {
      const names = columns.map(({ column }) => column);
      await printUnionable(terminal, found, names, k);
    }
    failIfStopped(signal);
    return ExitStatus.done;
  };
  return withReader(context, work, file === undefined ? [] : READING_SETTINGS);
}

async function columnsOfFile(
  index: IndexAccess,
  file: string,
  context: Context,
): Promise<UnionableColumn[]> {
  const read = await readQueryFile(index, file, context);
  const columns = read.map(({ name, values }) =>
    firstValues(name, values, MAX_TABLE_BYTES / read.length),
  );
  const cut = read.filter(({ values }, at) => columns[at].values.length < values.size);
  if (cut.length > 0) {
    const names = listNames(cut.map(({ name }) => name));
    context.terminal.note(
      `${quoted(file)} is large, so only some values of ${names} are compared.`,
    );
  }
  return columns;
}

function firstValues(column: string, texts: CellTexts, maxBytes: number): UnionableColumn {
  const values: string[] = [];
  const counts: number[] = [];
  let bytes = 0;
  for (const [value, count] of texts) {
    bytes += Buffer.byteLength(JSON.stringify([value, count]));
    if (bytes > maxBytes || values.length === MAX_COLUMN_VALUES) break;
    values.push(value);
    counts.push(count);
  }
  return { column, values, counts };
}
