/**
 * Consecutive events of one batch in their stored form, about a twentieth the size of CloudEvents.
 * A chunk holds all that its events say, so they read the same whatever has changed since.
 *
 *     chunk = (type, from, to, overlap, verdict, detail: i32)*, the rest as JSON, count: i32
 */
import { type Cause, formatSequence, REASONS, type RelationEvent } from '../model/event.js';
import type { RelationEnd } from '../model/relation.js';
import { type Transition, toRelation, unpackMark } from '../model/verdict.js';
import { decodeJson, decodeWords, encodeJson, encodeWords } from './encoding.js';

export interface EventOrigin {
  readonly name: string;
  readonly epoch: string;
  readonly time: string;
  readonly cause: Cause;
  /** Set on a takeover's difference, which continues another state's events and not this log's. */
  readonly handover?: true;
}

type StoredEnd = [table: string, column: string, distinct: number];

/** `from` and `to` are places in `ends`. `detail` is the previous mark, or a place in `REASONS`. */
const [TYPE, FROM, TO, OVERLAP, VERDICT, DETAIL] = [0, 1, 2, 3, 4, 5];
const WIDTH = 6;
const WORD_BYTES = 4;

export interface EventChunk extends EventOrigin {
  readonly first: number;
  readonly count: number;
  /** In a chunk of no events: how many sequences it passes over. */
  readonly skipped?: number;
  readonly ends: readonly StoredEnd[];
  readonly words: Int32Array;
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
    const known = places.get(end);
    if (known !== undefined) return known;
    places.set(end, ends.length);
    return ends.push([end.table, end.column, end.distinct]) - 1;
  };
  const words = new Int32Array(transitions.length * WIDTH);
  let at = 0;
  for (const transition of transitions) {
    words[at + TYPE] = TYPES.indexOf(transition.type);
    words[at + FROM] = placeOf(transition.from);
    words[at + TO] = placeOf(transition.to);
    words[at + OVERLAP] = transition.overlap;
    words[at + VERDICT] = transition.verdict;
    words[at + DETAIL] = detailOf(transition);
    at += WIDTH;
  }
  return { ...origin, first, count: transitions.length, ends, words };
}

export function encodeChunk({ words, ...header }: EventChunk): Uint8Array {
  const count = Int32Array.of(header.count);
  return Buffer.concat([encodeWords(words), encodeJson(header), encodeWords(count)]);
}

export function decodeChunk(bytes: Uint8Array): EventChunk {
  const end = countIn(bytes) * WIDTH * WORD_BYTES;
  const header = decodeJson<Omit<EventChunk, 'words'>>(bytes.subarray(end, -WORD_BYTES));
  return { ...header, words: decodeWords(bytes.subarray(0, end)) };
}

/** How many sequences an encoded chunk takes up. */
export function spanOf(bytes: Uint8Array): number {
  return countIn(bytes) || (decodeChunk(bytes).skipped as number);
}

function countIn(bytes: Uint8Array): number {
  return decodeWords(bytes.subarray(-WORD_BYTES))[0];
}

function detailOf(transition: Transition): number {
  if (transition.type === 'added') return 0;
  return transition.type === 'changed'
    ? transition.previousMark
    : REASONS.indexOf(transition.reason);
}

/** The chunk's events whose sequence is above `after`. */
export function* unpackChunk(chunk: EventChunk, after = 0): Generator<RelationEvent> {
  const { words } = chunk;
  const ends = chunk.ends.map(([table, column, distinct]) => ({ table, column, distinct }));
  for (let at = Math.max(0, after + 1 - chunk.first); at < chunk.count; at++) {
    const base = at * WIDTH;
    const relation = toRelation({
      from: ends[words[base + FROM]],
      to: ends[words[base + TO]],
      overlap: words[base + OVERLAP],
      verdict: words[base + VERDICT],
    });
    const sequence = formatSequence(chunk.first + at);
    const type = TYPES[words[base + TYPE]];
    yield {
      specversion: '1.0',
      id: `${chunk.epoch}-${sequence}`,
      source: `urn:joinwatch:${chunk.name}`,
      type: `joinwatch.relation.${type}`,
      subject: relation.id,
      time: chunk.time,
      sequence,
      datacontenttype: 'application/json',
      data: Object.assign(relation, { cause: chunk.cause }, extraOf(type, words[base + DETAIL])),
    } as RelationEvent;
  }
}

function extraOf(type: Transition['type'], detail: number): object {
  if (type === 'added') return {};
  return type === 'changed' ? { previous: unpackMark(detail) } : { reason: REASONS[detail] };
}
