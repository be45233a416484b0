/**
 * Reads every input partition from the state's own positions. Each broker has at most one fetch on
 * its way and one being decoded, so a backlog of any length takes the same memory.
 */
import { quoted } from '../../model/errors.js';
import type { Engine } from '../../operators/engine.js';
import { pause } from '../bell.js';
import { commitRecords, recordOf } from '../records.js';
import { type Fetched, fetchFrom } from './adapter/fetch.js';
import { Interrupted, type Link } from './adapter/link.js';
import type { TopicInfo } from './adapter/metadata.js';
import { readRuns } from './adapter/record-batches.js';
import { gapReporter, settlePosition, trimmedWarning } from './gaps.js';
import { Intake, type IntakeNeeds } from './intake.js';
import type { Membership } from './membership.js';
import { readPosition, type TopicPosition } from './positions.js';
import { RECORDS } from './records.js';
import type { InputKind } from './service-options.js';
import type { Subscription } from './subscription.js';

/** How often to look for new topics, partitions and leaders. */
const SURVEY_MS = 2000;
const FETCH_WAIT_MS = 500;
const TURN_MS = 100;

export interface ConsumerNeeds extends IntakeNeeds {
  readonly subscription: Subscription;
  readonly membership: Membership;
  /** Whether input should wait for publishing. */
  congested(): boolean;
}

interface Cursor {
  readonly kind: InputKind;
  readonly topic: string;
  readonly partition: number;
  readonly backfillEnd: number;
  /** The next offset to fetch. */
  offset: number;
  /** Up to where the partition could be read, when last heard of. */
  readable: number;
  end: number;
}

/** The partitions that one broker leads. */
interface Lane {
  readonly leader: number;
  readonly cursors: Cursor[];
  fetching: boolean;
  arrived?: Fetched<Cursor>[];
}

export class Consumer {
  readonly #needs: ConsumerNeeds;
  readonly #engine: Engine;
  readonly #link: Link;
  readonly #stop: AbortSignal;
  readonly #intake: Intake;
  #lanes: Lane[] = [];
  #topics: TopicInfo[] = [];
  /** The topics and leaders for which the lanes were laid. Undefined if they must be laid again. */
  #layout: string | undefined;
  #surveyedAt = 0;
  #failure: { error: unknown } | undefined;

  constructor(needs: ConsumerNeeds, link: Link, stop: AbortSignal) {
    this.#needs = needs;
    this.#engine = needs.engine;
    this.#link = link;
    this.#stop = stop;
    this.#intake = new Intake(needs, stop);
  }

  /** Offsets that are known to exist and are not yet committed. */
  get lag(): number {
    const positions = new Map(
      this.#topics.map(({ name }) => [name, readPosition(this.#engine, name)]),
    );
    let lag = 0;
    for (const { topic, partition, end } of this.#lanes.flatMap((lane) => lane.cursors))
      lag += Math.max(0, end - (positions.get(topic)?.offsets[partition] ?? 0));
    return lag;
  }

  get committing(): boolean {
    return this.#intake.committing;
  }

  get waitsForRegistry(): boolean {
    return this.#intake.waitsForRegistry;
  }

  /** Finds the input, and checks the state's positions in it if anything about it has changed. */
  async survey(): Promise<void> {
    const { subscription } = this.#needs;
    const topics = await subscription.topicsOn(this.#link);
    if (this.#surveyedAt === 0)
      for (const name of subscription.unmatched(topics.map((topic) => topic.name)))
        this.#needs.options.observer.log(
          'warn',
          `no topic matches ${quoted(name)} yet; waiting for one`,
        );
    this.#surveyedAt = performance.now();
    const layout = JSON.stringify(topics);
    if (layout === this.#layout) return;
    const names = new Set(topics.map(({ name }) => name));
    for (const { name } of this.#topics.filter(({ name }) => !names.has(name))) {
      const gone = `the input topic ${quoted(name)} has been deleted`;
      if (subscription.named.get(name) === 'updates') throw new Interrupted(gone);
      this.#needs.options.observer.log('warn', `${gone}; its tables stay as they are`);
    }
    // The stored positions are then the only ones, and fetches under way can be dropped.
    await this.#intake.flush();
    await this.#layLanes(topics);
    this.#layout = layout;
  }

  /** Reads until the signal, or until it throws. Either way, what it has taken is committed. */
  async run(): Promise<void> {
    try {
      while (!this.#stop.aborted) await this.#turn();
    } finally {
      await this.#intake.flush();
    }
  }

  async #turn(): Promise<void> {
    if (this.#failure !== undefined) throw this.#failure.error;
    if (this.#layout === undefined) await pause(TURN_MS, this.#stop);
    if (this.#layout === undefined || performance.now() - this.#surveyedAt > SURVEY_MS)
      await this.survey();
    if (this.#needs.congested()) {
      this.#intake.offer(false);
      return pause(TURN_MS, this.#stop);
    }
    for (const lane of this.#lanes) {
      if (lane.arrived !== undefined) await this.#take(lane, lane.arrived);
      else if (!lane.fetching) this.#fetch(lane);
    }
    this.#intake.offer(
      this.#lanes.some(({ cursors }) => cursors.some(({ offset, readable }) => offset < readable)),
    );
    if (this.#lanes.every((lane) => lane.arrived === undefined))
      await this.#intake.bell.wait(this.#stop, TURN_MS);
  }

  async #layLanes(topics: readonly TopicInfo[]): Promise<void> {
    const { options, subscription, membership } = this.#needs;
    const spans = await this.#link.spans(topics);
    const lanes = new Map<number, Lane>();
    const positions = new Map<string, TopicPosition>();
    for (const [at, topic] of topics.entries()) {
      const stored = readPosition(this.#engine, topic.name);
      const position = settlePosition(topic, stored, spans[at], gapReporter(options));
      const kind = subscription.kindOf(topic.name) as InputKind;
      const trimmed = stored?.id !== topic.id && trimmedWarning(topic.name, kind, spans[at]);
      if (trimmed) options.observer.log('warn', trimmed);
      positions.set(topic.name, position);
      for (const [partition, leader] of topic.leaders.entries()) {
        if (!lanes.has(leader)) lanes.set(leader, { leader, cursors: [], fetching: false });
        const offset = position.offsets[partition];
        const backfillEnd = position.backfill[partition] ?? 0;
        const { end } = spans[at][partition];
        const cursor = {
          kind,
          topic: topic.name,
          partition,
          backfillEnd,
          offset,
          readable: 0,
          end,
        };
        lanes.get(leader)?.cursors.push(cursor);
      }
      if (!this.#topics.some(({ name }) => name === topic.name))
        options.observer.log('info', 'reading a topic', { topic: topic.name, kind });
    }
    await commitRecords(
      this.#engine,
      Array.from(positions, ([name, position]) => recordOf(RECORDS.topic(name), position)),
    );
    this.#topics = [...topics];
    this.#lanes = [...lanes.values()];
    membership.follow(topics.map(({ name, leaders }) => [name, leaders.length]));
    membership.reached(
      new Map(Array.from(positions, ([name, { offsets }]) => [name, new Map(offsets.entries())])),
    );
  }

  #fetch(lane: Lane): void {
    lane.fetching = true;
    // A response is filled from the first partition on, so each takes its turn at the front.
    lane.cursors.push(lane.cursors.shift() as Cursor);
    fetchFrom(this.#link, lane.leader, lane.cursors, FETCH_WAIT_MS)
      .then(
        (arrived) => {
          lane.arrived = arrived;
        },
        (error: unknown) => {
          this.#failure = { error };
        },
      )
      .finally(() => this.#intake.bell.ring());
  }

  async #take(lane: Lane, arrived: readonly Fetched<Cursor>[]): Promise<void> {
    lane.arrived = undefined;
    for (const { cursor, stale, next, readable, end } of arrived) {
      if (stale) this.#layout = undefined;
      else Object.assign(cursor, { offset: next, readable, end });
    }
    if (this.#layout !== undefined) this.#fetch(lane);
    for (const fetched of arrived) {
      const { kind, topic, partition, backfillEnd } = fetched.cursor;
      for await (const { messages, first, next } of readRuns(fetched, backfillEnd)) {
        const backfill = first < backfillEnd;
        await this.#intake.add({ kind, topic, partition, backfill, messages, next });
        if (this.#stop.aborted) return;
      }
    }
  }
}
