/**
 * How a state that cannot continue the topics becomes their writer: a standby, or one that is new,
 * restored or deposed. It fences first and catches up second, so it has read at least what any earlier
 * writer had, and its difference from the mirror never takes a relation back in time.
 */

import { quoted } from '../../model/errors.js';
import type { Engine } from '../../operators/engine.js';
import { pause } from '../bell.js';
import type { Link } from './adapter/link.js';
import { gapReporter } from './gaps.js';
import { HandoverTopic } from './handover-topic.js';
import type { Membership } from './membership.js';
import { readPosition } from './positions.js';
import { checkSameTopics, type Outputs } from './progress.js';
import { Published } from './published.js';
import type { KafkaServiceOptions } from './service-options.js';
import type { Outlet, Sink } from './sink.js';
import type { Subscription } from './subscription.js';

/** How often a standby reads what the writer has published. */
const FOLLOW_MS = 1000;
const CATCH_UP_MS = 100;

export interface TakeoverNeeds {
  readonly engine: Engine;
  readonly options: KafkaServiceOptions;
  readonly membership: Membership;
  readonly subscription: Subscription;
  readonly sink: Sink;
}

export class Takeover {
  readonly #needs: TakeoverNeeds;
  readonly #link: Link;
  readonly #outputs: Outputs;
  readonly #published: Published;
  readonly #handover: HandoverTopic;

  private constructor(needs: TakeoverNeeds, link: Link, outputs: Outputs) {
    this.#needs = needs;
    this.#link = link;
    this.#outputs = outputs;
    this.#published = new Published(link, outputs);
    this.#handover = new HandoverTopic(needs.engine, link, outputs.handover);
  }

  /** From here on the state's own events are for its own readers, and never for Kafka. */
  static async prepare(needs: TakeoverNeeds, link: Link, outputs: Outputs): Promise<Takeover> {
    const takeover = new Takeover(needs, link, outputs);
    await needs.sink.standDown();
    await takeover.#follow(false);
    await takeover.#checkInputs();
    return takeover;
  }

  /** Input must be flowing meanwhile. Gives nothing if it is stopped first. */
  async run(stop: AbortSignal): Promise<Outlet | undefined> {
    const { engine, membership, sink, options } = this.#needs;
    while (!membership.elected && !stop.aborted) {
      await this.#follow(false);
      if (!membership.elected) await pause(FOLLOW_MS, stop);
    }
    if (stop.aborted) return undefined;
    options.observer.log('info', 'taking over: catching up with the input');
    const transactions = await sink.fence(this.#link, this.#outputs);
    await this.#follow(true);
    await this.#catchUp(stop);
    if (stop.aborted) return undefined;
    const published = this.#published;
    const events = await sink.succeed(published, this.#handover);
    const message = 'started a new epoch, with its difference from the mirror';
    options.observer.log('info', message, { epoch: engine.epoch, events });
    published.relations.clear();
    return { link: this.#link, outputs: this.#outputs, transactions, handover: this.#handover };
  }

  async #follow(fenced: boolean): Promise<void> {
    await this.#handover.read(fenced);
    await this.#published.read(fenced);
    await checkSameTopics(this.#link, this.#outputs);
    await this.#needs.sink.dropLetters(this.#handover);
  }

  /** A state that lacks what the writer has read would retract relations that still hold. */
  async #checkInputs(): Promise<void> {
    const { engine, subscription, options } = this.#needs;
    const topics = await subscription.topicsOn(this.#link);
    const spans = await this.#link.spans(topics);
    const whole = topics.filter((_, at) => spans[at].every(({ start }) => start === 0));
    for (const [name, id] of this.#handover.inputs) {
      if (subscription.kindOf(name) === undefined || readPosition(engine, name)?.id === id)
        continue;
      if (whole.some((topic) => topic.id === id)) continue;
      gapReporter(options)(
        `messages of the topic ${quoted(name)} are gone, so this state would retract relations that another has published: start it from a backup`,
      );
    }
  }

  /** Waits for all that could be read when it was called, and for any folders. */
  async #catchUp(stop: AbortSignal): Promise<void> {
    const { engine, subscription, options, sink } = this.#needs;
    const topics = await subscription.topicsOn(this.#link);
    const spans = await this.#link.spans(topics, 'committed');
    for (; !stop.aborted; await pause(CATCH_UP_MS, stop)) {
      const present = new Set((await subscription.topicsOn(this.#link)).map(({ id }) => id));
      const isBehind = topics.some(({ name, id }, at) => {
        const position = readPosition(engine, name);
        const offsets = position?.id === id ? position.offsets : [];
        return present.has(id) && spans[at].some(({ end }, part) => (offsets[part] ?? -1) < end);
      });
      await sink.dropLetters(this.#handover);
      if (!isBehind && (options.othersLoaded?.() ?? true)) return;
    }
  }
}
