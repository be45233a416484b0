/**
 * Makes a state from a backup: the same records under a new epoch. It is built beside any old one,
 * which is locked but never opened, so a damaged state can be replaced and a sound one is not touched.
 */
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { JoinwatchError, quoted } from '../model/errors.js';
import { type BackupSummary, checkBackup, unpackBackup } from './backup.js';
import type { ByteProgress } from './backup-format.js';
import { checkHashSettings, type Identity, newEpoch, writeIdentity } from './identity.js';
import {
  clearWorkingFolders,
  decideRestore,
  finishRestore,
  workingFolder,
} from './restore-swap.js';
import { checkVersion, isRunning, StateFolder, writeFailed } from './state-folder.js';
import { lockDatabase, Store } from './store.js';

const HOLDER = 'joinwatch restore';
const LEVELDB_FILE = /^(CURRENT|LOCK|LOG|LOG\.old|MANIFEST-\d+|\d+\.(log|ldb|sst|dbtmp))$/;

export interface RestoreOptions {
  readonly state: string;
  /** Whether an existing state may be replaced. */
  readonly force?: boolean;
  /** A restore needs no key, but a wrong one is better found now. */
  readonly hashKey?: string;
  readonly progress?: ByteProgress;
}

export async function restoreBackup(file: string, options: RestoreOptions): Promise<BackupSummary> {
  const { state, hashKey, progress } = options;
  const summary = await checkBackup(file, progress);
  if (hashKey !== undefined)
    checkHashSettings(summary.identity, summary.identity.settings, hashKey);
  const identity = { ...summary.identity, epoch: newEpoch() };
  try {
    await mkdir(state, { recursive: true });
    await clearWorkingFolders(state, isRunning);
    await finishRestore(state);
    await replaceState(file, identity, options);
  } catch (error) {
    const refused = (error as NodeJS.ErrnoException).syscall !== undefined;
    throw refused ? writeFailed(state, error) : error;
  }
  return { ...summary, identity };
}

async function replaceState(
  file: string,
  identity: Identity,
  { state, force, progress }: RestoreOptions,
): Promise<void> {
  const exists = await holdsState(state);
  const folder = await StateFolder.unchecked(state);
  const working = workingFolder(state);
  let unlock: (() => Promise<void>) | undefined;
  try {
    if (existsSync(folder.databasePath)) {
      unlock = await lockDatabase(folder, join(working, 'lock'));
      await folder.announce(HOLDER);
    }
    if (exists && !force) throw refusal(`there is a state in ${state}: replace it with --force`);
    await unpackBackup(file, working, progress);
    const store = await Store.open(await StateFolder.locate(working, false), HOLDER);
    writeIdentity(store, identity);
    await store.commit().finally(() => store.close());
    if (unlock === undefined && existsSync(folder.databasePath)) throw await folder.lockedError();
    await folder.withdraw();
    await decideRestore(state, unlock !== undefined);
    await finishRestore(state);
  } catch (error) {
    if (unlock !== undefined) await folder.withdraw();
    throw error;
  } finally {
    await unlock?.();
    await rm(working, { recursive: true, force: true });
  }
}

/** Throws if a restore would replace anything that is not part of a state. */
async function holdsState(state: string): Promise<boolean> {
  const has = (name: string): boolean => existsSync(join(state, name));
  const format: unknown = await readFile(join(state, 'format.json'), 'utf8')
    .then((text) => JSON.parse(text).format)
    .catch(() => undefined);
  const versioned = Number.isInteger(format) && Number(format) > 0;
  if (versioned) checkVersion(state, format);
  const known = versioned || has('format.json.new') || (has('format.json') && has('db/CURRENT'));
  const inDatabase = known && has('db') ? await readdir(join(state, 'db')) : [];
  const [foreign] = known
    ? inDatabase.filter((name) => !LEVELDB_FILE.test(name)).map((name) => join('db', name))
    : ['db', 'format.json', 'commits', 'holder.json'].filter(has);
  if (foreign === undefined) return known;
  throw refusal(`${quoted(foreign)} in ${state} is not part of a state: move it away`);
}

function refusal(reason: string): JoinwatchError {
  return new JoinwatchError('invalid-setting', `${reason}, or pass another --state`);
}
