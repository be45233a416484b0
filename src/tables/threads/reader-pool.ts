/**
 * Reads and hashes files on worker threads, which start as the work calls for them. A thread that
 * dies costs only the file that it was reading. Where none can start, as when the package has been
 * bundled into one file or is run from its TypeScript, files are read on the calling thread.
 */
import { availableParallelism, totalmem } from 'node:os';
import { Worker } from 'node:worker_threads';
import { containerMemory } from '../../operators/container-memory.js';
import { type ReadOptions, readTable, type Table, type Unreadable } from '../read-table.js';
import { type Parcel, unpack } from './parcel.js';

/** One thread commits what these read, and it cannot keep up with more. */
const MOST_DEFAULT_THREADS = 4;
const MEMORY_BYTES_PER_THREAD = 2 ** 30;
/** A thread is sent this much ahead, so that it does not wait while the calling thread is busy. */
const QUEUED_EFFORT = 4 * 2 ** 20;

export type PoolOptions = Omit<ReadOptions, 'table'>;
export type ThreadMessage = 'ready' | Parcel;

export interface ThreadRequest {
  readonly path: string;
  readonly table: string;
}

interface Job extends ThreadRequest {
  readonly effort: number;
  resolve(outcome: Table | Unreadable | Promise<Table | Unreadable>): void;
  reject(reason: unknown): void;
}

interface Thread {
  readonly worker: Worker;
  /** Sent and not yet answered. The first is being read. */
  readonly jobs: Job[];
  effort: number;
  isReady: boolean;
}

export function defaultThreadCount(
  limitBytes = Number.POSITIVE_INFINITY,
  cores = availableParallelism(),
): number {
  const memoryBytes = Math.min(limitBytes, totalmem(), containerMemory());
  const affordable = Math.floor(memoryBytes / MEMORY_BYTES_PER_THREAD + 0.5);
  return Math.min(cores, affordable, MOST_DEFAULT_THREADS);
}

export class ReaderPool {
  readonly #options: PoolOptions;
  readonly #threads = new Set<Thread>();
  readonly #waiting: Job[] = [];
  readonly #closing = new AbortController();
  /** The last of the reads that no thread could take, which run one after another. */
  #here: Promise<unknown> = Promise.resolve();
  #size: number;

  constructor(options: PoolOptions, size: number) {
    this.#options = options;
    this.#size = size;
  }

  /** `effort` is about the bytes of CSV that take as long. Rejects if the pool is closed first. */
  read(path: string, table: string, effort: number): Promise<Table | Unreadable> {
    return new Promise((resolve, reject) => {
      this.#closing.signal.throwIfAborted();
      this.#waiting.push({ path, table, effort, resolve, reject });
      this.#dispatch();
    });
  }

  /** Stops the threads at once, even within a file, and resolves when they have gone. */
  async close(): Promise<void> {
    this.#closing.abort();
    const threads = [...this.#threads];
    for (const jobs of [this.#waiting, ...threads.map((thread) => thread.jobs)]) {
      for (const job of jobs.splice(0)) job.reject(this.#closing.signal.reason);
    }
    await Promise.all([this.#here, ...threads.map(({ worker }) => worker.terminate())]);
  }

  #dispatch(): void {
    while (this.#waiting.length > 0) {
      const thread = this.#threadWithRoom();
      if (thread === undefined && this.#threads.size > 0) return;
      const job = this.#waiting.shift() as Job;
      const { path, table } = job;
      if (thread === undefined) {
        const options = { ...this.#options, table };
        const { signal } = this.#closing;
        const reading = this.#here.then(() => {
          signal.throwIfAborted();
          return readTable(path, options, signal);
        });
        this.#here = reading.catch(() => {});
        job.resolve(reading);
      } else {
        thread.jobs.push(job);
        thread.effort += job.effort;
        thread.worker.postMessage({ path, table } satisfies ThreadRequest);
      }
    }
  }

  #threadWithRoom(): Thread | undefined {
    let least: Thread | undefined;
    for (const thread of this.#threads) if (!least || thread.effort < least.effort) least = thread;
    if (least !== undefined && least.effort < QUEUED_EFFORT) return least;
    return this.#threads.size < this.#size ? this.#start() : undefined;
  }

  #start(): Thread | undefined {
    let worker: Worker;
    try {
      // The program's own flags, such as `--input-type`, are not for a reader.
      const options = { workerData: this.#options, execArgv: [] };
      worker = new Worker(new URL('./reader-thread.js', import.meta.url), options);
    } catch {
      this.#size = this.#threads.size;
      return undefined;
    }
    const thread: Thread = { worker, jobs: [], effort: 0, isReady: false };
    let failure: NodeJS.ErrnoException | undefined;
    worker.on('message', (message: ThreadMessage) => this.#receive(thread, message));
    worker.on('error', (error) => {
      failure = error;
    });
    // Every answer that it gave is delivered before this.
    worker.on('exit', () => this.#bury(thread, failure));
    this.#threads.add(thread);
    return thread;
  }

  #receive(thread: Thread, message: ThreadMessage): void {
    thread.isReady = true;
    if (message === 'ready') return;
    const job = thread.jobs.shift();
    if (job === undefined) return;
    thread.effort -= job.effort;
    job.resolve(unpack(message));
    this.#dispatch();
  }

  #bury(thread: Thread, failure: NodeJS.ErrnoException | undefined): void {
    this.#threads.delete(thread);
    if (thread.isReady) {
      const job = thread.jobs.shift();
      job?.resolve(deathOver(job.path, failure));
    } else this.#size = this.#threads.size;
    this.#waiting.unshift(...thread.jobs);
    this.#dispatch();
  }
}

/** It is not transient, or a watch would spend a thread on the same file again and again. */
function deathOver(place: string, failure: NodeJS.ErrnoException | undefined): Unreadable {
  if (failure?.code !== 'ERR_WORKER_OUT_OF_MEMORY') {
    const message = 'the thread that was reading it stopped unexpectedly';
    return { rejection: { place, code: 'unreadable-file', message }, transient: false };
  }
  const message = "its reader ran out of memory; split it, or raise Node's --max-old-space-size";
  return { rejection: { place, code: 'limit-exceeded', message }, transient: false };
}
