/**
 * Gathers updates into batches and commits them in order. A batch closes when it is full, or when
 * input pauses and the pipeline is free, so a trickle is prompt and a flood is efficient.
 */
import { type Change, weightOf } from '../model/batch.js';
import { JoinwatchError, type Rejection } from '../model/errors.js';
import { UPDATES_SOURCE } from '../model/source.js';
import type { Commit } from '../operators/commit.js';
import type { Engine } from '../operators/engine.js';
import { decodeUpdate } from './decode-update.js';

export interface ApplyListener {
  rejected?(rejection: Rejection): void;
  /** Awaited, so a slow listener slows the input. */
  committed?(commit: Commit, updatesSoFar: number): void | Promise<void>;
}

export interface ApplyCounts {
  applied: number;
  rejected: number;
}

const BATCH_UPDATES = 20_000;
const BATCH_VALUES = 1_000_000;
/** Input has paused when nothing has come for this long. */
const PAUSE_MS = 4;
/** Input that never pauses and never fills a batch is still committed this often. */
const MAX_WAIT_MS = 250;

interface Gathered {
  readonly changes: Change[];
  /** For each change, the number of its update. */
  readonly numbers: number[];
  values: number;
}

export class UpdateFeed {
  readonly counts: ApplyCounts = { applied: 0, rejected: 0 };
  /** Updates and values that have been taken and are not yet committed. */
  readonly backlog = { updates: 0, values: 0 };
  /** Rejects if a commit fails. It never resolves. */
  readonly failed: Promise<never>;
  readonly #engine: Engine;
  readonly #listener: ApplyListener;
  readonly #placeOf: (number: number) => string;
  #fail: (error: unknown) => void = () => {};
  #open: Gathered = { changes: [], numbers: [], values: 0 };
  /** The commits of closed batches, oldest first. One that fails stays, and fails those after it. */
  readonly #closed: Promise<void>[] = [];
  #timer: NodeJS.Timeout | undefined;
  #broken = false;

  constructor(engine: Engine, placeOf: (number: number) => string, listener: ApplyListener) {
    this.#engine = engine;
    this.#placeOf = placeOf;
    this.#listener = listener;
    this.failed = new Promise((_, reject) => {
      this.#fail = reject;
    });
    this.failed.catch(() => {
      this.#broken = true;
    });
  }

  /** Whether the source should wait for `room`: one batch is committing, and another is ready. */
  get full(): boolean {
    return this.#closed.length > 1;
  }

  /** Takes what `read` gives as the update with this number, or rejects it if that is no update. */
  push(number: number, read: () => unknown): void {
    let change: Change | undefined;
    try {
      change = decodeUpdate(read(), this.#engine);
    } catch (error) {
      if (!(error instanceof JoinwatchError)) throw error;
      this.#reject(number, error);
      return;
    }
    if (change !== undefined) this.pushChange(number, change);
  }

  /** Takes an update that is checked and hashed already. */
  pushChange(number: number, change: Change): void {
    const open = this.#open;
    open.changes.push(change);
    open.numbers.push(number);
    open.values += weightOf(change);
    this.backlog.updates++;
    this.backlog.values += weightOf(change);
    if (open.changes.length >= BATCH_UPDATES || open.values >= BATCH_VALUES) this.#close();
    else if (this.#timer === undefined) this.#awaitPause(performance.now());
  }

  async room(): Promise<void> {
    while (this.full) await this.#closed[0];
  }

  /** Commits all that has been taken. */
  async flush(): Promise<ApplyCounts> {
    this.#close();
    await this.#closed.at(-1);
    return this.counts;
  }

  #awaitPause(since: number): void {
    const seen = this.#open.changes.length;
    this.#timer = setTimeout(() => {
      const due = this.#open.changes.length === seen || performance.now() - since > MAX_WAIT_MS;
      if (due && this.#closed.length === 0) this.#close();
      else if (!this.#broken) this.#awaitPause(since);
    }, PAUSE_MS);
  }

  #close(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const batch = this.#open;
    if (batch.changes.length === 0) return;
    this.#open = { changes: [], numbers: [], values: 0 };
    const committed = (this.#closed.at(-1) ?? Promise.resolve()).then(() => this.#commit(batch));
    this.#closed.push(committed);
    committed.catch(this.#fail);
  }

  async #commit({ changes, numbers, values }: Gathered): Promise<void> {
    const commit = await this.#engine.submit({ source: UPDATES_SOURCE, cause: 'data', changes });
    this.backlog.updates -= changes.length;
    this.backlog.values -= values;
    this.counts.applied += changes.length - commit.refused.length;
    await this.#listener.committed?.(commit, this.counts.applied);
    for (const { change, error } of commit.refused) this.#reject(numbers[change], error);
    this.#closed.shift();
  }

  #reject(number: number, { code, message }: JoinwatchError): void {
    this.counts.rejected++;
    this.#listener.rejected?.({ place: this.#placeOf(number), code, message });
  }
}
