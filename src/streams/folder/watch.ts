/** Follows folders. Once writing stops, the index comes to hold what a scan would give. */
import { JoinwatchError } from '../../model/errors.js';
import type { Engine } from '../../operators/engine.js';
import { Bell } from '../bell.js';
import { Arrivals } from './arrivals.js';
import { distinctFolders } from './claim.js';
import { Faults } from './faults.js';
import { inTurn, runPass, type ScanOptions, type ScanResult } from './pass.js';
import { type Plan, type PlanTarget, planFolder } from './plan.js';
import { planFirst } from './scan.js';
import { QUIET_MILLISECONDS, Settling } from './settling.js';
import type { FolderSpec } from './spec.js';
import { type FolderTarget, indexTarget, type Sized } from './target.js';
import type { ListedFile } from './tree.js';
import { type Notice, TreeWatcher } from './tree-watcher.js';

const POLL_MILLISECONDS = 250;
/** How long one file's writing may hold up the others. */
const WRITING_MILLISECONDS = 500;
/** How long files that come and go may, so that a folder being deleted is not taken in halves. */
const MOVING_MILLISECONDS = 5_000;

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
  return watchInto(indexTarget(engine, options), folders, options, true);
}

/** An `eager` target is given some tables twice, first as soon as they arrive (arrivals.ts). */
export async function watchInto<Values extends Sized>(
  target: FolderTarget<Values>,
  folders: readonly FolderSpec[],
  options: Omit<WatchOptions, 'committed'>,
  eager = false,
): Promise<void> {
  const { ledger } = target;
  const distinct = await distinctFolders(ledger, folders);
  const bell = new Bell();
  const watches = distinct.map(
    (folder) => new FolderWatch(target, folder, options, eager ? bell : undefined),
  );
  const run = async (plans: Plan[], some: FolderWatch[]): Promise<ScanResult> => {
    const result = await runPass(target, plans, options);
    if (!options.signal.aborted) for (const watch of some) watch.endPass();
    return result;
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
      if (!watches.some((watch) => watch.hasArrivals))
        await bell.wait(options.signal, Math.max(wait, 1));
      for (const watch of watches) {
        if (watch.hasArrivals) await inTurn(ledger, () => watch.takeArrivals(target));
        await watch.tree.poll();
        if (watch.waitLeft() > 0 || options.signal.aborted) continue;
        await inTurn(ledger, async () => {
          const plan = await watch.planNext();
          if (plan) await run([plan], [watch]);
        });
      }
    }
  } finally {
    for (const watch of watches) watch.tree.close();
  }
}

/** Decides when one folder is looked at, and what is left for later. */
class FolderWatch {
  readonly tree: TreeWatcher;
  readonly #faults = new Faults();
  readonly #settling: Settling;
  readonly #target: PlanTarget;
  readonly #folder: FolderSpec;
  readonly #options: WatchOptions;
  /** Absent if arrivals are to wait like any other change. */
  readonly #bell: Bell | undefined;
  #arrivals = new Arrivals();
  #firstNotice: number | undefined;
  #lastNotice = -Infinity;
  #lastMove = -Infinity;
  #folderFault: string | undefined;

  constructor(
    target: PlanTarget,
    folder: FolderSpec,
    options: WatchOptions,
    bell: Bell | undefined,
  ) {
    this.#bell = bell;
    this.#target = target;
    this.#settling = new Settling(folder.directory, this.#faults);
    this.#folder = folder;
    this.#options = options;
    this.tree = new TreeWatcher(folder.directory, target.ledger.directory, {
      changed: (moving, notice) => this.#notice(moving, notice),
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

  get hasArrivals(): boolean {
    return this.#bell !== undefined && this.#arrivals.areReady;
  }

  async takeArrivals<Values extends Sized>(target: FolderTarget<Values>): Promise<void> {
    if (!this.hasArrivals) return;
    const isReplacement = (file: ListedFile): boolean => this.#settling.isReplacement(file);
    await this.#arrivals.commit(target, this.#folder, isReplacement, this.#options.signal);
  }

  async planFirst(): Promise<Plan> {
    const listing = await this.tree.list();
    this.#settling.remember(listing);
    const plan = await planFirst(this.#target, this.#folder, listing, this.#options);
    return { ...plan, judge: this.#faults };
  }

  /** Gives no plan while the folder is away. */
  async planNext(): Promise<Plan | undefined> {
    this.#firstNotice = undefined;
    this.#arrivals = new Arrivals();
    const listing = await this.tree.list();
    try {
      const allowEmpty = this.#options.allowEmpty ?? false;
      const plan = await planFolder(this.#target, this.#folder, listing, allowEmpty);
      this.#folderFault = undefined;
      const settled = await this.#settling.settled(plan, listing);
      if (this.#settling.isWaiting) this.#notice(false);
      return { ...settled, judge: this.#faults };
    } catch (error) {
      if (
        !(error instanceof JoinwatchError) ||
        !['folder-empty', 'unreadable-file'].includes(error.code)
      )
        throw error;
      if (error.message !== this.#folderFault)
        this.#options.warned?.(this.#folder.directory, error.message);
      this.#folderFault = error.message;
      return undefined;
    }
  }

  endPass(): void {
    for (const rejection of this.#faults.end()) this.#options.mended?.(rejection);
    if (this.#faults.excused) this.#notice(false);
  }

  #notice(moving: boolean, notice?: Notice): void {
    this.#arrivals.notice(notice);
    if (this.#firstNotice === undefined || this.hasArrivals) this.#bell?.ring();
    this.#lastNotice = performance.now();
    this.#firstNotice ??= this.#lastNotice;
    if (moving) this.#lastMove = this.#lastNotice;
  }
}
