/**
 * What the API's routes share: the index once it is loaded, the room for streams and bodies, and
 * the way to the end. Updates stop first, so that event streams still get the last events.
 */
import { setMaxListeners } from 'node:events';
import type { ServerResponse } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { messageOf, quoted, type Rejection } from '../../model/errors.js';
import type { Role } from '../../model/status.js';
import type { Commit } from '../../operators/commit.js';
import type { Engine } from '../../operators/engine.js';
import type { Monitor } from '../monitor.js';
import { Access } from './access.js';
import { ApiError, stoppingError, toApiError } from './errors.js';
import { API_LIMITS, type ApiLimits, type StreamKind } from './limits.js';
import { clearScratch, makeScratch } from './scratch.js';

export interface ApiOptions {
  readonly token?: string;
  readonly limits?: Partial<ApiLimits>;
  /** Entries of `--map`, for exports and SQL. */
  readonly map?: readonly string[];
  /** Is told of failures that are not the client's. */
  failed?(message: string): void;
}

/** What the owner of the index has to say about updates. */
export interface UpdateRules {
  /** Without one, the process is the index's only writer. */
  role?(): Role;
  /** Awaited before the updates are answered. */
  committed?(commit: Commit): Promise<void>;
}

export class Api {
  readonly access: Access;
  readonly limits: ApiLimits;
  readonly map: readonly string[];
  readonly #monitor: Monitor;
  readonly #options: ApiOptions;
  readonly #updatesStopped = new AbortController();
  readonly #closing = new AbortController();
  readonly #overdue = new AbortController();
  readonly #streams: Record<StreamKind, number> = {
    events: 0,
    updates: 0,
    relations: 0,
    files: 0,
    backups: 0,
  };
  readonly #applying = new Set<Promise<unknown>>();
  readonly #answering = new Set<Promise<unknown>>();
  #engine: Engine | undefined;
  #rules: UpdateRules = {};
  #scratchCleared: Promise<void> | undefined;

  constructor(monitor: Monitor, options: ApiOptions = {}) {
    this.access = new Access(options.token);
    this.limits = { ...API_LIMITS, ...options.limits };
    this.map = options.map ?? [];
    this.#monitor = monitor;
    this.#options = options;
    setMaxListeners(0, this.updatesStopped, this.closing, this.overdue);
  }

  /** Requests are still refused for as long as the monitor says that the state is loading. */
  attach(engine: Engine, rules: UpdateRules = {}): void {
    this.#engine = engine;
    this.#rules = rules;
    this.#scratchCleared = clearScratch(engine.epoch);
  }

  get epoch(): string | undefined {
    return this.#engine?.epoch;
  }

  get role(): Role | undefined {
    return this.#rules.role?.();
  }

  /** For a request that has been admitted. */
  get engine(): Engine {
    return this.#engine as Engine;
  }

  get updatesStopped(): AbortSignal {
    return this.#updatesStopped.signal;
  }

  /** Nothing more will be committed. */
  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  /** No client is waited for any longer. */
  get overdue(): AbortSignal {
    return this.#overdue.signal;
  }

  admit(response: ServerResponse): void {
    const reasons = this.#monitor.reasonsNotReady();
    if (reasons.includes('stopping') || this.updatesStopped.aborted) throw stoppingError();
    if (reasons.includes('state-loading') || this.#engine === undefined)
      throw new ApiError('state-loading', 'the index is still loading: try again shortly');
    track(this.#answering, new Promise((resolve) => response.once('close', resolve)));
  }

  /** An empty list would hide a mistyped name. */
  requireTable(table: string): void {
    if (this.engine.ownerOf(table) === undefined)
      throw new ApiError('not-found', `the index has no table ${quoted(table)}`);
  }

  /** A private folder, which the caller removes. */
  async scratch(): Promise<string> {
    await this.#scratchCleared;
    return makeScratch(this.engine.epoch);
  }

  /** Runs the work in one of the places that there are for its kind. */
  async streaming<Result>(kind: StreamKind, work: () => Promise<Result>): Promise<Result> {
    const limit = this.limits.streams[kind];
    if (this.#streams[kind] >= limit)
      throw new ApiError('busy', `the limit of ${limit} open streams of ${kind} is reached`);
    this.#streams[kind]++;
    try {
      return await work();
    } finally {
      this.#streams[kind]--;
    }
  }

  checkWriter(): void {
    if ((this.role ?? 'writer') === 'writer') return;
    throw new ApiError(
      'not-writer',
      'this process takes no updates: it is a standby, or has yet to join its Kafka group',
    );
  }

  /** Runs work that the end waits for, whether or not its client does. */
  async applying<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.updatesStopped.aborted) throw stoppingError();
    return track(this.#applying, work());
  }

  async committed(commit: Commit): Promise<void> {
    await this.#rules.committed?.(commit);
  }

  rejected(rejection: Rejection): void {
    this.#monitor.index.rejected(rejection);
  }

  /** What the client is told of a failure. */
  explain(error: unknown): ApiError {
    const told = toApiError(error);
    if (told !== error && told.code === 'internal-error') this.#options.failed?.(messageOf(error));
    return told;
  }

  /** Takes no more requests, and resolves once the updates that have been read are committed. */
  async stopUpdates(): Promise<void> {
    this.#updatesStopped.abort();
    const timer = setTimeout(() => this.#overdue.abort(), this.limits.farewellMilliseconds);
    await Promise.allSettled(this.#applying);
    clearTimeout(timer);
  }

  /** Then ends the streams too. The index may be closed afterwards. */
  async close(): Promise<void> {
    await this.stopUpdates();
    this.#closing.abort();
    const waited = new AbortController();
    const { signal } = waited;
    const late = delay(this.limits.farewellMilliseconds, undefined, { signal }).catch(() => {});
    await Promise.race([Promise.all(this.#answering), late]);
    waited.abort();
    this.#overdue.abort();
  }
}

function track<Result>(pending: Set<Promise<unknown>>, work: Promise<Result>): Promise<Result> {
  const forget = (): void => void pending.delete(work);
  pending.add(work);
  work.then(forget, forget);
  return work;
}
