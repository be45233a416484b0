/**
 * LevelDB passes over a damaged stretch of its log in silence, which would undo commits whose events
 * have been sent. So commits are numbered. Each one replaces the last one's key with its own, which
 * shows a commit lost in the middle, and a file outside LevelDB shows those lost at the end.
 *
 * The file is written after the commit and is not synced: it may lag, but it never leads.
 */
import { closeSync, constants, openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';

const FILE = 'commits';
const DIGITS = 16;

export class CommitCounter {
  readonly #path: string;
  #file: number | undefined;

  constructor(folder: string) {
    this.#path = join(folder, FILE);
  }

  /** How many commits are known to have been made. */
  read(): number {
    try {
      return Number(readFileSync(this.#path, 'latin1')) || 0;
    } catch {
      return 0;
    }
  }

  write(commits: number): void {
    try {
      this.#file ??= openSync(this.#path, constants.O_WRONLY | constants.O_CREAT);
      writeSync(this.#file, `${String(commits).padStart(DIGITS, '0')}\n`, 0);
    } catch {
      // The commit itself is safe, and a count that lags is allowed.
    }
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
  }
}
