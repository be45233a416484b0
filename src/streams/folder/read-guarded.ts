/** Reads one of a folder's files. Whatever goes wrong with it is an outcome, and is never thrown. */
import { lstat } from 'node:fs/promises';
import { readerFailure, type Table, type Unreadable } from '../../tables/read-table.js';
import type { FileToRead } from './plan.js';
import { readSteadily, type SteadyRead } from './stamp.js';
import type { FolderTarget, Sized } from './target.js';

/** Gives undefined if `signal` aborts, or if the file has been deleted, which the next pass will see. */
export async function readGuarded<Values extends Sized>(
  target: Pick<FolderTarget<Values>, 'read'>,
  { table, path, version }: FileToRead,
  signal?: AbortSignal,
): Promise<SteadyRead<Values> | undefined> {
  if (signal?.aborted) return undefined;
  const attempt = async (): Promise<Table<Values> | Unreadable> => {
    try {
      return await target.read(path, table, signal);
    } catch (error) {
      if (signal?.aborted) throw error;
      return readerFailure(path, error);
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
