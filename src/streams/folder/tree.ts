/**
 * Lists the table files below a folder. Each real directory is entered once, under a path without
 * links if it has one, so links can neither loop nor multiply tables. A directory's entries are
 * remembered until `forget` is told of it.
 */
import type { BigIntStats, Dirent } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { join, sep } from 'node:path';
import type { Rejection } from '../../model/errors.js';
import { formatOf } from '../../tables/formats.js';
import { systemRejection } from '../../tables/read-table.js';
import { mayBeParquet } from './file-ends.js';
import { isBare, isMarker, type LoggedKind, logIn } from './layout.js';
import { type FileVersion, versionOf } from './stamp.js';

const CONCURRENT_LOOKUPS = 64;
/** Hidden names, an office suite's lock files, and the working folders of table writers. */
const SKIPPED = /^(\.|~\$|(_temporary|_delta_log|_spark_metadata)$)/;

/** Names are paths below the folder, with `/`. The folder's own is empty. */
export interface ListedFile {
  readonly name: string;
  readonly version: FileVersion;
  /** Stays the same while the file is written in place. */
  readonly identity: string;
  /** It is named like a part, but has no ending and does not start as Parquet does. */
  readonly foreign: boolean;
}

/** A file or directory whose contents are unknown, which is not the same as gone. */
export interface Obstacle {
  readonly name: string;
  readonly rejection: Rejection;
  /** A broken link that may never have led to tables. */
  readonly doubtful: boolean;
}

export interface Listing {
  readonly missing: boolean;
  readonly files: ListedFile[];
  readonly obstacles: Obstacle[];
  readonly directories: Set<string>;
  /** Those with a file that a writer of parts leaves. */
  readonly marked: Set<string>;
  readonly logged: Map<string, LoggedKind>;
}

export interface TreeObserver {
  /** Comes before the directory is read, so a watcher that starts here misses nothing. */
  entering(directory: string, path: string): void;
  /** Comes likewise before a link in that directory is followed to a table's file. */
  following(directory: string, path: string): void;
}

interface Directory {
  readonly name: string;
  readonly identity: string;
  /** Where it really is, if its entry is a link. */
  readonly target?: string;
}

interface Entries {
  readonly identity: string;
  readonly files: ListedFile[];
  readonly obstacles: Obstacle[];
  readonly directories: Directory[];
  marked?: boolean;
  log?: [table: string, kind: LoggedKind];
}

export function identityOf(stats: BigIntStats): string {
  return `${stats.dev}:${stats.ino}`;
}

export class FolderTree {
  readonly #root: string;
  readonly #state: string;
  readonly #observer: TreeObserver | undefined;
  readonly #known = new Map<string, Entries>();
  #forgotten = new Set<string>();

  constructor(root: string, state: string, observer?: TreeObserver) {
    this.#root = root;
    this.#state = state;
    this.#observer = observer;
  }

  forget(directory: string): void {
    this.#forgotten.add(directory);
  }

  forgetAll(): void {
    for (const directory of this.#known.keys()) this.forget(directory);
  }

  async list(): Promise<Listing> {
    // What is forgotten from here on may be listed too early, and so must count for the next call.
    for (const directory of this.#forgotten) this.#known.delete(directory);
    this.#forgotten = new Set();
    const listing: Listing = {
      missing: false,
      files: [],
      obstacles: [],
      directories: new Set(),
      marked: new Set(),
      logged: new Map(),
    };
    try {
      await this.#walk(listing);
    } catch (error) {
      this.#known.clear();
      if (isGone(error)) return { ...listing, missing: true };
      const rejection = systemRejection(this.#root, error);
      listing.obstacles.push({ name: '', rejection, doubtful: false });
    }
    for (const directory of this.#known.keys()) {
      if (!listing.directories.has(directory)) this.#known.delete(directory);
    }
    return listing;
  }

  async #walk(listing: Listing): Promise<void> {
    const root = (await realpath(this.#root)) + sep;
    const plain: Directory[] = [
      { name: '', identity: identityOf(await stat(root, { bigint: true })) },
    ];
    const linked: Directory[] = [];
    const state = identityOf(await stat(this.#state, { bigint: true }));
    const entered = new Set<string>();
    for (let next = plain.pop(); next !== undefined; next = plain.pop() ?? linked.shift()) {
      if (entered.has(next.identity) || (next.identity === state && next.name !== '')) continue;
      // A link to a directory above the folder is a loop too.
      if (next.target !== undefined && root.startsWith(join(next.target, sep))) continue;
      entered.add(next.identity);
      const entries = await this.#entriesOf(next);
      listing.directories.add(next.name);
      if (entries.marked) listing.marked.add(next.name);
      if (entries.log) listing.logged.set(...entries.log);
      for (const file of entries.files) listing.files.push(file);
      for (const obstacle of entries.obstacles) listing.obstacles.push(obstacle);
      for (const child of entries.directories) (child.target ? linked : plain).push(child);
    }
    listing.files.sort(byName);
  }

  async #entriesOf({ name, identity }: Directory): Promise<Entries> {
    const known = this.#known.get(name);
    if (known?.identity === identity) return known;
    const path = join(this.#root, name);
    const entries: Entries = { identity, files: [], obstacles: [], directories: [] };
    this.#observer?.entering(name, path);
    try {
      const all = await readdir(path, { withFileTypes: true });
      const names = all.map((entry) => entry.name);
      entries.marked = names.some(isMarker);
      entries.log = logIn(name, names);
      const visible = all.filter(mayMatter);
      for (let start = 0; start < visible.length; start += CONCURRENT_LOOKUPS) {
        const some = visible.slice(start, start + CONCURRENT_LOOKUPS);
        await Promise.all(some.map((entry) => this.#lookUp(name, entry, entries)));
      }
    } catch (error) {
      if (isGone(error) && name !== '') return entries;
      if (name === '') throw error;
      entries.obstacles.push({ name, rejection: systemRejection(path, error), doubtful: false });
    }
    entries.directories.sort(byName);
    entries.obstacles.sort(byName);
    this.#known.set(name, entries);
    return entries;
  }

  async #lookUp(directory: string, entry: Dirent, entries: Entries): Promise<void> {
    const name = directory === '' ? entry.name : `${directory}/${entry.name}`;
    const path = join(this.#root, name);
    const isLink = entry.isSymbolicLink();
    const isTable = formatOf(entry.name) !== undefined;
    if (isLink && isTable) this.#observer?.following(directory, path);
    try {
      const stats = await stat(path, { bigint: true });
      if (stats.isDirectory()) {
        const target = isLink ? await realpath(path) : undefined;
        entries.directories.push({ name, identity: identityOf(stats), target });
      } else if (isTable && stats.isFile()) {
        const foreign = isBare(name) && !(await mayBeParquet(path));
        entries.files.push({
          name,
          version: versionOf(stats),
          identity: identityOf(stats),
          foreign,
        });
      }
    } catch (error) {
      let rejection = systemRejection(path, error);
      if (entry.name.includes('\ufffd'))
        rejection = { ...rejection, message: 'its name is not UTF-8' };
      else if (isGone(error) && !isLink) return;
      entries.obstacles.push({ name, rejection, doubtful: isLink && !isTable });
    }
  }
}

function mayMatter(entry: Dirent): boolean {
  return !SKIPPED.test(entry.name) && (!entry.isFile() || formatOf(entry.name) !== undefined);
}

function isGone(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'ENOENT';
}

function byName(a: { name: string }, b: { name: string }): number {
  return a.name < b.name ? -1 : 1;
}
