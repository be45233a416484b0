/**
 * Pins and ignored pairs, in a compacted topic, so that they outlive the writer's state. A decision
 * that is taken back stays there as `forget`: a null would expire, and an old state would revive it.
 */
import { checkDecision, type DecisionChange, subjectKey } from '../../model/decision.js';
import type { Engine } from '../../operators/engine.js';
import type { Link } from './adapter/link.js';
import type { TopicInfo } from './adapter/metadata.js';
import { headerOf, type StoredMessage } from './adapter/record-batches.js';
import type { Outgoing } from './adapter/transactions.js';
import type { Progress } from './progress.js';
import { fieldsOf, Tail } from './tail.js';

const EPOCH_HEADER = 'epoch';

export class SharedDecisions {
  readonly #engine: Engine;
  readonly #tail: Tail;
  /** As the topic has them, by subject. */
  readonly #shared = new Map<string, DecisionChange>();

  constructor(engine: Engine, link: Link, topic: TopicInfo) {
    this.#engine = engine;
    this.#tail = new Tail(link, topic);
  }

  get places(): Progress['topics'] {
    return { [this.#tail.topic.name]: this.#tail.place };
  }

  /**
   * Adopts what the topic says. A writer that goes on from `noted` adopts only what others have added
   * since, because its own state is newer than the rest.
   */
  async adopt(fenced: boolean, noted?: Progress): Promise<void> {
    const { name, id } = this.#tail.topic;
    const known = noted?.topics[name]?.id === id ? noted.topics[name].offsets : [];
    const news = new Map<string, DecisionChange>();
    await this.#tail.read(fenced, (message) => {
      const change = changeOf(message);
      if (change === undefined) return;
      const subject = subjectKey(change);
      const isOwn = noted !== undefined && headerOf(message, EPOCH_HEADER) === this.#engine.epoch;
      this.#shared.set(subject, change);
      if (isOwn || message.offset < (known[message.partition] ?? 0)) news.delete(subject);
      else news.set(subject, change);
    });
    if (news.size > 0) await this.#engine.adoptDecisions([...news.values()]);
  }

  /** What the topic lacks. Each is taken as sent once it is given, since a failure ends the session. */
  async *unshared(): AsyncGenerator<Outgoing> {
    const changes = new Map<string, DecisionChange>();
    for (const [subject, change] of this.#shared)
      changes.set(subject, { ...change, action: 'forget' });
    // Each process pins for its own alerts.
    for (const decision of await this.#engine.decisions())
      if (!('by' in decision)) changes.set(subjectKey(decision), decision);
    const headers = { [EPOCH_HEADER]: this.#engine.epoch };
    for (const [key, change] of changes) {
      if (this.#shared.get(key)?.action === change.action) continue;
      this.#shared.set(key, change);
      yield { topic: this.#tail.topic, key, value: JSON.stringify(change), headers };
    }
  }
}

function changeOf(message: StoredMessage): DecisionChange | undefined {
  try {
    return checkDecision(fieldsOf(message));
  } catch {
    return undefined;
  }
}
