/** A consumer of events that keeps the current relations, and throws at any broken promise. */
import assert from 'node:assert/strict';
import { REASONS, type RelationEvent } from '../../src/model/event.js';
import { relationId } from '../../src/model/relation.js';
import { pairName } from './model.js';

/** What a `changed` event reports. Other figures may move with no event. */
export function reportedState({ kind, cardinality, overlap, from }) {
  return { kind, cardinality, step: Math.floor((20 * overlap) / from.distinct) };
}

export class EventFold {
  /** The sequence of the last event. */
  sequence = 0;
  #epoch: string | undefined;
  readonly #held = new Map();
  #pastEpochs: Set<string> | undefined;

  /** For a log with takeovers. A new epoch may pass over sequences, and no old one may return. */
  static acrossEpochs(): EventFold {
    const fold = new EventFold();
    fold.#pastEpochs = new Set();
    return fold;
  }

  /** Takes the next events of a log, which is read from its first. */
  add(events: Iterable<RelationEvent>): this {
    for (const event of events) {
      this.#checkEnvelope(event);
      this.#fold(event);
    }
    return this;
  }

  /** The events so far must give these relations, each with its kind, cardinality and step. */
  assertGives(relations): void {
    const states = [...relations].map((relation) => [pairName(relation), reportedState(relation)]);
    assert.equal(states.length, new Map(states).size, 'a relation is listed twice');
    assert.deepEqual(Object.fromEntries(this.#held), Object.fromEntries(states));
  }

  #checkEnvelope(event: RelationEvent): void {
    const epoch = event.id.slice(0, -21);
    if (this.#pastEpochs?.has(epoch) === false) {
      this.#pastEpochs.add(epoch);
      this.#epoch = epoch;
      this.sequence = Math.max(this.sequence, Number(event.sequence) - 1);
    }
    assert.equal(event.sequence, String(++this.sequence).padStart(20, '0'));
    this.#epoch ??= epoch;
    assert.notEqual(this.#epoch, '');
    assert.equal(event.id, `${this.#epoch}-${event.sequence}`);
    assert.equal(event.specversion, '1.0');
    assert.match(event.source, /^urn:joinwatch:./);
    assert.equal(new Date(event.time).toISOString(), event.time);
    assert.equal(event.data.id, relationId(event.data.from, event.data.to));
    assert.equal(event.subject, event.data.id);
    assert.match(event.data.cause, /^(backfill|data|settings|upgrade)$/);
  }

  #fold({ type, data, sequence }: RelationEvent): void {
    const pair = pairName(data);
    const held = this.#held.get(pair);
    const isAdded = type === 'joinwatch.relation.added';
    assert.equal(
      held === undefined,
      isAdded,
      `event ${sequence}, ${type}, is out of turn: ${pair}`,
    );
    if (type === 'joinwatch.relation.removed') {
      assert.ok(REASONS.includes(data.reason), `event ${sequence} has no known reason`);
      this.#held.delete(pair);
      return;
    }
    if (!isAdded) {
      assert.equal(type, 'joinwatch.relation.changed');
      assert.deepEqual(data.previous, held);
      assert.notDeepEqual(reportedState(data), held, `event ${sequence} changes nothing`);
    }
    this.#held.set(pair, reportedState(data));
  }
}
