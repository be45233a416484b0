/**
 * Lets a watch take a small table at once when it has been renamed into place, which is the one sign
 * that a writer has finished: a file written in place looks the same during a pause as at its end.
 * This only ever anticipates. The usual pass follows, and reads the file again.
 */
import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { endsAbruptly } from './file-ends.js';
import { runPass } from './pass.js';
import { planFolder } from './plan.js';
import type { FolderSpec } from './spec.js';
import { versionOf } from './stamp.js';
import type { FolderTarget, Sized } from './target.js';
import { identityOf, type ListedFile, type Listing } from './tree.js';
import type { Notice } from './tree-watcher.js';

/** Time for a writer of several tables to show that another is coming. Reading overlaps it. */
const GRACE_MILLISECONDS = 2;
/** Beyond this, reading twice costs more than waiting would. */
const MAX_BYTES = 1_000_000;
const MAX_NAMES = 64;

/** What has been noticed since the last usual pass. */
export class Arrivals {
  readonly #tables = new Set<string>();
  /** Other names that came or went, and have not become a table: their writers may be at work. */
  readonly #drafts = new Set<string>();
  #lastDraft: string | undefined;
  #lastNotice = 0;
  /** Something else has happened, which the arrivals may be one change with. */
  #mixed = false;

  notice(notice: Notice | undefined): void {
    const draft = this.#lastDraft;
    this.#lastDraft = undefined;
    this.#lastNotice = performance.now();
    if (!notice?.moved || this.#tables.size + this.#drafts.size >= MAX_NAMES) this.#mixed = true;
    else if (!notice.isTable) {
      this.#drafts.add(notice.name);
      this.#lastDraft = notice.name;
    } else if (draft === undefined) this.#mixed = true;
    else {
      // A rename is announced as its old name and then its new one.
      this.#drafts.delete(draft);
      this.#tables.add(notice.name);
    }
  }

  get areReady(): boolean {
    return !this.#mixed && this.#tables.size > 0 && this.#drafts.size === 0;
  }

  /** Commits all of the tables or none, and only once, so that a stream of renames is still batched. */
  async commit<Values extends Sized>(
    target: FolderTarget<Values>,
    folder: FolderSpec,
    isReplacement: (file: ListedFile) => boolean,
    signal: AbortSignal,
  ): Promise<void> {
    this.#mixed = true;
    const lastNotice = this.#lastNotice;
    const found = await Promise.all([...this.#tables].map((name) => wholeFile(folder, name)));
    const files = found.filter((file) => file !== undefined).filter(isReplacement);
    const bytes = files.reduce((sum, { version }) => sum + version.bytes, 0);
    if (files.length < found.length || bytes > MAX_BYTES) return;
    const { claim, reads } = await planFolder(target, folder, listingOf(files), false);
    if (reads.length < files.length || reads.some(({ previous }) => previous.length === 0)) return;
    const submit: typeof target.submit = async (batch, taken) => {
      const grace = lastNotice + GRACE_MILLISECONDS - performance.now();
      if (grace > 0) await setTimeout(grace);
      const loads = batch.changes.filter((change) => change.op === 'load');
      const whole = loads.length === files.length && loads.length === batch.changes.length;
      if (!whole || this.#lastNotice !== lastNotice) return;
      // The read did not wait for the file system's clock to move on, so its stamp must match nothing.
      const changes = loads.map((load) => ({ ...load, stamp: `${load.stamp}:early` }));
      await target.submit({ ...batch, changes }, taken);
    };
    const plan = {
      claim,
      reads,
      parted: [],
      drops: [],
      forgotten: [],
      rejections: [],
      unchanged: 0,
    };
    // Faults and warnings are left for the usual pass to report.
    await runPass({ ...target, submit, onThreads: undefined }, [plan], { signal });
  }
}

/** A link does not count: what it leads to may still be being written. */
async function wholeFile({ directory }: FolderSpec, name: string): Promise<ListedFile | undefined> {
  const path = join(directory, name);
  const stats = await lstat(path, { bigint: true }).catch(() => undefined);
  if (!stats?.isFile() || stats.size === 0n) return undefined;
  const version = { ...versionOf(stats), readableAt: 0 };
  if (await endsAbruptly(path, version)) return undefined;
  return { name, version, identity: identityOf(stats), foreign: false };
}

function listingOf(files: ListedFile[]): Listing {
  const [directories, marked] = [new Set<string>(), new Set<string>()];
  return { missing: false, files, obstacles: [], directories, marked, logged: new Map() };
}
