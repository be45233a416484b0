/**
 * Private temporary folders, for files that hold cell values. They are named after the state's epoch.
 * One process holds a state, so any that it finds when it starts were left by a kill.
 */
import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export function makeScratch(epoch: string): Promise<string> {
  return mkdtemp(join(tmpdir(), prefixOf(epoch)));
}

/** Never fails: a service that is sent no file needs no temporary folder. */
export async function clearScratch(epoch: string): Promise<void> {
  const parent = tmpdir();
  const names = await readdir(parent).catch((): string[] => []);
  const left = names.filter((name) => name.startsWith(prefixOf(epoch)));
  await Promise.allSettled(left.map((name) => rm(join(parent, name), { recursive: true })));
}

function prefixOf(epoch: string): string {
  return `joinwatch-${epoch}-`;
}
