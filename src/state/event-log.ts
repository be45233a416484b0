/**
 * The stored events. Sequences count from 1, and retention removes only the oldest. Only a takeover
 * leaves a gap: it passes the sequences that other states have used, and its difference is for Kafka.
 */
import { JoinwatchError } from '../model/errors.js';
import type { RelationEvent } from '../model/event.js';
import type { Transition } from '../model/verdict.js';
import type { Work } from '../model/work.js';
import { decodeJson, encodeJson } from './encoding.js';
import {
  decodeChunk,
  type EventChunk,
  type EventOrigin,
  encodeChunk,
  packChunk,
  spanOf,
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
  /** The sequences of the latest takeover's difference. */
  readonly handover?: { readonly after: number; readonly last: number };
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
    return positionFrom(this.#store.committed(KEYS.logPosition));
  }

  /** Adds a takeover's difference, from the sequence that follows `after`, which is not before the last. */
  *handOver(origin: EventOrigin, transitions: readonly Transition[], after: number): Work {
    const position = this.position;
    const handover = { ...origin, handover: true } as const;
    if (after > position.last) {
      const gap = { ...packChunk(handover, position.last + 1, []), skipped: after - position.last };
      this.#store.set(KEYS.events.of(gap.first), encodeChunk(gap));
    }
    yield* this.#write(handover, transitions, after);
    const last = after + transitions.length;
    this.#store.set(KEYS.logPosition, encodeJson({ ...position, last, handover: { after, last } }));
  }

  /** Adds a batch's events, once per commit, and lets all but the latest `retain` expire. */
  *append(
    origin: EventOrigin,
    transitions: readonly Transition[],
    retain: number,
  ): Work<EventChunk[]> {
    const position = positionFrom(this.#store.get(KEYS.logPosition));
    const last = position.last + transitions.length;
    const expired = Math.max(
      position.expired,
      Math.min(last - retain, ...Array.from(this.holds, (sent) => sent())),
    );
    if (last === position.last && expired === position.expired) return [];
    const chunks = yield* this.#write(origin, transitions, position.last);
    const oldestChunk = yield* this.#trim(position.oldestChunk, expired);
    this.#store.set(KEYS.logPosition, encodeJson({ ...position, last, expired, oldestChunk }));
    return chunks;
  }

  /** The events after a sequence, or all that are kept, up to the latest at the time of the call. */
  async *read(after?: number, withHandovers = false): AsyncGenerator<RelationEvent> {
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
      if (withHandovers || !chunk.handover) yield* unpackChunk(chunk, reached);
      reached = chunk.first + (chunk.skipped ?? chunk.count) - 1;
    }
  }

  /** What is still kept of the latest takeover's difference. */
  async *readHandover(): AsyncGenerator<RelationEvent> {
    const { handover, expired } = this.position;
    if (handover === undefined) return;
    for await (const event of this.read(Math.max(handover.after, expired), true)) {
      if (Number(event.sequence) > handover.last) return;
      yield event;
    }
  }

  *#write(
    origin: EventOrigin,
    transitions: readonly Transition[],
    after: number,
  ): Work<EventChunk[]> {
    const chunks: EventChunk[] = [];
    for (let start = 0; start < transitions.length; start += CHUNK_EVENTS) {
      const some = transitions.slice(start, start + CHUNK_EVENTS);
      const chunk = packChunk(origin, after + 1 + start, some);
      this.#store.set(KEYS.events.of(chunk.first), encodeChunk(chunk));
      chunks.push(chunk);
      yield;
    }
    return chunks;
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
      const count = spanOf(this.#store.require(KEYS.events.of(first)));
      if (first + count - 1 > expired) break;
      this.#store.set(KEYS.events.of(first), undefined);
      first += count;
      yield;
    }
    return first;
  }
}

function positionFrom(bytes: Uint8Array | undefined): LogPosition {
  return bytes === undefined ? { last: 0, expired: 0, oldestChunk: 1 } : decodeJson(bytes);
}

function unavailable(message: string): JoinwatchError {
  return new JoinwatchError('position-unavailable', message);
}

function pastRetention(after: number, expired: number): JoinwatchError {
  return unavailable(
    `sequence ${after} is past retention: the log now starts after ${expired}; start again from the current relations`,
  );
}
