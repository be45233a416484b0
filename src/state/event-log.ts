/** The stored events. Sequences count from 1 with no gap, and retention removes only the oldest. */
import { JoinwatchError } from '../model/errors.js';
import type { RelationEvent } from '../model/event.js';
import type { Transition } from '../model/verdict.js';
import type { Work } from '../model/work.js';
import { decodeJson, encodeJson } from './encoding.js';
import {
  countIn,
  decodeChunk,
  type EventChunk,
  type EventOrigin,
  encodeChunk,
  packChunk,
  unpackChunk,
} from './event-chunk.js';
import { KEYS } from './keys.js';
import type { Store } from './store.js';

const CHUNK_EVENTS = 1000;

export interface LogPosition {
  /** The sequence of the latest event. */
  readonly last: number;
  /** Events up to this sequence are past retention. */
  readonly expired: number;
  /** Where the oldest chunk starts. Chunks go whole, so some of its events may have expired. */
  readonly oldestChunk: number;
}

export class EventLog {
  /** Each gives the sequence up to which a sink has sent. Later events outlive retention. */
  readonly holds = new Set<() => number>();
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  /** As committed. */
  get position(): LogPosition {
    const bytes = this.#store.committed(KEYS.logPosition);
    return bytes === undefined ? { last: 0, expired: 0, oldestChunk: 1 } : decodeJson(bytes);
  }

  /** Adds a batch's events, once per commit, and lets all but the latest `retain` expire. */
  *append(
    origin: EventOrigin,
    transitions: readonly Transition[],
    retain: number,
  ): Work<EventChunk[]> {
    const position = this.position;
    const last = position.last + transitions.length;
    const expired = Math.max(
      position.expired,
      Math.min(last - retain, ...Array.from(this.holds, (sent) => sent())),
    );
    const chunks: EventChunk[] = [];
    if (last === position.last && expired === position.expired) return chunks;
    for (let start = 0; start < transitions.length; start += CHUNK_EVENTS) {
      const chunk = packChunk(
        origin,
        position.last + 1 + start,
        transitions.slice(start, start + CHUNK_EVENTS),
      );
      this.#store.set(KEYS.events.of(chunk.first), encodeChunk(chunk));
      chunks.push(chunk);
      yield;
    }
    const oldestChunk = yield* this.#trim(position.oldestChunk, expired);
    this.#store.set(KEYS.logPosition, encodeJson({ last, expired, oldestChunk }));
    return chunks;
  }

  /** The events after a sequence, or all that are kept, up to the latest at the time of the call. */
  async *read(after?: number): AsyncGenerator<RelationEvent> {
    const { last, expired } = this.position;
    let reached = after ?? expired;
    if (reached > last)
      throw unavailable(
        `the log ends at sequence ${last}, before ${reached}: is this another state?`,
      );
    if (reached < expired) throw pastRetention(reached, expired);
    for (
      let first = reached < last ? await this.#chunkHolding(reached + 1) : 0;
      reached < last;
      first = reached + 1
    ) {
      const bytes = this.#store.committed(KEYS.events.of(first));
      // Retention has overtaken this reader.
      if (bytes === undefined) throw pastRetention(reached, this.position.expired);
      const chunk = decodeChunk(bytes);
      yield* unpackChunk(chunk, reached);
      reached = chunk.first + chunk.count - 1;
    }
  }

  /** The first sequence of the chunk that holds this one. A sink that keeps up needs no search. */
  async #chunkHolding(sequence: number): Promise<number> {
    const { prefix, of, numberOf } = KEYS.events;
    if (this.#store.committed(of(sequence)) !== undefined) return sequence;
    for await (const [[key]] of this.#store.pages(prefix, {
      lte: of(sequence),
      reverse: true,
      limit: 1,
    }))
      return numberOf(key);
    return sequence;
  }

  *#trim(oldestChunk: number, expired: number): Work<number> {
    let first = oldestChunk;
    while (first <= expired) {
      const count = countIn(this.#store.require(KEYS.events.of(first)));
      if (first + count - 1 > expired) break;
      this.#store.set(KEYS.events.of(first), undefined);
      first += count;
      yield;
    }
    return first;
  }
}

function unavailable(message: string): JoinwatchError {
  return new JoinwatchError('position-unavailable', message);
}

function pastRetention(after: number, expired: number): JoinwatchError {
  return unavailable(
    `sequence ${after} is past retention: the log now starts after ${expired}; start again from the current relations`,
  );
}
