/** Leaves the files that are still being written out of a watch's plans, but none for ever. */
import { join } from 'node:path';
import { changedWithin, type Faults, PATIENCE_MILLISECONDS } from './faults.js';
import { endsAbruptly } from './file-ends.js';
import { type FileToRead, filesToRead, type Plan, type PlannedParts } from './plan.js';
import type { ListedFile, Listing } from './tree.js';

/** Writing has stopped after this long without any. */
export const QUIET_MILLISECONDS = 200;
/** A file that is never quiet is tried this often. */
const RESTLESS_MILLISECONDS = 10_000;
/** The same for one that has shrunk: it is most likely being written again from its start. */
const REWRITING_MILLISECONDS = 60_000;

export class Settling {
  readonly #directory: string;
  readonly #faults: Faults;
  /** By path, each file as it was when it was last let through. */
  #taken = new Map<string, ListedFile>();
  /** By path, since when each file, or each table's removals, have been left. */
  #postponed = new Map<string, number>();

  constructor(directory: string, faults: Faults) {
    this.#directory = directory;
    this.#faults = faults;
  }

  /** Whether something was left out that needs another pass. */
  get isWaiting(): boolean {
    return this.#postponed.size > 0;
  }

  remember(listing: Listing): void {
    this.#taken = this.#byPath(listing);
  }

  /** Whether another file had its name, so that it cannot be that one being written in place. */
  isReplacement({ name, identity }: ListedFile): boolean {
    const before = this.#taken.get(join(this.#directory, name));
    return before !== undefined && before.identity !== identity;
  }

  async settled(plan: Plan, listing: Listing): Promise<Plan> {
    const now = performance.now();
    const listed = this.#byPath(listing);
    const postponed = new Map<string, number>();
    const postpone = (path: string, milliseconds: number): boolean => {
      const since = this.#postponed.get(path) ?? now;
      if (now - since < milliseconds) postponed.set(path, since);
      return postponed.has(path);
    };
    const pending = filesToRead(plan);
    for (const file of pending) {
      if (this.#faults.isHopeless(file)) continue;
      if (this.#hasShrunk(file, listed)) postpone(file.path, REWRITING_MILLISECONDS);
      else if (await this.#isBeingWritten(file)) postpone(file.path, RESTLESS_MILLISECONDS);
    }
    const isReady = (file: FileToRead): boolean =>
      !postponed.has(file.path) && !this.#faults.isHopeless(file);
    const parted = plan.parted.flatMap((parts): PlannedParts[] => {
      // New parts that take the place of old ones go in together with their removal.
      const replacing =
        parts.removals.length > 0 && parts.reads.some(({ path }) => postponed.has(path));
      if (replacing && postpone(parts.path, REWRITING_MILLISECONDS)) return [];
      return [{ ...parts, reads: parts.reads.filter(isReady) }];
    });
    const settled = { ...plan, reads: plan.reads.filter(isReady), parted };
    const going = new Set(filesToRead(settled));
    const left = pending.filter((file) => !going.has(file));
    for (const { path } of left) {
      const before = this.#taken.get(path);
      if (before !== undefined) listed.set(path, before);
    }
    this.#taken = listed;
    this.#postponed = postponed;
    this.#faults.begin(pending, left);
    return settled;
  }

  /** Whether it was written in place a moment ago, and is smaller than it was. */
  #hasShrunk(file: FileToRead, listed: ReadonlyMap<string, ListedFile>): boolean {
    const before = this.#taken.get(file.path);
    return (
      before !== undefined &&
      before.identity === listed.get(file.path)?.identity &&
      file.version.bytes < before.version.bytes &&
      changedWithin(file, PATIENCE_MILLISECONDS)
    );
  }

  async #isBeingWritten(file: FileToRead): Promise<boolean> {
    if (changedWithin(file, QUIET_MILLISECONDS)) return true;
    if (!changedWithin(file, PATIENCE_MILLISECONDS)) return false;
    return this.#faults.hasFailed(file) || endsAbruptly(file.path, file.version);
  }

  #byPath({ files }: Listing): Map<string, ListedFile> {
    return new Map(files.map((file) => [join(this.#directory, file.name), file]));
  }
}
