import { JoinwatchError, quoted } from '../model/errors.js';
import type { ColumnSummary } from '../operators/overview.js';
import type { IndexAccess } from './access/index-access.js';

/** The columns of a table that the user named. */
export async function requireTable(index: IndexAccess, table: string): Promise<ColumnSummary[]> {
  try {
    return await index.columns(table);
  } catch (error) {
    if (!(error instanceof JoinwatchError) || error.code !== 'not-found') throw error;
    throw new JoinwatchError(error.code, error.message + (await suggest(index, table)));
  }
}

/** People leave out a table's folder or extension, so the shortest name that holds theirs is best. */
async function suggest(index: IndexAccess, table: string): Promise<string> {
  const [nearest] = (await index.tables())
    .map((summary) => summary.table)
    .filter((name) => name.toLowerCase().includes(table.toLowerCase()))
    .sort((a, b) => a.length - b.length);
  return nearest === undefined ? '' : `; did you mean ${quoted(nearest)}?`;
}
