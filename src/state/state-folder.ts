/** The files beside LevelDB in a state folder: its format version, and who has it open. */
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { endianness } from 'node:os';
import { join } from 'node:path';
import { JoinwatchError, messageOf } from '../model/errors.js';
import { finishRestore } from './restore-swap.js';

/** Raise it with any change that an earlier release would misread, and add a migration. */
export const FORMAT_VERSION = 1;

const FORMAT_FILE = 'format.json';
/** Stands in its place while a state is being made. */
const PENDING_FORMAT_FILE = 'format.json.new';
const HOLDER_FILE = 'holder.json';

/** The process that last said that it had a state open. */
export interface Holder {
  /** Such as `joinwatch serve`. */
  readonly holder: string;
  readonly pid: number;
  readonly url?: string;
  readonly epoch?: string;
}

/** A `watch` or `serve` that holds a state, and answers for it. */
export interface RunningService extends Holder {
  readonly url: string;
  /** The state's. A server that gives another is not this service, but has its port now. */
  readonly epoch: string;
}

export class StateFolder {
  /** Absolute, with links resolved. */
  readonly path: string;
  readonly databasePath: string;
  /** False until the first open has got as far as `seal`. */
  readonly sealed: boolean;

  private constructor(path: string, sealed: boolean) {
    this.path = path;
    this.databasePath = join(path, 'db');
    this.sealed = sealed;
  }

  /** Checks the format before LevelDB is opened, since opening it rewrites files. */
  static async locate(path: string, create: boolean): Promise<StateFolder> {
    if (endianness() !== 'LE')
      throw new JoinwatchError('limit-exceeded', 'the stored format needs a little-endian machine');
    await finishRestore(path).catch((error: unknown) => {
      throw writeFailed(path, error);
    });
    // In this order, since another process may be sealing the same state.
    const begun = existsSync(join(path, PENDING_FORMAT_FILE));
    const sealed = await checkFormat(path);
    const hasDatabase = existsSync(join(path, 'db'));
    if (sealed && !hasDatabase) throw damaged(path, 'its db folder is gone');
    if (!sealed && !(begun && hasDatabase)) {
      if (!create) {
        throw new JoinwatchError(
          'state-missing',
          `there is no index in ${path}: make one with scan or apply, or pass --state`,
        );
      }
      // LevelDB would delete any file there that is named like one of its own.
      if (hasDatabase) {
        throw new JoinwatchError(
          'invalid-setting',
          `${path} has a db folder but no ${FORMAT_FILE}, so it is not a state: pass another --state`,
        );
      }
      await writePendingFormat(path);
    }
    return new StateFolder(await realpath(path), sealed);
  }

  /** For a restore, which replaces the folder's state in whatever condition it is. */
  static async unchecked(path: string): Promise<StateFolder> {
    return new StateFolder(await realpath(path), false);
  }

  /** Marks the state as whole. From then on, a missing database is damage and not a fresh start. */
  async seal(): Promise<void> {
    await writePendingFormat(this.path);
    await rename(join(this.path, PENDING_FORMAT_FILE), join(this.path, FORMAT_FILE));
  }

  /** The file only helps to word an error (LevelDB's lock is the lock), so it may fail to be written. */
  async announce(holder: string): Promise<void> {
    await writeFile(
      join(this.path, HOLDER_FILE),
      JSON.stringify({ holder, pid: process.pid }),
    ).catch(() => {});
  }

  async withdraw(): Promise<void> {
    await rm(join(this.path, HOLDER_FILE), { force: true }).catch(() => {});
  }

  async lockedError(): Promise<JoinwatchError> {
    const holder = await readHolder(this.path);
    const who = holder === undefined ? 'another process' : nameOfHolder(holder);
    return new JoinwatchError(
      'state-locked',
      `the state in ${this.path} is held by ${who}: stop it, or pass another --state`,
    );
  }

  async diskBytes(): Promise<number> {
    const names = await readdir(this.databasePath);
    // Compaction may remove a file between the listing and the look.
    const sizes = names.map((name) =>
      stat(join(this.databasePath, name)).then(
        ({ size }) => size,
        () => 0,
      ),
    );
    return (await Promise.all(sizes)).reduce((sum, size) => sum + size, 0);
  }
}

/** Says where the state's holder answers. Closing the state withdraws it. */
export async function announceService(
  state: string,
  service: Omit<RunningService, 'pid'>,
): Promise<void> {
  const file = join(state, HOLDER_FILE);
  // In one step, since commands read it at any time.
  await writeFile(`${file}.new`, JSON.stringify({ ...service, pid: process.pid }));
  await rename(`${file}.new`, file);
}

/** It may have no address yet, be in a container, or have been killed. A broken file names no one. */
export async function readHolder(state: string): Promise<Holder | undefined> {
  try {
    const { url, holder, pid, epoch } = JSON.parse(
      await readFile(join(state, HOLDER_FILE), 'utf8'),
    );
    if (typeof holder !== 'string' || !Number.isInteger(pid)) return undefined;
    const answers = typeof url === 'string' && typeof epoch === 'string';
    return answers ? { url, holder, pid, epoch } : { holder, pid };
  } catch {
    return undefined;
  }
}

export function nameOfHolder({ holder, pid }: Holder): string {
  return `${holder} (pid ${pid})`;
}

/** Does not open LevelDB. A file that a killed process left behind is passed over. */
export async function findService(state: string): Promise<RunningService | undefined> {
  const holder = await readHolder(state);
  if (holder?.url === undefined || !isRunning(holder.pid)) return undefined;
  return holder as RunningService;
}

export function isRunning(pid: number): boolean {
  try {
    // Signal 0 sends nothing.
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

async function writePendingFormat(path: string): Promise<void> {
  try {
    await mkdir(path, { recursive: true });
    await writeFile(
      join(path, PENDING_FORMAT_FILE),
      `${JSON.stringify({ format: FORMAT_VERSION })}\n`,
      { flush: true },
    );
  } catch (error) {
    throw writeFailed(path, error);
  }
}

async function checkFormat(path: string): Promise<boolean> {
  const file = join(path, FORMAT_FILE);
  if (!existsSync(file)) return false;
  const format: unknown = await readFile(file, 'utf8')
    .then((text) => JSON.parse(text).format)
    .catch((error) => {
      throw damaged(path, `${FORMAT_FILE} cannot be read (${messageOf(error)})`);
    });
  checkVersion(path, format);
  return true;
}

export function checkVersion(path: string, format: unknown): void {
  if (!Number.isInteger(format) || Number(format) < 1)
    throw damaged(path, 'it names no format version');
  if (Number(format) > FORMAT_VERSION) {
    throw new JoinwatchError(
      'state-newer',
      `the state in ${path} has format ${format}, newer than this release's ${FORMAT_VERSION}: upgrade joinwatch`,
    );
  }
}

export function damaged(path: string, what: string): JoinwatchError {
  return new JoinwatchError('state-damaged', `the state in ${path} is damaged: ${what}`);
}

export function writeFailed(path: string, cause: unknown): JoinwatchError {
  const message = `cannot write the state in ${path} (${messageOf(cause)}); what was committed before is safe`;
  return new JoinwatchError('write-failed', message, { cause });
}
