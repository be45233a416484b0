/**
 * The service: Kafka and any folders feed one engine. When either fails the other is drained, and
 * the first failure is the result.
 */
import type { Rejection } from '../model/errors.js';
import type { Engine } from '../operators/engine.js';
import type { FolderSpec } from '../streams/folder/spec.js';
import { watchFolders } from '../streams/folder/watch.js';
import {
  type KafkaObserver,
  KafkaService,
  type KafkaServiceOptions,
} from '../streams/kafka/service.js';
import type { Logger } from './log.js';
import { addKafkaMetrics, type KafkaState } from './metrics/kafka-metrics.js';
import type { Monitor } from './monitor.js';

export interface Sources {
  readonly kafka: Omit<KafkaServiceOptions, 'signal' | 'observer'>;
  readonly folders: readonly FolderSpec[];
  readonly allowEmpty?: boolean;
}

const NOT_STARTED: KafkaState = { role: 'starting', connected: false, lag: 0, unpublished: 0 };

export class Service {
  readonly #sources: Sources;
  readonly #monitor: Monitor;
  readonly #log: Logger;
  readonly #observer: KafkaObserver;
  readonly #scanned: (() => void) | undefined;
  #kafka: KafkaService | undefined;

  /** From here on its metrics exist, and the monitor waits for its sources. */
  constructor(sources: Sources, monitor: Monitor, log: Logger) {
    this.#sources = sources;
    this.#monitor = monitor;
    this.#log = log;
    const state = (): KafkaState => this.#kafka?.state() ?? NOT_STARTED;
    if (sources.folders.length > 0) this.#scanned = monitor.notReadyYet('folders-scanning');
    monitor.notReadyWhile(
      'kafka-disconnected',
      () => !state().connected || state().role === 'starting',
    );
    this.#observer = {
      ...addKafkaMetrics(monitor.instruments, state),
      log: (level, message, fields) => log[level](fields ?? {}, message),
      rejected: (rejection) => this.#reject(rejection),
    };
  }

  /** Resolves once `stop` has aborted and every source has drained. */
  async run(engine: Engine, stop: AbortSignal): Promise<void> {
    const failed = new AbortController();
    const signal = AbortSignal.any([stop, failed.signal]);
    const fail = (error: unknown): void => failed.abort(error);
    let folders: Promise<void> | undefined;
    // Folders come first. A process that took over without their tables would publish the removal
    // of their relations, only to add them again.
    if (this.#sources.folders.length > 0) {
      await new Promise<void>((resolve) => {
        folders = this.#followFolders(engine, signal, resolve).catch(fail).finally(resolve);
      });
    }
    if (!signal.aborted) await this.#followKafka(engine, signal).catch(fail);
    await folders;
    failed.signal.throwIfAborted();
  }

  async #followKafka(engine: Engine, signal: AbortSignal): Promise<void> {
    const options = { ...this.#sources.kafka, signal, observer: this.#observer };
    this.#kafka = new KafkaService(engine, options);
    await this.#kafka.run();
  }

  #followFolders(engine: Engine, signal: AbortSignal, scanned: () => void): Promise<void> {
    return watchFolders(engine, this.#sources.folders, {
      allowEmpty: this.#sources.allowEmpty,
      signal,
      rejected: (rejection) => this.#reject(rejection),
      warned: (place, message) => this.#log.warn({ place }, message),
      ready: (files) => {
        this.#log.info(files, 'folders scanned');
        this.#scanned?.();
        scanned();
      },
    });
  }

  #reject(rejection: Rejection): void {
    const { place, code, message } = rejection;
    this.#monitor.index.rejected(rejection);
    this.#log.warn({ place, code, reason: message }, 'input rejected');
  }
}
