/** One stay in the group, on one set of connections. It ends at the first failure of any of them. */
import { JoinwatchError, quoted } from '../../model/errors.js';
import { pause } from '../bell.js';
import { type DebeziumSource, RegistryUnavailable } from '../debezium/source.js';
import { commitRecords, readRecord, recordOf } from '../records.js';
import type { Group } from './adapter/group.js';
import { Link } from './adapter/link.js';
import { Consumer } from './consumer.js';
import { gapReporter } from './gaps.js';
import type { Outputs } from './progress.js';
import { RECORDS } from './records.js';
import type { Outlet } from './sink.js';
import { Takeover, type TakeoverNeeds } from './takeover.js';
import { topicsOf, updatesTopic } from './topics.js';

/** Input waits while this many events and dead letters are unpublished. */
const CONGESTION = 100_000;
export const LEAVE_MS = 2000;

export interface SessionNeeds extends TakeoverNeeds {
  readonly debezium: DebeziumSource | undefined;
  /** Whether there is still work to do once the service is told to stop. */
  owesEvents(): boolean;
  /** It will not go on as the writer. This comes at once, and `became` when the input is found. */
  stoodDown(): void;
  became(role: 'writer' | 'standby', consumer: Consumer): void;
}

export class Session {
  /** From when it has a role until it fails or ends. */
  connected = false;
  readonly #needs: SessionNeeds;
  // A broker answers a connection's requests in order, so each job has connections of its own.
  readonly #links: Record<'group' | 'input' | 'output', Link>;
  readonly #failed = new AbortController();
  readonly #stop = new AbortController();

  constructor(needs: SessionNeeds) {
    const { connection, observer } = needs.options;
    const clientId = `joinwatch-${needs.engine.settings.name}`;
    const open = (): Link => new Link(connection, clientId, (...entry) => observer.log(...entry));
    this.#needs = needs;
    this.#links = { group: open(), input: open(), output: open() };
  }

  get failed(): AbortSignal {
    return this.#failed.signal;
  }

  /** Ends every call at once. */
  cut(): void {
    this.connected = false;
    for (const link of Object.values(this.#links)) link.close();
  }

  async run(): Promise<void> {
    const { engine, options, membership } = this.#needs;
    try {
      const clusterId = await this.#links.group.connect();
      const stored = readRecord<string>(engine, RECORDS.cluster) ?? clusterId;
      if (stored !== clusterId)
        gapReporter(options)(
          `this state was built from the Kafka cluster ${quoted(stored)}, but the brokers belong to ${quoted(clusterId)}`,
        );
      await this.#asMember(await membership.join(this.#links.group), clusterId);
    } finally {
      this.cut();
    }
  }

  readonly #fail = (error: unknown): void => {
    this.connected = false;
    this.#failed.abort(error);
    this.#stop.abort();
    for (const link of [this.#links.input, this.#links.output]) link.close(error as Error);
  };

  async #asMember(group: Group, clusterId: string): Promise<void> {
    const { options, membership } = this.#needs;
    const halt = (): void => this.#stop.abort();
    options.signal.addEventListener('abort', halt);
    if (options.signal.aborted) halt();
    const leaving = new AbortController();
    const keeping = membership.keep(group, leaving.signal).catch(this.#fail);
    if (!options.signal.aborted || this.#needs.owesEvents())
      await this.#work(clusterId).catch(this.#fail);
    options.signal.removeEventListener('abort', halt);
    leaving.abort();
    const failure: unknown = this.failed.reason;
    if (failure === undefined || failure instanceof JoinwatchError) {
      const left = new AbortController();
      // If this fails, the group's timeout does the same.
      keeping
        .then(() => membership.leave(group))
        .catch(() => {})
        .finally(() => left.abort());
      await pause(LEAVE_MS, left.signal);
    }
    if (failure !== undefined) throw failure;
  }

  async #work(clusterId: string): Promise<void> {
    const { engine, membership, sink } = this.#needs;
    const { input, output } = this.#links;
    await Promise.all([input.connect(), output.connect()]);
    const outputs = await this.#ensureTopics();
    const resumed = membership.elected ? await sink.resume(output, outputs) : undefined;
    if (resumed === undefined) this.#needs.stoodDown();
    const start = resumed ?? (await Takeover.prepare(this.#needs, output, outputs));
    await commitRecords(engine, [recordOf(RECORDS.cluster, clusterId)]);
    const consumer = this.#consumer();
    await consumer.survey();
    const read = new AbortController();
    await Promise.all([
      consumer
        .run()
        .catch((error: unknown) => {
          // Messages that wait for a registry stay in Kafka, and need not hold up the end.
          if (!(error instanceof RegistryUnavailable)) this.#fail(error);
        })
        .finally(() => read.abort()),
      this.#publish(start, consumer, read.signal).catch(this.#fail),
    ]);
  }

  async #publish(start: Outlet | Takeover, consumer: Consumer, read: AbortSignal): Promise<void> {
    const become = (role: 'writer' | 'standby'): void => {
      this.failed.throwIfAborted();
      this.#needs.became(role, consumer);
      this.connected = true;
    };
    if (start instanceof Takeover) become('standby');
    const outlet = start instanceof Takeover ? await start.run(this.#stop.signal) : start;
    if (outlet === undefined) return;
    become('writer');
    await this.#needs.sink.run(outlet, read);
  }

  /** A named Debezium topic is its connector's to make. */
  async #ensureTopics(): Promise<Outputs> {
    const inputs = [...this.#needs.subscription.named]
      .filter(([, kind]) => kind === 'updates')
      .map(([name]) => updatesTopic(name));
    const own = topicsOf(this.#needs.engine.settings.name);
    const specs = [own.events, own.relations, own.deadLetters, own.handover, ...inputs];
    const [events, relations, deadLetters, handover] = await this.#links.output.ensureTopics(specs);
    return { events, relations, deadLetters, handover };
  }

  #consumer(): Consumer {
    const { membership, sink } = this.#needs;
    return new Consumer(
      {
        ...this.#needs,
        congested: () => sink.backlog > CONGESTION,
        committed: (commit, advances, oldest) => {
          membership.reached(advances);
          sink.time(commit, oldest);
          sink.readFrom(advances.keys());
        },
      },
      this.#links.input,
      this.#stop.signal,
    );
  }
}
