/** Backup files. One gets its name only when it is whole, checked and on the disk. */
import { randomBytes } from 'node:crypto';
import { lstat, open, realpath, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { JoinwatchError, messageOf, quoted } from '../model/errors.js';
import { BACKUP_MAGIC, type ByteProgress, damagedBackup, readBackup } from './backup-format.js';
import { withoutChecksum } from './checksum.js';
import { decodeJson } from './encoding.js';
import type { Identity } from './identity.js';
import { KEYS, nameOfKey } from './keys.js';
import { syncFolder } from './restore-swap.js';
import { checkVersion, StateFolder } from './state-folder.js';
import { fillDatabase } from './store.js';

export interface BackupSummary {
  readonly identity: Identity;
  /** Of the last event. */
  readonly sequence: number;
  readonly bytes: number;
}

/** Reads the whole file, and throws unless it and every record in it are as they were written. */
export async function checkBackup(
  path: string,
  progress?: ByteProgress,
  damaged: (what: string) => Error = (what) => damagedBackup(path, what),
): Promise<BackupSummary> {
  let identity: Identity | undefined;
  let sequence = 0;
  for await (const page of readBackup(path, progress)) {
    for (const [key, stored] of page) {
      const value = withoutChecksum(stored);
      if (value === undefined) throw damaged(`the record ${nameOfKey(key)} fails its checksum`);
      if (key === KEYS.identity) identity = decodeJson(value);
      if (key === KEYS.logPosition) sequence = decodeJson<{ last: number }>(value).last;
    }
  }
  if (identity === undefined) throw damaged('its settings are missing');
  checkVersion(path, identity.format);
  return { identity, sequence, bytes: (await lstat(await realpath(path))).size };
}

/** Stores an encoded backup. Whatever fails, an earlier backup of that name is left as it was. */
export async function saveBackup(
  path: string,
  bytes: AsyncIterable<Uint8Array>,
  progress?: ByteProgress,
): Promise<BackupSummary> {
  const target = await realpath(path).catch(() => path);
  const temporary = `${target}.${randomBytes(4).toString('hex')}.tmp`;
  try {
    await checkReplaceable(target);
    await writeFile(temporary, bytes, { flag: 'wx', mode: 0o600, flush: true });
    const summary = await checkBackup(temporary, progress, (what) => {
      const message = `the state is damaged, so no backup was made: ${what}; run joinwatch verify`;
      return new JoinwatchError('state-damaged', message);
    });
    await checkReplaceable(target);
    await rename(temporary, target);
    await syncFolder(dirname(target));
    return summary;
  } catch (cause) {
    await rm(temporary, { force: true }).catch(() => {});
    if ((cause as NodeJS.ErrnoException).syscall === undefined) throw cause;
    const message = `cannot write the backup ${quoted(path)} (${messageOf(cause)})`;
    throw new JoinwatchError('write-failed', message, { cause });
  }
}

/** Makes a state of a backup's records, unchanged, in a folder that nothing else uses. */
export async function unpackBackup(
  path: string,
  state: string,
  progress?: ByteProgress,
): Promise<void> {
  const folder = await StateFolder.locate(state, true);
  await fillDatabase(folder, readBackup(path, progress));
  await folder.seal();
}

async function checkReplaceable(path: string): Promise<void> {
  const found = await lstat(path).catch(() => undefined);
  if (found === undefined) return;
  const start = Buffer.alloc(BACKUP_MAGIC.length);
  if (found.isFile()) {
    const file = await open(path);
    await file.read(start, 0, start.length, 0).finally(() => file.close());
  }
  if (start.equals(BACKUP_MAGIC)) return;
  throw new JoinwatchError(
    'invalid-setting',
    `${quoted(path)} exists and is not a joinwatch backup, so it is not replaced: choose another name`,
  );
}
