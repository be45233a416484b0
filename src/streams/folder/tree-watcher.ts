/**
 * Keeps a folder's listing current with one `fs.watch` per directory, each started before that
 * directory is read. Notices only say where to look: what changed is always found by listing.
 */
import { type FSWatcher, watch } from 'node:fs';
import { stat } from 'node:fs/promises';
import { posix } from 'node:path';
import { formatOf } from '../../tables/formats.js';
import { FolderTree, identityOf, type Listing, type TreeObserver } from './tree.js';

/** How often all is listed, for changes that give no notice, as on network file systems. */
const SWEEP_MILLISECONDS = 30_000;
const UNWATCHED_SWEEP_MILLISECONDS = 2_000;

/** The listing reports these. Any other failure to watch is a limit of the system. */
const PATH_FAULTS = new Set(['ENOENT', 'ENOTDIR', 'ELOOP', 'EACCES', 'EPERM']);

export interface Notice {
  /** The path below the folder, with `/`. */
  readonly name: string;
  readonly isTable: boolean;
  /** It appeared or went, rather than was written to. */
  readonly moved: boolean;
}

export interface TreeListener {
  /** `moving` says that a table's file appeared or went. There is a notice if the system named it. */
  changed(moving: boolean, notice?: Notice): void;
  warned(message: string): void;
}

export class TreeWatcher implements TreeObserver {
  /** Whether `list` may give something new. */
  stale = true;
  readonly #root: string;
  readonly #tree: FolderTree;
  readonly #listener: TreeListener;
  readonly #watchers = new Map<string, FSWatcher[]>();
  #rootIdentity: string | undefined;
  #sweptAt = performance.now();
  #sweepMilliseconds = SWEEP_MILLISECONDS;

  constructor(root: string, state: string, listener: TreeListener) {
    this.#root = root;
    this.#tree = new FolderTree(root, state, this);
    this.#listener = listener;
  }

  async list(): Promise<Listing> {
    await this.poll();
    this.stale = false;
    const listing = await this.#tree.list();
    for (const directory of this.#watchers.keys()) {
      if (!listing.directories.has(directory)) this.#unwatch(directory);
    }
    return listing;
  }

  /** Looks for what no watcher can tell: above all, that the folder has come back or been swapped. */
  async poll(): Promise<void> {
    const identity = await stat(this.#root, { bigint: true }).then(identityOf, () => undefined);
    const swapped = identity !== this.#rootIdentity;
    const unwatched = identity !== undefined && !this.#watchers.has('');
    this.#rootIdentity = identity;
    if (!swapped && !unwatched && performance.now() - this.#sweptAt < this.#sweepMilliseconds)
      return;
    this.#sweptAt = performance.now();
    this.#tree.forgetAll();
    this.stale = true;
  }

  entering(directory: string, path: string): void {
    // The old watcher may be on a deleted directory of the same name.
    this.#unwatch(directory);
    this.#watchers.set(directory, []);
    this.#watch(directory, path, (event, name) => {
      const isTable = name === null || (!name.startsWith('.') && formatOf(name) !== undefined);
      const moved = event === 'rename';
      if (!isTable && !moved) return;
      const notice =
        name === null ? undefined : { name: posix.join(directory, name), isTable, moved };
      this.#notice(directory, isTable && moved, notice);
    });
  }

  following(directory: string, path: string): void {
    this.#watch(directory, path, () => this.#notice(directory, false));
  }

  close(): void {
    for (const directory of this.#watchers.keys()) this.#unwatch(directory);
  }

  #watch(
    directory: string,
    path: string,
    listener: (event: string, name: string | null) => void,
  ): void {
    try {
      const watcher = watch(path, listener).on('error', () => this.#notice(directory, false));
      this.#watchers.get(directory)?.push(watcher);
    } catch (error) {
      const { code = 'unknown' } = error as NodeJS.ErrnoException;
      if (PATH_FAULTS.has(code) || this.#sweepMilliseconds === UNWATCHED_SWEEP_MILLISECONDS) return;
      this.#sweepMilliseconds = UNWATCHED_SWEEP_MILLISECONDS;
      const seconds = UNWATCHED_SWEEP_MILLISECONDS / 1000;
      this.#listener.warned(
        `the system will not watch all of it (${code}); looking every ${seconds} seconds instead`,
      );
    }
  }

  #unwatch(directory: string): void {
    for (const watcher of this.#watchers.get(directory) ?? []) watcher.close();
    this.#watchers.delete(directory);
  }

  #notice(directory: string, moving: boolean, notice?: Notice): void {
    this.#tree.forget(directory);
    this.stale = true;
    this.#listener.changed(moving, notice);
  }
}
