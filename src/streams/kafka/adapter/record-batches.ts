/**
 * Decodes record batches (kafka.apache.org/documentation/#recordbatch) into committed messages.
 * kafkajs's decoder takes a whole fetch at once, is slower than the index, stalls at a batch that
 * compaction has emptied, and overflows the stack on a very large one.
 */
import { setImmediate } from 'node:timers/promises';
import { JoinwatchError, messageOf } from '../../../model/errors.js';
import type { KafkaMessage } from '../message.js';
import { type Fetched, fetchFrom, type RecordBatch, unreadable } from './fetch.js';
import { Interrupted, type Link, type Span } from './link.js';
import type { TopicInfo } from './metadata.js';
import { unpackerOf } from './unpack.js';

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
const MAX_MESSAGE_BYTES = 64 * 2 ** 20;
const MAX_BATCH_RECORDS = 1_000_000;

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
      if (marker?.fault) throw unreadable(marker, marker.fault.message);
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

/** A batch that cannot be read gives one message with a fault, so that it holds up nothing. */
async function decodeBatch(fetched: Fetched, batch: RecordBatch): Promise<StoredMessage[]> {
  const { bytes, first, next } = batch;
  const count = bytes.readInt32BE(AT.count);
  if (count <= 0 || next <= fetched.from) return [];
  const unpack = unpackerOf(bytes.readInt16BE(AT.attributes) & FLAG.codec);
  try {
    if (count > MAX_BATCH_RECORDS)
      throw new JoinwatchError('limit-exceeded', `it has over ${MAX_BATCH_RECORDS} records`);
    return decodeRecords(fetched, batch, new Reader(await unpack(bytes.subarray(AT.records))));
  } catch (error) {
    const { topic, partition } = fetched.cursor;
    const offset = Math.max(first, fetched.from);
    const fault = new JoinwatchError(
      error instanceof JoinwatchError ? error.code : 'invalid-message',
      `the record batch at offsets ${offset} to ${next - 1} cannot be read: ${messageOf(error)}`,
    );
    const contents = { timestamp: 0, key: null, value: null, headers: null };
    return [{ topic, partition, offset, ...contents, fault, next }];
  }
}

function decodeRecords(
  { cursor: { topic, partition } }: Fetched,
  { bytes, first, next }: RecordBatch,
  reader: Reader,
): StoredMessage[] {
  const appended = (bytes.readInt16BE(AT.attributes) & FLAG.appendTime) !== 0;
  const time = Number(bytes.readBigInt64BE(appended ? AT.lastTime : AT.time));
  const messages: StoredMessage[] = [];
  for (let left = bytes.readInt32BE(AT.count); left > 0; left--) {
    const end = reader.number() + reader.at;
    reader.at++; // attributes
    const delay = reader.number();
    const offset = first + reader.number();
    const key = reader.field();
    const value = reader.field();
    if (!(reader.at <= end && end <= reader.bytes.length)) throw new Error('a record is cut short');
    if (!(offset >= first && offset < next)) throw new Error("a record's offset is outside it");
    const headers = end - reader.at > 1 ? reader.bytes.subarray(reader.at, end) : null;
    const timestamp = appended ? time : time + delay;
    const message = { topic, partition, offset, timestamp, key, value, headers };
    const fits = (key?.length ?? 0) + (value?.length ?? 0) <= MAX_MESSAGE_BYTES;
    messages.push(fits ? message : { ...message, fault: oversized() });
    reader.at = end;
  }
  return messages;
}

function oversized(): JoinwatchError {
  const limit = `${MAX_MESSAGE_BYTES / 2 ** 20} MiB`;
  return new JoinwatchError('limit-exceeded', `the message is larger than the limit of ${limit}`);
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

/** A fenced writer's transaction ends well within this. To wait longer would be to hang in silence. */
const STALL_MS = 10_000;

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
  let movedAt = performance.now();
  while (offset < span.end) {
    const place = { topic: topic.name, partition, offset };
    const [fetched] = await fetchFrom(link, topic.leaders[partition], [place], wait ? 200 : 0);
    if (fetched.stale)
      throw new Interrupted(`${topic.name}[${partition}] changed while it was read`);
    for await (const { messages } of readRuns(fetched)) {
      for (const message of messages) {
        const { fault } = message;
        if (fault === undefined) visit(message);
        // What is over a limit is not ours, but what is damaged may be, and recovery rests on it.
        else if (fault.code !== 'limit-exceeded') throw unreadable(message, fault.message);
      }
      await setImmediate();
    }
    if (fetched.next > offset) movedAt = performance.now();
    offset = fetched.next;
    if (!wait && offset >= fetched.readable) break;
    if (performance.now() - movedAt > STALL_MS)
      throw new Interrupted(`an open transaction holds up ${topic.name}[${partition}]@${offset}`);
  }
  return offset;
}
