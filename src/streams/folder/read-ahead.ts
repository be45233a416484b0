/**
 * Reads a pass's files on threads before they are asked for, within bounds. They are still taken in
 * the plan's order, so batches, events and messages never depend on which thread was quicker.
 */
import { setMaxListeners } from 'node:events';
import { JoinwatchError } from '../../model/errors.js';
import { defaultThreadCount } from '../../tables/threads/reader-pool.js';
import type { FileToRead } from './plan.js';
import { readGuarded } from './read-guarded.js';
import type { SteadyRead } from './stamp.js';
import type { FolderTarget, Sized, ThreadedReader } from './target.js';

const MOST_THREADS = 64;
/** Effort is in bytes of CSV. Less than this is read sooner than a thread starts and warms up. */
const SMALL_EFFORT = 4 * 2 ** 20;
const EFFORT_PER_FILE = 2 ** 13;
const PACKED_EFFORT_PER_BYTE = 16;
const PLAIN_TEXT = /\.(csv|tsv|json|jsonl|ndjson)$/i;
/** No file counts for more than this, so that each thread can have a large one. */
const AHEAD_EFFORT_PER_THREAD = 32 * 2 ** 20;
const AHEAD_FILES = 1000;

export interface ReadAheadOptions {
  /** The most threads that read files. With 0, the calling thread does. */
  readThreads?: number;
  /** Stops the scan once the files taken so far are committed. */
  signal?: AbortSignal;
}

export function checkReadThreads(count: number | undefined, name = 'readThreads'): void {
  if (count === undefined || (Number.isInteger(count) && count >= 0 && count <= MOST_THREADS))
    return;
  const message = `${name} must be a whole number from 0 to ${MOST_THREADS}`;
  throw new JoinwatchError('invalid-setting', message);
}

export class ReadAhead<Values extends Sized> {
  readonly #target: FolderTarget<Values>;
  readonly #files: readonly FileToRead[];
  readonly #signal: AbortSignal | undefined;
  readonly #threads: ThreadedReader<Values> | undefined;
  readonly #stopping = new AbortController();
  readonly #started = new Map<FileToRead, Promise<SteadyRead<Values> | undefined>>();
  #next = 0;
  #room: number;

  /** `files` are in the order in which they will be taken. */
  constructor(
    target: FolderTarget<Values>,
    files: readonly FileToRead[],
    { readThreads, signal }: ReadAheadOptions,
  ) {
    this.#target = target;
    this.#files = files;
    this.#signal = signal;
    const isSmall = files.reduce((sum, file) => sum + effortOf(file), 0) < SMALL_EFFORT;
    const count = isSmall || signal?.aborted ? 0 : (readThreads ?? defaultThreadCount());
    this.#threads = count > 0 ? target.onThreads?.(count) : undefined;
    this.#room = count * AHEAD_EFFORT_PER_THREAD;
    // Every file that is ahead may be waiting for its clock to tick.
    setMaxListeners(0, this.#stopping.signal);
    signal?.addEventListener('abort', this.close);
  }

  /** Gives what `readGuarded` does. */
  async take(file: FileToRead): Promise<SteadyRead<Values> | undefined> {
    if (this.#threads === undefined) return readGuarded(this.#target, file, this.#signal);
    this.#fill(this.#threads);
    const read = await this.#started.get(file);
    this.#started.delete(file);
    this.#room += effortOf(file);
    this.#fill(this.#threads);
    return this.#stopping.signal.aborted ? undefined : read;
  }

  readonly close = async (): Promise<void> => {
    this.#signal?.removeEventListener('abort', this.close);
    this.#stopping.abort();
    await this.#threads?.close();
  };

  #fill(threads: ThreadedReader<Values>): void {
    while (this.#next < this.#files.length && this.#room > 0 && this.#started.size < AHEAD_FILES) {
      const file = this.#files[this.#next++];
      const effort = effortOf(file);
      let attempts = 0;
      // A small file that has changed would likely change again while it waited in the queue.
      const read: FolderTarget<Values>['read'] = (path, table, signal) =>
        attempts++ > 0 && effort < SMALL_EFFORT
          ? this.#target.read(path, table, signal)
          : threads.read(path, table, effort);
      const reading = readGuarded({ read }, file, this.#stopping.signal);
      // A failure surfaces when the file is taken, and must not count as unhandled until then.
      reading.catch(() => {});
      this.#started.set(file, reading);
      this.#room -= effort;
    }
  }
}

function effortOf({ path, version }: FileToRead): number {
  const effort = version.bytes * (PLAIN_TEXT.test(path) ? 1 : PACKED_EFFORT_PER_BYTE);
  return Math.min(EFFORT_PER_FILE + effort, AHEAD_EFFORT_PER_THREAD);
}
