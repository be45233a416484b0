/**
 * LevelDB, with writes held back until `commit` makes them durable together. `get` sees the held
 * writes, so the stages of one batch see each other's; everything else sees only what is committed.
 */
import { link, mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay, setImmediate } from 'node:timers/promises';
import { Level } from 'level';
import { JoinwatchError, messageOf } from '../model/errors.js';
import { withChecksum, withoutChecksum } from './checksum.js';
import { CommitCounter } from './commit-counter.js';
import { KEYS, nameOfKey } from './keys.js';
import { RecentValues } from './recent-values.js';
import { awaitsRestore } from './restore-swap.js';
import { damaged, type StateFolder, writeFailed } from './state-folder.js';

/** `level` types only what browsers have too. */
type Database = Level<string, Buffer> & {
  getSync(key: string): Buffer | undefined;
  compactRange(start: string, end: string): Promise<void>;
};

export interface Range {
  readonly gte?: string;
  readonly lte?: string;
  readonly reverse?: boolean;
  readonly limit?: number;
}

/** Records as they are stored, each value with its checksum. */
export type RawPage = [key: string, stored: Buffer][];

const TUNING = {
  // Hashes do not compress, and a large buffer spares bulk loads some rounds of compaction.
  compression: false,
  writeBufferSize: 32 * 2 ** 20,
  // LevelDB maps each file that it has open, so these two bound the pages that count as resident.
  maxFileSize: 8 * 2 ** 20,
  maxOpenFiles: 74,
};
/** Long enough for another short command to finish. */
const LOCK_WAIT_MS = 2000;
const WRITES_BETWEEN_PAUSES = 1024;

/** A failed second open within a process would release the first one's lock, so it is never tried. */
const OPEN_PATHS = Symbol.for('joinwatch.open-paths');
const shared = globalThis as { [OPEN_PATHS]?: Set<string> };
shared[OPEN_PATHS] ??= new Set();
const openPaths = shared[OPEN_PATHS];

export class Store {
  readonly folder: StateFolder;
  readonly #database: Database;
  readonly #held = new Map<string, Uint8Array | undefined>();
  readonly #recent = new RecentValues();
  readonly #counter: CommitCounter;
  #commits = 0;

  private constructor(folder: StateFolder, database: Database) {
    this.folder = folder;
    this.#database = database;
    this.#counter = new CommitCounter(folder.path);
  }

  static async open(folder: StateFolder, holder: string): Promise<Store> {
    if (openPaths.has(folder.path)) throw await folder.lockedError();
    openPaths.add(folder.path);
    const database = await openDatabase(folder).catch((error) => {
      openPaths.delete(folder.path);
      throw error;
    });
    const store = new Store(folder, database);
    try {
      // A restore was decided while this waited for the lock, so these files are about to go.
      if (awaitsRestore(folder.path)) throw await folder.lockedError();
      await store.#checkCommits();
    } catch (error) {
      await store.close();
      throw error;
    }
    await folder.announce(holder);
    return store;
  }

  /** The caller must not change the bytes. */
  get(key: string): Uint8Array | undefined {
    if (this.#held.has(key)) return this.#held.get(key);
    const recent = this.#recent.get(key);
    if (recent !== undefined) return recent;
    const value = this.committed(key);
    if (value !== undefined) this.#recent.add(key, value);
    return value;
  }

  /** For a key that the rest of the state says must be there. */
  require(key: string): Uint8Array {
    const value = this.get(key);
    if (value === undefined) throw damaged(this.folder.path, `the record ${key} is missing`);
    return value;
  }

  committed(key: string): Uint8Array | undefined {
    try {
      const stored = this.#database.getSync(key);
      return stored && checked(key, stored);
    } catch (error) {
      throw this.#readError(error);
    }
  }

  /** Holds a write; without a value, a delete. The bytes must not change afterwards. */
  set(key: string, value: Uint8Array | undefined): void {
    this.#held.set(key, value);
  }

  /** The committed entries with a prefix, in pages, as they were when the first was asked for. */
  async *pages(prefix: string, range: Range = {}): AsyncGenerator<[string, Uint8Array][]> {
    const end = prefix.slice(0, -1) + String.fromCharCode(prefix.charCodeAt(prefix.length - 1) + 1);
    yield* this.#read({ gte: prefix, lt: end, ...range }, (page) =>
      page.map(([key, stored]): [string, Uint8Array] => [key, checked(key, stored)]),
    );
  }

  /** Every record, unchecked, as of the commit that was the latest when the first page was asked for. */
  snapshot(): AsyncGenerator<RawPage> {
    return this.#read({}, (page) => page);
  }

  async *#read<Page>(
    range: Range & { readonly lt?: string },
    convert: (page: RawPage) => Page,
  ): AsyncGenerator<Page> {
    const options = { ...range, highWaterMarkBytes: 2 ** 20 };
    const iterator = this.#database.iterator(options);
    try {
      for (;;) {
        const page = await iterator.nextv(4096);
        if (page.length === 0) return;
        yield convert(page);
      }
    } catch (error) {
      throw this.#readError(error);
    } finally {
      await iterator.close();
    }
  }

  /** One atomic, synced write. If it fails, memory is ahead of the disk, and the caller must stop. */
  async commit(): Promise<void> {
    if (this.#held.size === 0) return;
    this.set(KEYS.commit.of(this.#commits), undefined);
    this.set(KEYS.commit.of(this.#commits + 1), new Uint8Array(1));
    try {
      const batch = this.#database.batch();
      for (const [key, value] of this.#held) {
        if (value === undefined) batch.del(key);
        else batch.put(key, withChecksum(value));
        if (batch.length % WRITES_BETWEEN_PAUSES === 0) await setImmediate();
      }
      await batch.write({ sync: true });
      this.#counter.write(++this.#commits);
      for (const [key, value] of this.#held) this.#recent.refresh(key, value);
    } catch (error) {
      throw writeFailed(this.folder.path, error);
    } finally {
      this.#held.clear();
    }
  }

  /** Rewrites LevelDB's files without what has been deleted. */
  async purge(): Promise<void> {
    await this.#database.compactRange('', '~');
  }

  async close(): Promise<void> {
    this.#counter.close();
    await this.folder.withdraw();
    await this.#database.close();
    openPaths.delete(this.folder.path);
  }

  async #checkCommits(): Promise<void> {
    const numbers: number[] = [];
    for await (const page of this.pages(KEYS.commit.prefix))
      numbers.push(...page.map(([key]) => KEYS.commit.numberOf(key)));
    this.#commits = numbers.at(-1) ?? 0;
    if (numbers.length > 1 || this.#commits < this.#counter.read()) {
      throw damaged(this.folder.path, 'some of its commits are lost');
    }
  }

  #readError(error: unknown): JoinwatchError {
    if (this.#database.status !== 'open')
      return new JoinwatchError('closed', 'the index is closed');
    return damaged(this.folder.path, messageOf(error));
  }
}

function checked(key: string, stored: Buffer): Uint8Array {
  const value = withoutChecksum(stored);
  if (value === undefined) throw new Error(`the record ${nameOfKey(key)} fails its checksum`);
  return value;
}

/** Writes records as they are into a new database, durably. */
export async function fillDatabase(
  folder: StateFolder,
  pages: AsyncIterable<RawPage>,
): Promise<void> {
  const database = await openDatabase(folder);
  try {
    for await (const page of pages) {
      const batch = database.batch();
      for (const [key, stored] of page) batch.put(key, stored);
      await batch.write({ sync: true }).catch((error: unknown) => {
        throw writeFailed(folder.path, error);
      });
    }
  } finally {
    await database.close();
  }
}

/**
 * Takes a state's lock without opening its database, which would go on writing by path after it had
 * been moved. Only LevelDB can take that lock, so an empty database in `scratch` shares the file.
 */
export async function lockDatabase(
  folder: StateFolder,
  scratch: string,
): Promise<() => Promise<void>> {
  if (openPaths.has(folder.path)) throw await folder.lockedError();
  openPaths.add(folder.path);
  try {
    const lock = join(folder.databasePath, 'LOCK');
    await writeFile(lock, '', { flag: 'a' });
    await mkdir(scratch, { recursive: true });
    await link(lock, join(scratch, 'LOCK'));
    const database = await openDatabase(folder, scratch);
    return () => database.close().finally(() => openPaths.delete(folder.path));
  } catch (error) {
    openPaths.delete(folder.path);
    throw error;
  }
}

async function openDatabase(
  folder: StateFolder,
  path: string = folder.databasePath,
): Promise<Database> {
  const options = { ...TUNING, valueEncoding: 'buffer', createIfMissing: !folder.sealed };
  for (const deadline = Date.now() + LOCK_WAIT_MS; ; await delay(50)) {
    const database = new Level<string, Buffer>(path, options) as Database;
    try {
      await database.open();
      return database;
    } catch (error) {
      const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
      if (cause.code === 'LEVEL_LOCKED') {
        if (Date.now() < deadline) continue;
        throw await folder.lockedError();
      }
      // Opening replays the log into a new file, which a full or read-only disk refuses.
      const refused = cause.code === 'LEVEL_IO_ERROR' || cause.syscall !== undefined;
      throw refused ? writeFailed(folder.path, cause) : damaged(folder.path, messageOf(cause));
    }
  }
}
