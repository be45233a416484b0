/**
 * What is wrong in a watched folder now. A fault is reported once, when it has lasted long enough
 * not to be a writer's pause, and is taken back when a pass no longer finds it.
 */
import type { Rejection } from '../../model/errors.js';
import type { FaultJudge, FileToRead } from './plan.js';

/** A file that looks unfinished is taken as it is after this long without a change. */
export const PATIENCE_MILLISECONDS = 1_000;

export function changedWithin({ version }: FileToRead, milliseconds: number): boolean {
  return Math.abs(Date.now() - version.changedAt) < milliseconds;
}

/** By path, then by what was said. */
type Rejections = Map<string, Map<string, Rejection>>;

export class Faults implements FaultJudge {
  /** Whether the pass in hand has let off a file that must be read again. */
  excused = false;
  #standing: Rejections = new Map();
  #found: Rejections = new Map();
  /** By path, the versions that failed to be read, and whether they always will. */
  #failed = new Map<string, { key: string; lasting: boolean }>();
  #patient = false;

  /** Starts a pass after the first, which had these files to read and leaves some for later. */
  begin(pending: readonly FileToRead[], left: readonly FileToRead[]): void {
    this.#patient = true;
    this.excused = false;
    const failed = pending.flatMap((file) => {
      const failure = this.#failureOf(file);
      return failure ? [[file.path, failure] as const] : [];
    });
    this.#failed = new Map(failed);
    for (const { path } of left) this.#carry(path);
  }

  /** Whether this version of the file has been tried in vain. */
  hasFailed(file: FileToRead): boolean {
    return this.#failureOf(file) !== undefined;
  }

  isHopeless(file: FileToRead): boolean {
    return this.#failureOf(file)?.lasting ?? false;
  }

  isNews(rejection: Rejection, file?: FileToRead, lasting = false): boolean {
    const path = file?.path ?? rejection.place;
    if (file !== undefined) {
      const excused = this.#patient && changedWithin(file, PATIENCE_MILLISECONDS);
      this.#failed.set(path, { key: file.version.key, lasting: lasting && !excused });
      if (excused) {
        this.excused = true;
        this.#carry(path);
        return false;
      }
    }
    const key = JSON.stringify([rejection.place, rejection.message]);
    const known = this.#standing.get(path)?.has(key) || this.#found.get(path)?.has(key);
    this.#found.set(path, (this.#found.get(path) ?? new Map()).set(key, rejection));
    return !known;
  }

  /** Ends a pass that ran to its end, and gives the rejections that no longer hold. */
  end(): Rejection[] {
    const mended = [...this.#standing].flatMap(([path, rejections]) =>
      [...rejections].filter(([key]) => !this.#found.get(path)?.has(key)).map(([, one]) => one),
    );
    this.#standing = this.#found;
    this.#found = new Map();
    return mended;
  }

  #failureOf({ path, version }: FileToRead): { key: string; lasting: boolean } | undefined {
    const failure = this.#failed.get(path);
    return failure?.key === version.key ? failure : undefined;
  }

  #carry(path: string): void {
    const rejections = this.#standing.get(path);
    if (rejections !== undefined) this.#found.set(path, new Map(rejections));
  }
}
