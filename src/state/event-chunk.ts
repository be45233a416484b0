/**
 * Consecutive events of one batch in their stored form, about a twentieth the size of CloudEvents.
 * A chunk holds all that its events say, so they read the same whatever has changed since.
 */
import { type Cause, formatSequence, REASONS, type RelationEvent } from '../model/event.js';
import type { RelationEnd } from '../model/relation.js';
import { type Transition, toRelation, unpackMark } from '../model/verdict.js';

export interface EventOrigin {
  readonly name: string;
  readonly epoch: string;
  readonly time: string;
  readonly cause: Cause;
}

type StoredEnd = [table: string, column: string, distinct: number];
/** `from` and `to` are places in `ends`. `detail` is the previous mark, or a place in `REASONS`. */
type StoredEvent = [
  type: number,
  from: number,
  to: number,
  overlap: number,
  verdict: number,
  detail: number,
];

export interface EventChunk extends EventOrigin {
  readonly first: number;
  readonly ends: readonly StoredEnd[];
  readonly events: readonly StoredEvent[];
}

const TYPES = ['added', 'changed', 'removed'] as const;

export function packChunk(
  origin: EventOrigin,
  first: number,
  transitions: readonly Transition[],
): EventChunk {
  const ends: StoredEnd[] = [];
  const places = new Map<RelationEnd, number>();
  const placeOf = (end: RelationEnd): number => {
    if (!places.has(end)) places.set(end, ends.push([end.table, end.column, end.distinct]) - 1);
    return places.get(end) as number;
  };
  const events = transitions.map((transition): StoredEvent => {
    const { type, from, to, overlap, verdict } = transition;
    return [
      TYPES.indexOf(type),
      placeOf(from),
      placeOf(to),
      overlap,
      verdict,
      detailOf(transition),
    ];
  });
  return { ...origin, first, ends, events };
}

function detailOf(transition: Transition): number {
  if (transition.type === 'added') return 0;
  return transition.type === 'changed'
    ? transition.previousMark
    : REASONS.indexOf(transition.reason);
}

/** The chunk's events whose sequence is above `after`. */
export function* unpackChunk(chunk: EventChunk, after = 0): Generator<RelationEvent> {
  const ends = chunk.ends.map(([table, column, distinct]) => ({ table, column, distinct }));
  for (let at = Math.max(0, after + 1 - chunk.first); at < chunk.events.length; at++) {
    const [code, from, to, overlap, verdict, detail] = chunk.events[at];
    const relation = toRelation({ from: ends[from], to: ends[to], overlap, verdict });
    const sequence = formatSequence(chunk.first + at);
    const type = TYPES[code];
    yield {
      specversion: '1.0',
      id: `${chunk.epoch}-${sequence}`,
      source: `urn:joinwatch:${chunk.name}`,
      type: `joinwatch.relation.${type}`,
      subject: relation.id,
      time: chunk.time,
      sequence,
      datacontenttype: 'application/json',
      data: Object.assign(relation, { cause: chunk.cause }, extraOf(type, detail)),
    } as RelationEvent;
  }
}

function extraOf(type: Transition['type'], detail: number): object {
  if (type === 'added') return {};
  return type === 'changed' ? { previous: unpackMark(detail) } : { reason: REASONS[detail] };
}
