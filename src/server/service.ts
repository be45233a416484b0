/**
 * The service: Kafka, any folders and the API feed one engine. When one fails the others are drained,
 * and the first failure is the result. A standby follows Kafka and the folders as the writer does, but
 * delivers nothing, and takes no input that the writer would not see.
 */
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import type { Rejection } from '../model/errors.js';
import type { Engine } from '../operators/engine.js';
import type { FolderSpec } from '../streams/folder/spec.js';
import { watchFolders } from '../streams/folder/watch.js';
import {
  type KafkaObserver,
  KafkaService,
  type KafkaServiceOptions,
  type KafkaState,
} from '../streams/kafka/service.js';
import type { Sinks } from '../streams/sinks.js';
import type { Api } from './api/api.js';
import type { Logger } from './log.js';
import { addKafkaMetrics } from './metrics/kafka-metrics.js';
import type { Monitor } from './monitor.js';

export interface Sources {
  readonly kafka: Omit<KafkaServiceOptions, 'signal' | 'observer' | 'othersLoaded'>;
  readonly folders: readonly FolderSpec[];
  readonly allowEmpty?: boolean;
  readonly readThreads?: number;
}

const ROLE_POLL_MILLISECONDS = 100;
const NOT_STARTED: KafkaState = { role: 'starting', connected: false, lag: 0, unpublished: 0 };

export class Service {
  readonly #sources: Sources;
  readonly #monitor: Monitor;
  readonly #log: Logger;
  readonly #observer: KafkaObserver;
  #kafka: KafkaService | undefined;
  #scanned: boolean;

  /** From here on its metrics exist, and the monitor waits for its sources. */
  constructor(sources: Sources, monitor: Monitor, log: Logger) {
    this.#sources = sources;
    this.#monitor = monitor;
    this.#log = log;
    this.#scanned = sources.folders.length === 0;
    const state = (): KafkaState => this.#kafka?.state() ?? NOT_STARTED;
    monitor.notReadyWhile('folders-scanning', () => !this.#scanned);
    monitor.notReadyWhile(
      'kafka-disconnected',
      () => !state().connected || state().role === 'starting',
    );
    monitor.notReadyWhile('registry-unavailable', () => this.#kafka?.waitsForRegistry ?? false);
    this.#observer = {
      ...addKafkaMetrics(monitor.instruments, state),
      log: (level, message, fields) => log[level](fields ?? {}, message),
      rejected: (rejection) => this.#reject(rejection),
    };
  }

  /** Resolves once `stop` has aborted and every source has drained. */
  async run(engine: Engine, api: Api, sinks: Sinks, stop: AbortSignal): Promise<void> {
    const failed = new AbortController();
    const signal = AbortSignal.any([stop, failed.signal]);
    const fail = (error: unknown): void => failed.abort(error);
    const othersDone = new AbortController();
    this.#kafka = new KafkaService(engine, {
      ...this.#sources.kafka,
      // Kafka stops last, so that it publishes what the others commit as they drain.
      signal: othersDone.signal,
      observer: this.#observer,
      othersLoaded: () => this.#scanned,
    });
    const others = Promise.all([
      this.#followFolders(engine, signal).catch(fail),
      this.#deliver(sinks, signal).catch(fail),
      Promise.resolve(signal.aborted || once(signal, 'abort')).then(() => api.stopUpdates()),
    ]);
    await Promise.all([this.#kafka.run().catch(fail), others.finally(() => othersDone.abort())]);
    failed.signal.throwIfAborted();
  }

  get role(): KafkaState['role'] {
    return (this.#kafka?.state() ?? NOT_STARTED).role;
  }

  /** Sinks wait for the folders' first pass, which could otherwise settle halfway through. */
  async #deliver(sinks: Sinks, signal: AbortSignal): Promise<void> {
    for (;;) {
      await until(() => this.role !== 'starting' && this.#scanned, signal);
      if (signal.aborted) return;
      const { role } = this;
      const term = new AbortController();
      const isOver = (): boolean => this.role !== role || term.signal.aborted;
      await Promise.all([
        role === 'writer' ? sinks.run(term.signal) : sinks.standBy(term.signal),
        until(isOver, signal).then(() => term.abort()),
      ]).finally(() => term.abort());
    }
  }

  async #followFolders(engine: Engine, signal: AbortSignal): Promise<void> {
    if (this.#sources.folders.length === 0) return;
    return watchFolders(engine, this.#sources.folders, {
      allowEmpty: this.#sources.allowEmpty,
      readThreads: this.#sources.readThreads,
      signal,
      rejected: (rejection) => this.#reject(rejection),
      warned: (place, message) => this.#log.warn({ place }, message),
      ready: (files) => {
        this.#log.info(files, 'folders scanned');
        this.#scanned = true;
      },
    });
  }

  #reject(rejection: Rejection): void {
    const { place, code, message } = rejection;
    this.#monitor.index.rejected(rejection);
    this.#log.warn({ place, code, reason: message }, 'input rejected');
  }
}

/** Resolves when the condition holds, or the signal aborts. */
async function until(holds: () => boolean, signal: AbortSignal): Promise<void> {
  while (!signal.aborted && !holds())
    await setTimeout(ROLE_POLL_MILLISECONDS, undefined, { signal }).catch(() => {});
}
