/** Carries out plans: reads their files and commits the changes. One bad file never stops the rest. */
import type { Change } from '../../model/batch.js';
import type { Rejection } from '../../model/errors.js';
import type { Commit } from '../../operators/commit.js';
import type { Engine } from '../../operators/engine.js';
import { Turns } from '../../operators/turns.js';
import { Batcher } from './batcher.js';
import type { Plan, PlannedRead } from './plan.js';
import { createStamper, type FileVersion, readSteadily } from './stamp.js';

/** Counts only the files that need reading. */
export interface ScanProgress {
  files: number;
  filesTotal: number;
  bytes: number;
  bytesTotal: number;
}

export interface ScanOptions {
  allowEmpty?: boolean;
  /** Stops the scan once the files read so far are committed. */
  signal?: AbortSignal;
  rejected?(rejection: Rejection): void;
  warned?(place: string, message: string): void;
  progress?(progress: ScanProgress): void;
  /** Is awaited, so a slow listener slows the scan. */
  committed?(commit: Commit): void | Promise<void>;
}

export interface ScanResult {
  read: number;
  unchanged: number;
  dropped: number;
  rejected: number;
}

/** Told of a version of a file that will fail in the same way whenever it is read. */
export type FaultListener = (path: string, version: FileVersion) => void;

export class Pass {
  readonly #engine: Engine;
  readonly #options: ScanOptions;
  readonly #faulty: FaultListener | undefined;
  readonly #stampOf: (version: FileVersion) => string;
  readonly #result: ScanResult = { read: 0, unchanged: 0, dropped: 0, rejected: 0 };

  constructor(engine: Engine, options: ScanOptions, faulty?: FaultListener) {
    this.#engine = engine;
    this.#options = options;
    this.#faulty = faulty;
    this.#stampOf = createStamper(engine.settings);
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
      const batcher = new Batcher(this.#engine, plan.claim, (commit, changes) =>
        this.#account(commit, changes, paths),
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

  async #load({ table, path, version }: PlannedRead, batcher: Batcher): Promise<void> {
    const { include, exclude } = this.#engine.settings;
    const options = { table, include, exclude, rules: this.#engine.hasher.rules };
    const read = await readSteadily(path, version, options, this.#options.signal);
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
      this.#engine.columnsOf(table).length > 0
    ) {
      const message = 'it has become empty, so its table is kept; delete it, or pass --allow-empty';
      this.#reject({ place: path, code: 'unreadable-file', message });
      return;
    }
    for (const { place, message } of outcome.warnings) this.#options.warned?.(place, message);
    const stamp = this.#stampOf(read.version);
    await batcher.add({ op: 'load', table, columns: outcome.columns, stamp });
  }

  async #account(
    commit: Commit,
    changes: readonly Change[],
    paths: ReadonlyMap<string, string>,
  ): Promise<void> {
    const refused = new Map(commit.refused.map(({ change, error }) => [change, error]));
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
    await this.#options.committed?.(commit);
  }

  #reject(rejection: Rejection): void {
    this.#result.rejected++;
    this.#options.rejected?.(rejection);
  }
}

const passTurns = new WeakMap<Engine, Turns>();

/** A plan holds only until another pass commits, so an engine's passes take turns. */
export function inTurn<Result>(engine: Engine, task: () => Promise<Result>): Promise<Result> {
  const turns = passTurns.get(engine) ?? new Turns();
  passTurns.set(engine, turns);
  return turns.take(task);
}
