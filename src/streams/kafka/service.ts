/**
 * Runs an index on Kafka, as a series of sessions. Each joins the group and reads the input, and
 * publishes once it has resumed or taken over. Any failure ends the session, and the next starts from
 * the stored state: an outage, a lost election and a restart are all the same path.
 */
import { JoinwatchError, messageOf, quoted } from '../../model/errors.js';
import type { Engine } from '../../operators/engine.js';
import { pause } from '../bell.js';
import { DebeziumSource, RegistryUnavailable } from '../debezium/source.js';
import { commitRecords, readRecord, recordOf } from '../records.js';
import { isTransient, kafkaFailure } from './adapter/errors.js';
import type { Group } from './adapter/group.js';
import { Interrupted, Link } from './adapter/link.js';
import { Consumer } from './consumer.js';
import { gapReporter } from './gaps.js';
import { Membership } from './membership.js';
import type { Outputs } from './progress.js';
import { RECORDS } from './records.js';
import type { KafkaObserver, KafkaServiceOptions } from './service-options.js';
import { type Outlet, Sink } from './sink.js';
import { Subscription } from './subscription.js';
import { Takeover, type TakeoverNeeds } from './takeover.js';
import { type IndexTopics, topicsOf, updatesTopic } from './topics.js';

export type { KafkaObserver, KafkaServiceOptions };

/** Input waits while this many events and dead letters are unpublished. */
const CONGESTION = 100_000;
/** After an abort, how long Kafka may go without taking anything before the service gives up. */
const DRAIN_MS = 10_000;
const LEAVE_MS = 2000;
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

interface Links {
  readonly input: Link;
  readonly output: Link;
}

export class KafkaService {
  readonly #engine: Engine;
  readonly #options: KafkaServiceOptions;
  readonly #topics: IndexTopics;
  readonly #subscription: Subscription;
  readonly #membership: Membership;
  readonly #sink: Sink;
  readonly #releaseEvents: () => void;
  #debezium: DebeziumSource | undefined;
  #consumer: Consumer | undefined;
  #links: Link[] = [];
  /** Aborts when the present session fails. */
  #ended = new AbortController();
  #role: KafkaState['role'] = 'starting';
  #connected = false;
  #failures = 0;
  #warnedAt = Number.NEGATIVE_INFINITY;
  #gaveUp = false;
  #engineFailure: { error: unknown } | undefined;

  /** From here on the log keeps unpublished events, so make it before other sources start. */
  constructor(engine: Engine, options: KafkaServiceOptions) {
    this.#engine = engine;
    this.#options = options;
    this.#topics = topicsOf(engine.settings.name);
    const { updates, ...outputs } = this.#topics;
    this.#subscription = new Subscription(
      options.topics?.length ? options.topics : [updates.name],
      options.cdcTopics ?? [],
      Object.values(outputs).map(({ name }) => name),
    );
    this.#sink = new Sink(engine, options, () => this.#membership.confirm(this.#ended.signal));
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
          await this.#session();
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

  get #owesEvents(): boolean {
    return this.#role === 'writer' && this.#sink.backlog > 0;
  }

  /** Cuts the links if the engine fails, or if Kafka holds up the end. */
  #watch(): () => void {
    const cut = (): void => {
      for (const link of this.#links) link.close();
    };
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

  async #session(): Promise<void> {
    const { connection, observer } = this.#options;
    const open = (): Link =>
      new Link(connection, `joinwatch-${this.#engine.settings.name}`, (...entry) =>
        observer.log(...entry),
      );
    // A broker answers a connection's requests in order, so each job has connections of its own.
    const [groupLink, input, output] = [open(), open(), open()];
    this.#links = [groupLink, input, output];
    try {
      const clusterId = await groupLink.connect();
      const stored = readRecord<string>(this.#engine, RECORDS.cluster) ?? clusterId;
      if (stored !== clusterId)
        gapReporter(this.#options)(
          `this state was built from the Kafka cluster ${quoted(stored)}, but the brokers belong to ${quoted(clusterId)}`,
        );
      await this.#asMember(await this.#membership.join(groupLink), { input, output }, clusterId);
    } finally {
      this.#connected = false;
      for (const link of this.#links) link.close();
    }
  }

  async #asMember(group: Group, links: Links, clusterId: string): Promise<void> {
    const { signal } = this.#options;
    const ended = new AbortController();
    this.#ended = ended;
    const stop = new AbortController();
    const halt = (): void => stop.abort();
    const fail = (error: unknown): void => {
      this.#connected = false;
      ended.abort(error);
      halt();
      for (const link of Object.values(links)) link.close(error as Error);
    };
    signal.addEventListener('abort', halt);
    if (signal.aborted) halt();
    const leaving = new AbortController();
    const keeping = this.#membership.keep(group, leaving.signal).catch(fail);
    try {
      if (!signal.aborted || this.#owesEvents)
        await this.#work(links, clusterId, stop.signal, fail);
    } catch (error) {
      fail(error);
    }
    signal.removeEventListener('abort', halt);
    leaving.abort();
    const failure: unknown = ended.signal.reason;
    if (failure === undefined || failure instanceof JoinwatchError) {
      const left = new AbortController();
      // If this fails, the group's timeout does the same.
      keeping
        .then(() => this.#membership.leave(group))
        .catch(() => {})
        .finally(() => left.abort());
      await pause(LEAVE_MS, left.signal);
    }
    if (failure !== undefined) throw failure;
  }

  async #work(
    { input, output }: Links,
    clusterId: string,
    stop: AbortSignal,
    fail: (error: unknown) => void,
  ): Promise<void> {
    await Promise.all([input.connect(), output.connect()]);
    const outputs = await this.#ensureTopics(output);
    const resumed = this.#membership.elected ? await this.#sink.resume(output, outputs) : undefined;
    if (resumed === undefined && this.#role === 'writer') this.#role = 'standby';
    const start = resumed ?? (await Takeover.prepare(this.#needs, output, outputs));
    await commitRecords(this.#engine, [recordOf(RECORDS.cluster, clusterId)]);
    const replacesAnother = start instanceof Takeover && start.othersHavePublished;
    const consumer = this.#consumerOf(input, stop, replacesAnother);
    await consumer.survey();
    this.#consumer = consumer;
    const read = new AbortController();
    await Promise.all([
      consumer
        .run()
        .catch((error: unknown) => {
          // Messages that wait for a registry stay in Kafka, and need not hold up the end.
          if (!(error instanceof RegistryUnavailable)) fail(error);
        })
        .finally(() => read.abort()),
      this.#publish(start, stop, read.signal).catch(fail),
    ]);
  }

  async #publish(start: Outlet | Takeover, stop: AbortSignal, read: AbortSignal): Promise<void> {
    if (start instanceof Takeover) this.#become('standby');
    const outlet = start instanceof Takeover ? await start.run(stop) : start;
    if (outlet === undefined || this.#ended.signal.aborted) return;
    this.#become('writer');
    await this.#sink.run(outlet, read);
  }

  get #needs(): TakeoverNeeds {
    return {
      engine: this.#engine,
      options: this.#options,
      subscription: this.#subscription,
      membership: this.#membership,
      sink: this.#sink,
    };
  }

  /** A named Debezium topic is its connector's to make. */
  async #ensureTopics(link: Link): Promise<Outputs> {
    const inputs = [...this.#subscription.named]
      .filter(([, kind]) => kind === 'updates')
      .map(([name]) => updatesTopic(name));
    const own = this.#topics;
    const specs = [own.events, own.relations, own.deadLetters, own.decisions, ...inputs];
    const [events, relations, deadLetters, decisions] = await link.ensureTopics(specs);
    return { events, relations, deadLetters, decisions };
  }

  #consumerOf(link: Link, stop: AbortSignal, replacesAnother: boolean): Consumer {
    return new Consumer(
      {
        ...this.#needs,
        debezium: this.#debezium,
        replacesAnother,
        congested: () => this.#sink.backlog > CONGESTION,
        committed: (commit, advances, oldest) => {
          this.#membership.reached(advances);
          this.#sink.time(commit, oldest);
        },
      },
      link,
      stop,
    );
  }

  #become(role: 'writer' | 'standby'): void {
    if (role !== this.#role || !this.#connected)
      this.#options.observer.log('info', `connected to Kafka as the ${role}`, { role });
    this.#role = role;
    this.#connected = true;
    this.#failures = 0;
  }
}
