/**
 * Decodes record batches (kafka.apache.org/documentation/#recordbatch) into committed messages.
 * kafkajs's decoder takes a whole fetch at once, is slower than the index, stalls at a batch that
 * compaction has emptied, and overflows the stack on a very large one.
 */
import { setImmediate } from 'node:timers/promises';
import { messageOf } from '../../../model/errors.js';
import type { KafkaMessage } from '../message.js';
import { type Fetched, fetchFrom, type RecordBatch, unreadable } from './fetch.js';
import { Interrupted, type Link, type Span } from './link.js';
import type { TopicInfo } from './metadata.js';
import { compression } from './wire.js';

const AT = {
  attributes: 21,
  time: 27,
  lastTime: 35,
  producer: 43,
  count: 57,
  records: 61,
} as const;
const FLAG = { codec: 0x07, appendTime: 0x08, transactional: 0x10, control: 0x20 } as const;
const RUN_MESSAGES = 2000;
const RUN_BYTES = 2 ** 20;

export interface StoredMessage extends KafkaMessage {
  /** Still encoded: see `headerOf`. Null if there are none. */
  readonly headers: Buffer | null;
}

export interface Run {
  readonly messages: StoredMessage[];
  /** The offsets that it covers, markers and aborted records included. */
  readonly first: number;
  next: number;
}

class Reader {
  readonly bytes: Buffer;
  at = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  /** A zigzag varint, exact to 2^52. */
  number(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.at++];
      value += (byte & 127) * scale;
      if (!(byte >= 128)) return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
    }
  }

  field(): Buffer | null {
    const length = this.number();
    if (length < 0) return null;
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }
}

/**
 * Gives a partition's fetch in runs of bounded size. No run has messages on both sides of `boundary`,
 * and markers stay with the messages before them, so a position never stops short of one needlessly.
 */
export async function* readRuns(fetched: Fetched, boundary = 0): AsyncGenerator<Run> {
  const waiting = fetched.aborted.toSorted((a, b) => b.first - a.first);
  const aborting = new Set<string>();
  let run: Run = { messages: [], first: fetched.from, next: fetched.from };
  let bytes = 0;
  for (const batch of fetched.batches) {
    while (waiting.length > 0 && waiting[waiting.length - 1].first < batch.next)
      aborting.add((waiting.pop() as Fetched['aborted'][number]).producer);
    const attributes = batch.bytes.readInt16BE(AT.attributes);
    const producer =
      attributes & FLAG.transactional ? String(batch.bytes.readBigInt64BE(AT.producer)) : '';
    if (attributes & FLAG.control) {
      // A marker's key is a version and a type, of two bytes each. Type 0 is an abort.
      const [marker] = aborting.has(producer) ? await decodeBatch(fetched, batch) : [];
      if (marker?.key?.readInt16BE(2) === 0) aborting.delete(producer);
    } else if (!aborting.has(producer)) {
      for (const message of await decodeBatch(fetched, batch)) {
        const { offset } = message;
        if (offset < fetched.from) continue;
        const crosses = run.first < boundary && offset >= boundary;
        if (crosses || run.messages.length >= RUN_MESSAGES || bytes >= RUN_BYTES) {
          yield { ...run, next: offset };
          run = { messages: [], first: offset, next: offset };
          bytes = 0;
        }
        run.messages.push(message);
        bytes += (message.key?.length ?? 0) + (message.value?.length ?? 0);
      }
    }
    run.next = Math.max(run.next, batch.next);
  }
  if (run.next > run.first) yield run;
}

async function decodeBatch(
  { cursor }: Fetched,
  { bytes, first }: RecordBatch,
): Promise<StoredMessage[]> {
  const { topic, partition } = cursor;
  const count = bytes.readInt32BE(AT.count);
  if (count <= 0) return [];
  const attributes = bytes.readInt16BE(AT.attributes);
  const appended = (attributes & FLAG.appendTime) !== 0;
  const time = Number(bytes.readBigInt64BE(appended ? AT.lastTime : AT.time));
  try {
    const reader = new Reader(
      await decompress(bytes.subarray(AT.records), attributes & FLAG.codec),
    );
    const messages: StoredMessage[] = [];
    while (messages.length < count) {
      const end = reader.number() + reader.at;
      if (!(end <= reader.bytes.length) || end <= reader.at)
        throw new Error('a record is cut short');
      reader.at++; // attributes
      const delay = reader.number();
      const offset = first + reader.number();
      const key = reader.field();
      const value = reader.field();
      const headers = end - reader.at > 1 ? reader.bytes.subarray(reader.at, end) : null;
      const timestamp = appended ? time : time + delay;
      messages.push({ topic, partition, offset, timestamp, key, value, headers });
      reader.at = end;
    }
    return messages;
  } catch (error) {
    throw unreadable({ topic, partition, offset: first }, messageOf(error));
  }
}

function decompress(bytes: Buffer, type: number): Buffer | Promise<Buffer> {
  if (type === 0) return bytes;
  const codec = compression.lookupCodec(type);
  if (codec === null) throw new Error(`compression type ${type} is unknown`);
  return codec.decompress(bytes);
}

export function headerOf({ headers }: StoredMessage, name: string): string | undefined {
  if (headers === null) return undefined;
  const reader = new Reader(headers);
  for (let left = reader.number(); left > 0; left--) {
    const key = reader.field();
    const value = reader.field();
    if (key?.toString() === name) return value?.toString();
  }
  return undefined;
}

export interface Stretch {
  readonly topic: TopicInfo;
  readonly partition: number;
  readonly span: Span;
  /** Whether to wait for open transactions in the span, rather than stop at the first. */
  readonly wait: boolean;
}

/** Visits a stretch's committed messages, and returns the offset that it reached. */
export async function readCommitted(
  link: Link,
  { topic, partition, span, wait }: Stretch,
  visit: (message: StoredMessage) => void,
): Promise<number> {
  let offset = span.start;
  while (offset < span.end) {
    const place = { topic: topic.name, partition, offset };
    const [fetched] = await fetchFrom(link, topic.leaders[partition], [place], wait ? 200 : 0);
    if (fetched.stale)
      throw new Interrupted(`${topic.name}[${partition}] changed while it was read`);
    for await (const { messages } of readRuns(fetched)) {
      messages.forEach(visit);
      await setImmediate();
    }
    offset = fetched.next;
    if (!wait && offset >= fetched.readable) break;
  }
  return offset;
}
