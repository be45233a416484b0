/** Reads one of a folder's files. Whatever goes wrong with it is an outcome, and is never thrown. */
import { lstat } from 'node:fs/promises';
import type { Table, Unreadable } from '../../tables/read-table.js';
import type { FileToRead } from './plan.js';
import { readSteadily, type SteadyRead } from './stamp.js';
import type { FolderTarget, Sized } from './target.js';

/** Gives undefined if `signal` aborts, or if the file has been deleted, which the next pass will see. */
export async function readGuarded<Values extends Sized>(
  target: FolderTarget<Values>,
  { table, path, version }: FileToRead,
  signal?: AbortSignal,
): Promise<SteadyRead<Values> | undefined> {
  if (signal?.aborted) return undefined;
  const attempt = async (): Promise<Table<Values> | Unreadable> => {
    try {
      return await target.read(path, table, signal);
    } catch (error) {
      if (signal?.aborted) throw error;
      // Such an error's own words might quote a cell.
      const message = `its reader failed with ${error instanceof Error ? error.name : 'an error'}`;
      return { rejection: { place: path, code: 'unreadable-file', message }, transient: false };
    }
  };
  const read = await readSteadily(path, version, attempt, signal);
  return read && 'rejection' in read.outcome && (await isDeleted(path)) ? undefined : read;
}

function isDeleted(path: string): Promise<boolean> {
  return lstat(path).then(
    () => false,
    ({ code }: NodeJS.ErrnoException) => code === 'ENOENT',
  );
}
