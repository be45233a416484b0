/** Carries out plans: reads their files and commits the changes. One bad file never stops the rest. */
import type { RefusedChange } from '../../model/batch.js';
import type { Rejection } from '../../model/errors.js';
import { Turns } from '../../operators/turns.js';
import { Batcher } from './batcher.js';
import type { Plan, PlannedRead } from './plan.js';
import { createStamper, type FileVersion, readSteadily } from './stamp.js';
import type { CommitListener, FolderChange, FolderTarget, Ledger, Sized } from './target.js';

/** Counts only the files that need reading. */
export interface ScanProgress {
  files: number;
  filesTotal: number;
  bytes: number;
  bytesTotal: number;
}

export interface PassOptions {
  allowEmpty?: boolean;
  /** Stops the scan once the files read so far are committed. */
  signal?: AbortSignal;
  rejected?(rejection: Rejection): void;
  warned?(place: string, message: string): void;
  progress?(progress: ScanProgress): void;
}

export interface ScanOptions extends PassOptions, CommitListener {}

export interface ScanResult {
  read: number;
  unchanged: number;
  dropped: number;
  rejected: number;
}

/** Told of a version of a file that will fail in the same way whenever it is read. */
export type FaultListener = (path: string, version: FileVersion) => void;

export class Pass<Values extends Sized> {
  readonly #target: FolderTarget<Values>;
  readonly #options: PassOptions;
  readonly #faulty: FaultListener | undefined;
  readonly #stampOf: (version: FileVersion) => string;
  readonly #result: ScanResult = { read: 0, unchanged: 0, dropped: 0, rejected: 0 };

  constructor(target: FolderTarget<Values>, options: PassOptions, faulty?: FaultListener) {
    this.#target = target;
    this.#options = options;
    this.#faulty = faulty;
    this.#stampOf = createStamper(target.ledger.settings);
  }

  async run(plans: readonly Plan[]): Promise<ScanResult> {
    const { signal } = this.#options;
    const reads = plans.flatMap((plan) => plan.reads);
    const bytesTotal = reads.reduce((sum, read) => sum + read.version.bytes, 0);
    const progress = { files: 0, filesTotal: reads.length, bytes: 0, bytesTotal };
    if (reads.length > 0) this.#options.progress?.({ ...progress });
    for (const plan of plans) {
      if (signal?.aborted) break;
      this.#result.unchanged += plan.unchanged;
      for (const rejection of plan.rejections) this.#reject(rejection);
      const paths = new Map(plan.reads.map(({ table, path }) => [table, path]));
      const batcher = new Batcher(this.#target, plan.claim, (refused, changes) =>
        this.#account(refused, changes, paths),
      );
      for (const table of plan.drops) await batcher.add({ op: 'drop', table });
      for (const read of plan.reads) {
        await this.#load(read, batcher);
        if (signal?.aborted) break;
        progress.files++;
        progress.bytes += read.version.bytes;
        this.#options.progress?.({ ...progress });
      }
      await batcher.finish(!signal?.aborted);
    }
    return this.#result;
  }

  async #load({ table, path, version }: PlannedRead, batcher: Batcher<Values>): Promise<void> {
    const { signal } = this.#options;
    const read = await readSteadily(
      path,
      version,
      () => this.#target.read(path, table, signal),
      signal,
    );
    if (read === undefined) return;
    const { outcome } = read;
    if ('rejection' in outcome) {
      if (!outcome.transient) this.#faulty?.(path, read.version);
      this.#reject(outcome.rejection);
      return;
    }
    // `export > table.csv` leaves the file like this for as long as the export takes to start.
    if (
      read.version.bytes === 0 &&
      !this.#options.allowEmpty &&
      this.#target.ledger.columnsOf(table).length > 0
    ) {
      const message = 'it has become empty, so its table is kept; delete it, or pass --allow-empty';
      this.#reject({ place: path, code: 'unreadable-file', message });
      return;
    }
    for (const { place, message } of outcome.warnings) this.#options.warned?.(place, message);
    const stamp = this.#stampOf(read.version);
    await batcher.add({ op: 'load', table, columns: outcome.tables[0].columns, stamp });
  }

  #account(
    refusals: readonly RefusedChange[],
    changes: readonly FolderChange<Sized>[],
    paths: ReadonlyMap<string, string>,
  ): void {
    const refused = new Map(refusals.map(({ change, error }) => [change, error]));
    for (const [position, { op, table }] of changes.entries()) {
      const error = refused.get(position);
      if (error)
        this.#reject({
          place: paths.get(table) ?? table,
          code: error.code,
          message: error.message,
        });
      else if (op === 'drop') this.#result.dropped++;
      else this.#result.read++;
    }
  }

  #reject(rejection: Rejection): void {
    this.#result.rejected++;
    this.#options.rejected?.(rejection);
  }
}

const passTurns = new WeakMap<Ledger, Turns>();

/** A plan holds only until another pass commits, so a ledger's passes take turns. */
export function inTurn<Result>(ledger: Ledger, task: () => Promise<Result>): Promise<Result> {
  const turns = passTurns.get(ledger) ?? new Turns();
  passTurns.set(ledger, turns);
  return turns.take(task);
}
