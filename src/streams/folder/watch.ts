/** Follows folders. Once writing stops, the index comes to hold what a scan would give. */
import { setTimeout } from 'node:timers/promises';
import { JoinwatchError, type Rejection } from '../../model/errors.js';
import type { Engine } from '../../operators/engine.js';
import { distinctFolders } from './claim.js';
import { inTurn, Pass, type ScanOptions, type ScanResult } from './pass.js';
import { type Plan, type PlannedRead, planFolder } from './plan.js';
import { planFirst } from './scan.js';
import type { FolderSpec } from './spec.js';
import { type FolderTarget, indexTarget, type Ledger, type Sized } from './target.js';
import { TreeWatcher } from './tree-watcher.js';

const POLL_MILLISECONDS = 250;
/** Writing has stopped after this long without any. */
const QUIET_MILLISECONDS = 200;
/** How long one file's writing may hold up the others. */
const WRITING_MILLISECONDS = 500;
/** How long files that come and go may, so that a folder being deleted is not taken in halves. */
const MOVING_MILLISECONDS = 5_000;
/** A file that is never quiet is tried this often. */
const RESTLESS_MILLISECONDS = 10_000;

export interface WatchOptions extends ScanOptions {
  signal: AbortSignal;
  ready?(first: ScanResult): void | Promise<void>;
}

/** Resolves once `signal` has aborted and the batch in hand is committed. */
export function watchFolders(
  engine: Engine,
  folders: readonly FolderSpec[],
  options: WatchOptions,
): Promise<void> {
  return watchInto(indexTarget(engine, options), folders, options);
}

export async function watchInto<Values extends Sized>(
  target: FolderTarget<Values>,
  folders: readonly FolderSpec[],
  options: Omit<WatchOptions, 'committed'>,
): Promise<void> {
  const { ledger } = target;
  const distinct = await distinctFolders(ledger, folders);
  const watches = distinct.map((folder) => new FolderWatch(ledger, folder, options));
  const run = (plans: Plan[], some: FolderWatch[]): Promise<ScanResult> => {
    const rejected = (rejection: Rejection): void => {
      if (some.map((watch) => watch.isNews(rejection)).every(Boolean))
        options.rejected?.(rejection);
    };
    return new Pass(target, { ...options, rejected }, (path, version) => {
      for (const watch of some) watch.faulty.set(path, version.key);
    }).run(plans);
  };
  try {
    const first = await inTurn(ledger, async () => {
      const plans: Plan[] = [];
      for (const watch of watches) plans.push(await watch.planFirst());
      return run(plans, watches);
    });
    if (!options.signal.aborted) await options.ready?.(first);
    while (!options.signal.aborted) {
      const wait = Math.min(POLL_MILLISECONDS, ...watches.map((watch) => watch.waitLeft()));
      await setTimeout(Math.max(wait, 1), undefined, { signal: options.signal }).catch(() => {});
      for (const watch of watches) {
        await watch.tree.poll();
        if (watch.waitLeft() > 0 || options.signal.aborted) continue;
        await inTurn(ledger, async () => run(await watch.planNext(), [watch]));
      }
    }
  } finally {
    for (const watch of watches) watch.tree.close();
  }
}

/** Decides when one folder is looked at, and what is left for later. */
class FolderWatch {
  readonly tree: TreeWatcher;
  /** By path, the version of each file that was rejected for its contents. */
  faulty = new Map<string, string>();
  readonly #ledger: Ledger;
  readonly #folder: FolderSpec;
  readonly #options: WatchOptions;
  #firstNotice: number | undefined;
  #lastNotice = -Infinity;
  #lastMove = -Infinity;
  /** By path, since when each file has been left because it was being written. */
  #postponed = new Map<string, number>();
  #reported = new Set<string>();
  #reportedBefore = new Set<string>();
  #folderFault: string | undefined;

  constructor(ledger: Ledger, folder: FolderSpec, options: WatchOptions) {
    this.#ledger = ledger;
    this.#folder = folder;
    this.#options = options;
    this.tree = new TreeWatcher(folder.directory, ledger.directory, {
      changed: (moving) => this.#notice(moving),
      warned: (message) => options.warned?.(folder.directory, message),
    });
  }

  /** Milliseconds until the folder should be looked at, as far as is known now. */
  waitLeft(): number {
    if (this.#firstNotice === undefined) return this.tree.stale ? 0 : Infinity;
    const quiet = this.#lastNotice + QUIET_MILLISECONDS;
    const still = Math.min(
      this.#lastMove + QUIET_MILLISECONDS,
      this.#firstNotice + MOVING_MILLISECONDS,
    );
    const latest = Math.max(this.#firstNotice + WRITING_MILLISECONDS, still);
    return Math.min(quiet, latest) - performance.now();
  }

  async planFirst(): Promise<Plan> {
    return planFirst(this.#ledger, this.#folder, await this.tree.list(), this.#options);
  }

  /** Gives no plan while the folder is away. */
  async planNext(): Promise<Plan[]> {
    this.#firstNotice = undefined;
    const listing = await this.tree.list();
    try {
      const allowEmpty = this.#options.allowEmpty ?? false;
      const plan = await planFolder(this.#ledger, this.#folder, listing, allowEmpty);
      this.#folderFault = undefined;
      this.#reportedBefore = this.#reported;
      this.#reported = new Set();
      return [{ ...plan, reads: this.#settled(this.#worthReading(plan.reads)) }];
    } catch (error) {
      if (
        !(error instanceof JoinwatchError) ||
        !['folder-empty', 'unreadable-file'].includes(error.code)
      )
        throw error;
      if (error.message !== this.#folderFault)
        this.#options.warned?.(this.#folder.directory, error.message);
      this.#folderFault = error.message;
      return [];
    }
  }

  /** A fault that lasts from one pass to the next is reported once. */
  isNews({ place, message }: Rejection): boolean {
    const key = JSON.stringify([place, message]);
    this.#reported.add(key);
    return !this.#reportedBefore.has(key);
  }

  #worthReading(reads: readonly PlannedRead[]): PlannedRead[] {
    const unmended = reads.filter(({ path, version }) => this.faulty.get(path) === version.key);
    this.faulty = new Map(unmended.map(({ path, version }) => [path, version.key]));
    return reads.filter(({ path }) => !this.faulty.has(path));
  }

  /** Leaves files that were written a moment ago for the next pass. */
  #settled(reads: readonly PlannedRead[]): PlannedRead[] {
    const now = performance.now();
    const postponed = new Map<string, number>();
    for (const { path, version } of reads) {
      const since = this.#postponed.get(path) ?? now;
      const isFresh = Math.abs(Date.now() - version.changedAt) < QUIET_MILLISECONDS;
      if (isFresh && now - since < RESTLESS_MILLISECONDS) postponed.set(path, since);
    }
    this.#postponed = postponed;
    if (postponed.size > 0) this.#notice(false);
    return reads.filter(({ path }) => !postponed.has(path));
  }

  #notice(moving: boolean): void {
    this.#lastNotice = performance.now();
    this.#firstNotice ??= this.#lastNotice;
    if (moving) this.#lastMove = this.#lastNotice;
  }
}
