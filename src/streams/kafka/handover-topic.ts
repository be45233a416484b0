/**
 * The compacted topic of what a successor must know and cannot learn from the input:
 *
 *     decision:SUBJECT    a pin or an ignored pair
 *     input:TOPIC         the id of a topic from which the writer has read something
 *     rejected:ID[PART]   the offset of that partition's last dead letter
 *
 * A decision that is taken back stays as `forget`: a null would expire, and an old state would revive it.
 */
import { checkDecision, type DecisionChange, subjectKey } from '../../model/decision.js';
import type { Engine } from '../../operators/engine.js';
import type { Link } from './adapter/link.js';
import type { TopicInfo } from './adapter/metadata.js';
import { headerOf, type StoredMessage } from './adapter/record-batches.js';
import type { Outgoing } from './adapter/transactions.js';
import type { Letter } from './dead-letters.js';
import { storedPositions } from './positions.js';
import type { Progress } from './progress.js';
import { fieldsOf, Tail } from './tail.js';

const EPOCH_HEADER = 'epoch';
const [DECISION, INPUT, REJECTED] = ['decision:', 'input:', 'rejected:'];

export class HandoverTopic {
  /** Topics' ids, by their names. */
  readonly inputs = new Map<string, string>();
  readonly #engine: Engine;
  readonly #tail: Tail;
  readonly #decisions = new Map<string, DecisionChange>();
  readonly #lastRejected = new Map<string, number>();

  constructor(engine: Engine, link: Link, topic: TopicInfo) {
    this.#engine = engine;
    this.#tail = new Tail(link, topic);
  }

  get places(): Progress['topics'] {
    return { [this.#tail.topic.name]: this.#tail.place };
  }

  /** A partition's letters go out in the order of their offsets. */
  hasSent(letter: Letter): boolean {
    return letter.offset <= (this.#lastRejected.get(keyOf(letter)) ?? -1);
  }

  /**
   * Reads on, and adopts the decisions. A writer that goes on from `noted` adopts only what others
   * have added since, because its own state is newer than the rest.
   */
  async read(fenced: boolean, noted?: Progress): Promise<void> {
    const { name, id } = this.#tail.topic;
    const known = noted?.topics[name]?.id === id ? noted.topics[name].offsets : [];
    const news = new Map<string, DecisionChange>();
    await this.#tail.read(fenced, (message) => {
      const key = String(message.key);
      if (key.startsWith(REJECTED)) this.#lastRejected.set(key, Number(fieldsOf(message).offset));
      if (key.startsWith(INPUT)) this.#setInput(key.slice(INPUT.length), fieldsOf(message).id);
      const change = key.startsWith(DECISION) ? changeOf(message) : undefined;
      if (change === undefined) return;
      const subject = subjectKey(change);
      const isOwn = noted !== undefined && headerOf(message, EPOCH_HEADER) === this.#engine.epoch;
      this.#decisions.set(subject, change);
      if (isOwn || message.offset < (known[message.partition] ?? 0)) news.delete(subject);
      else news.set(subject, change);
    });
    if (news.size > 0) await this.#engine.adoptDecisions([...news.values()]);
  }

  /** What the topic lacks. Each is taken as sent once it is given, since a failure ends the session. */
  async *unsent(): AsyncGenerator<Outgoing> {
    const inputs = new Map<string, string | undefined>();
    for (const name of this.inputs.keys()) inputs.set(name, undefined);
    for await (const [name, { id, offsets }] of storedPositions(this.#engine))
      if (offsets.some((offset) => offset > 0)) inputs.set(name, id);
    for (const [name, id] of inputs) {
      if (this.inputs.get(name) === id) continue;
      this.#setInput(name, id);
      yield this.#recordOf(INPUT + name, id === undefined ? null : { id });
    }
    const changes = new Map<string, DecisionChange>();
    for (const [subject, change] of this.#decisions)
      changes.set(subject, { ...change, action: 'forget' });
    // Each process pins for its own alerts.
    for (const decision of await this.#engine.decisions())
      if (!('by' in decision)) changes.set(subjectKey(decision), decision);
    for (const [subject, change] of changes) {
      if (this.#decisions.get(subject)?.action === change.action) continue;
      this.#decisions.set(subject, change);
      yield this.#recordOf(DECISION + subject, change);
    }
  }

  /** To go in one transaction with these letters. */
  receiptsFor(letters: readonly Letter[]): Outgoing[] {
    const last = new Map(letters.map((letter) => [keyOf(letter), letter.offset]));
    return Array.from(last, ([key, offset]) => this.#recordOf(key, { offset }));
  }

  #setInput(name: string, id: unknown): void {
    if (typeof id === 'string') this.inputs.set(name, id);
    else this.inputs.delete(name);
  }

  #recordOf(key: string, value: object | null): Outgoing {
    const headers = { [EPOCH_HEADER]: this.#engine.epoch };
    return { topic: this.#tail.topic, key, value: value && JSON.stringify(value), headers };
  }
}

function keyOf({ topicId, partition }: Letter): string {
  return `${REJECTED}${topicId}[${partition}]`;
}

function changeOf(message: StoredMessage): DecisionChange | undefined {
  try {
    return checkDecision(fieldsOf(message));
  } catch {
    return undefined;
  }
}
