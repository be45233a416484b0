/**
 * Runs an index on Kafka, as a series of sessions. Each joins the group and reads the input, and
 * publishes once it has resumed or taken over. Any failure ends the session, and the next starts from
 * the stored state: an outage, a lost election and a restart are all the same path.
 */
import { messageOf } from '../../model/errors.js';
import type { Engine } from '../../operators/engine.js';
import { pause } from '../bell.js';
import { DebeziumSource } from '../debezium/source.js';
import { isTransient, kafkaFailure } from './adapter/errors.js';
import { Interrupted } from './adapter/link.js';
import type { Consumer } from './consumer.js';
import { Membership } from './membership.js';
import { RECORDS } from './records.js';
import type { KafkaObserver, KafkaServiceOptions } from './service-options.js';
import { LEAVE_MS, Session } from './session.js';
import { Sink } from './sink.js';
import { Subscription } from './subscription.js';
import { topicsOf } from './topics.js';

export type { KafkaObserver, KafkaServiceOptions };

/** After an abort, how long Kafka may go without taking anything before the service gives up. */
const DRAIN_MS = 10_000;
/** Well within the group's timeout, so that a writer is back before it is missed. */
const RETRY_MS = 1000;
/** A coordinator that has been silent for longer than any rebalance takes is out of reach. */
const SILENCE_MS = 12_000;
const WARN_MS = 60_000;

export interface KafkaState {
  readonly role: 'starting' | 'writer' | 'standby';
  readonly connected: boolean;
  /** Messages, over all input. */
  readonly lag: number;
  /** Events. */
  readonly unpublished: number;
}

export class KafkaService {
  readonly #engine: Engine;
  readonly #options: KafkaServiceOptions;
  readonly #subscription: Subscription;
  readonly #membership: Membership;
  readonly #sink: Sink;
  readonly #releaseEvents: () => void;
  #debezium: DebeziumSource | undefined;
  #consumer: Consumer | undefined;
  #session: Session | undefined;
  #role: KafkaState['role'] = 'starting';
  #failures = 0;
  #warnedAt = Number.NEGATIVE_INFINITY;
  #gaveUp = false;
  #engineFailure: { error: unknown } | undefined;

  /** From here on the log keeps unpublished events, so make it before other sources start. */
  constructor(engine: Engine, options: KafkaServiceOptions) {
    this.#engine = engine;
    this.#options = options;
    const { updates, ...outputs } = topicsOf(engine.settings.name);
    this.#subscription = new Subscription(
      options.topics?.length ? options.topics : [updates.name],
      options.cdcTopics ?? [],
      Object.values(outputs).map(({ name }) => name),
    );
    this.#sink = new Sink(engine, options, () =>
      this.#membership.confirm((this.#session as Session).failed),
    );
    const hasWritten = engine.record(RECORDS.sent) !== undefined && this.#sink.continues;
    this.#membership = new Membership(engine.settings.name, hasWritten);
    this.#releaseEvents = engine.holdEvents(() => this.#sink.held);
  }

  state(): KafkaState {
    return {
      role: this.#role,
      connected: this.#connected && performance.now() - this.#membership.heardAt < SILENCE_MS,
      lag: this.#consumer?.lag ?? 0,
      unpublished: this.#sink.unpublishedEvents,
    };
  }

  get waitsForRegistry(): boolean {
    return this.#consumer?.waitsForRegistry ?? false;
  }

  /** Resolves once drained after the abort. */
  async run(): Promise<void> {
    const { signal, cdcTopics, registry, observer } = this.#options;
    const stopWatching = this.#watch();
    try {
      if (cdcTopics?.length) {
        const warn = (message: string): void => observer.log('warn', message);
        this.#debezium = await DebeziumSource.open(this.#engine, { registry, warn });
      }
      while (!this.#gaveUp && (!signal.aborted || this.#owesEvents)) {
        try {
          this.#session = this.#newSession();
          await this.#session.run();
          break;
        } catch (error) {
          await this.#rideOut(this.#engineFailure?.error ?? error);
        }
      }
      await this.#sink.note();
      if (this.#owesEvents) {
        const message = 'stopped while Kafka was away: the rest is published at the next start';
        observer.log('warn', message, { unpublished: this.#sink.backlog });
      }
    } finally {
      stopWatching();
      this.#releaseEvents();
      this.#consumer = undefined;
    }
  }

  get #connected(): boolean {
    return this.#session?.connected ?? false;
  }

  get #owesEvents(): boolean {
    return this.#role === 'writer' && this.#sink.backlog > 0;
  }

  /** Cuts the links if the engine fails, or if Kafka holds up the end. */
  #watch(): () => void {
    const cut = (): void => this.#session?.cut();
    const subscription = this.#engine.commits$.subscribe({
      error: (error: unknown) => {
        this.#engineFailure = { error };
        cut();
      },
    });
    let busyAt = performance.now();
    const timer = setInterval(() => {
      const now = performance.now();
      if (!this.#options.signal.aborted || this.#consumer?.committing) busyAt = now;
      // Short of being the writer, there is nothing to drain.
      const limit = this.#role === 'writer' ? DRAIN_MS : this.#connected ? LEAVE_MS : 0;
      if (now - Math.max(busyAt, this.#sink.sentAt) <= limit) return;
      this.#gaveUp = true;
      cut();
    }, 250);
    return () => {
      clearInterval(timer);
      subscription.unsubscribe();
    };
  }

  /** Waits before the next session, or throws if another would fail in the same way. */
  async #rideOut(error: unknown): Promise<void> {
    const { connection, observer, signal } = this.#options;
    if (this.#engineFailure !== undefined) throw error;
    const ours = error instanceof Interrupted;
    if (!ours && !isTransient(error)) throw kafkaFailure(error, connection);
    if (this.#gaveUp) return;
    const level = performance.now() - this.#warnedAt > WARN_MS ? 'warn' : 'debug';
    if (level === 'warn') this.#warnedAt = performance.now();
    const reason = messageOf(ours ? error : kafkaFailure(error, connection));
    observer.log(level, `${reason}; trying again`);
    const wait = Math.min(RETRY_MS, 50 * 2 ** this.#failures++);
    await pause(wait, signal.aborted ? undefined : signal);
  }

  #newSession(): Session {
    return new Session({
      engine: this.#engine,
      options: this.#options,
      subscription: this.#subscription,
      membership: this.#membership,
      sink: this.#sink,
      debezium: this.#debezium,
      owesEvents: () => this.#owesEvents,
      stoodDown: () => {
        if (this.#role === 'writer') this.#role = 'standby';
      },
      became: (role, consumer) => {
        this.#options.observer.log('info', `connected to Kafka as the ${role}`, { role });
        this.#role = role;
        this.#consumer = consumer;
        this.#failures = 0;
      },
    });
  }
}
