/**
 * Puts a restored state in the place of the old one. That takes several renames, so one rename
 * decides it first: before it the old state stands, and after it whoever opens the folder next does
 * what is left. Each step can be repeated, and can be taken by two processes at once.
 */
import { existsSync } from 'node:fs';
import { mkdir, open, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';

const DECIDED = '.joinwatch-restored';
const WORKING = /^\.joinwatch-restoring-(\d+)$/;
/** Where the old database goes. It is never empty once it exists, so nothing can follow it there. */
const REPLACED = 'replaced';

/** Where this process builds a state. It is inside the folder, which may be a volume of its own. */
export function workingFolder(state: string): string {
  return join(state, `.joinwatch-restoring-${process.pid}`);
}

/** Removes what killed restores have left. */
export async function clearWorkingFolders(
  state: string,
  isRunning: (pid: number) => boolean,
): Promise<void> {
  for (const name of await readdir(state)) {
    const pid = Number(WORKING.exec(name)?.[1]);
    if (pid === process.pid || (pid > 0 && !isRunning(pid)))
      await rm(join(state, name), { recursive: true, force: true });
  }
}

/** The caller holds the old state's lock, if there is an old state. */
export async function decideRestore(state: string, replacing: boolean): Promise<void> {
  const working = workingFolder(state);
  if (!replacing) await mkdir(join(working, REPLACED, 'nothing'), { recursive: true });
  await syncFolder(join(working, 'db'));
  await syncFolder(working);
  await rename(working, join(state, DECIDED));
  await syncFolder(state);
}

export function awaitsRestore(state: string): boolean {
  return existsSync(join(state, DECIDED, 'db'));
}

export async function finishRestore(state: string): Promise<void> {
  const decided = join(state, DECIDED);
  if (!existsSync(decided)) return;
  await moveOnce(join(state, 'db'), join(decided, REPLACED));
  for (const name of ['commits', 'format.json', 'db'])
    await moveOnce(join(decided, name), join(state, name));
  await syncFolder(state);
  if (awaitsRestore(state)) throw new Error(`${join(state, 'db')} is in the way of a restore`);
  await moveOnce(decided, workingFolder(state));
  await rm(workingFolder(state), { recursive: true, force: true });
}

/** Makes the names in a folder durable, where the system can. */
export async function syncFolder(path: string): Promise<void> {
  const folder = await open(path).catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}

async function moveOnce(from: string, to: string): Promise<void> {
  await rename(from, to).catch((error: NodeJS.ErrnoException) => {
    if (!['ENOENT', 'ENOTEMPTY', 'EEXIST', 'ENOTDIR'].includes(`${error.code}`)) throw error;
  });
}
