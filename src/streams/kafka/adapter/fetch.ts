/** Fetches committed records as raw bytes, so that they are decoded only as they are wanted. */
import { JoinwatchError } from '../../../model/errors.js';
import { isTransient, kafkaFailure } from './errors.js';
import type { Link } from './link.js';
import { byTopic, type Decoder, exchange, fetchRequest, protocolErrors } from './wire.js';

/** A broker goes beyond these only to send one record batch that is larger. */
const FETCH_BYTES = 4 * 2 ** 20;
const PARTITION_BYTES = 2 * 2 ** 20;
const OFFSET_OUT_OF_RANGE = 1;
/** A record batch starts with its first offset and its length. */
const PREFIX_BYTES = 12;
const MAGIC_AT = 16;
const LAST_DELTA_AT = 23;

export interface Place {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
}

export interface RecordBatch {
  readonly bytes: Buffer;
  readonly first: number;
  /** The offset after it, even if compaction has taken its last records, or all. */
  readonly next: number;
}

export interface Fetched<Cursor extends Place = Place> {
  readonly cursor: Cursor;
  /** The partition has moved or gone, or no longer holds the offset. */
  readonly stale: boolean;
  /** The offset that was asked for. The first batch may start before it. */
  readonly from: number;
  readonly next: number;
  /** Where the first open transaction starts, or else the end. */
  readonly readable: number;
  readonly end: number;
  readonly batches: readonly RecordBatch[];
  readonly aborted: readonly { readonly producer: string; readonly first: number }[];
}

export async function fetchFrom<Cursor extends Place>(
  link: Link,
  leader: number,
  cursors: readonly Cursor[],
  waitMilliseconds: number,
): Promise<Fetched<Cursor>[]> {
  const asked = new Map(cursors.map((cursor) => [`${cursor.topic}[${cursor.partition}]`, cursor]));
  const request = fetchRequest({
    replicaId: -1,
    maxWaitTime: waitMilliseconds,
    minBytes: 1,
    maxBytes: FETCH_BYTES,
    topics: byTopic(cursors, ({ partition, offset }) => ({
      partition,
      fetchOffset: offset,
      maxBytes: PARTITION_BYTES,
    })),
  });
  const { fetched } = await link.call(leader, (broker) =>
    exchange(broker, request, (decoder) => {
      const clientSideThrottleTime = decoder.readInt32();
      const code = decoder.readInt16();
      if (code !== 0) throw protocolErrors.createErrorFromCode(code);
      decoder.readInt32(); // session
      const topics = decoder.readArray(() => {
        const topic = decoder.readString();
        return decoder.readArray(() =>
          readPartition(decoder, asked.get(`${topic}[${decoder.readInt32()}]`) as Cursor),
        );
      });
      return { clientSideThrottleTime, fetched: topics.flat() };
    }),
  );
  return fetched;
}

function readPartition<Cursor extends Place>(decoder: Decoder, cursor: Cursor): Fetched<Cursor> {
  const readOffset = (): number => Number(decoder.readInt64().toString());
  const code = decoder.readInt16();
  const end = readOffset();
  const readable = readOffset();
  readOffset(); // start
  const aborted = decoder.readArray(() => ({
    producer: decoder.readInt64().toString(),
    first: readOffset(),
  }));
  decoder.readInt32(); // preferred replica
  const batches = splitBatches(decoder.readBytes() ?? Buffer.alloc(0), cursor);
  if (code !== 0 && code !== OFFSET_OUT_OF_RANGE) {
    const error = protocolErrors.createErrorFromCode(code);
    if (!isTransient(error)) throw unreadable(cursor, kafkaFailure(error).message);
  }
  const from = cursor.offset;
  const next = Math.max(from, batches.at(-1)?.next ?? from);
  return { cursor, stale: code !== 0, from, next, readable, end, batches, aborted };
}

/** The last batch may be cut short, and is then left for the next fetch. */
function splitBatches(bytes: Buffer, place: Place): RecordBatch[] {
  const batches: RecordBatch[] = [];
  for (let at = 0; at + PREFIX_BYTES <= bytes.length; ) {
    const end = at + PREFIX_BYTES + bytes.readUInt32BE(at + 8);
    if (end > bytes.length) break;
    if (bytes[at + MAGIC_AT] !== 2)
      throw unreadable(place, 'its records are in a format from before Kafka 0.11');
    const first = Number(bytes.readBigInt64BE(at));
    const next = first + bytes.readInt32BE(at + LAST_DELTA_AT) + 1;
    batches.push({ bytes: bytes.subarray(at, end), first, next });
    at = end;
  }
  return batches;
}

export function unreadable({ topic, partition, offset }: Place, reason: string): JoinwatchError {
  return new JoinwatchError(
    'kafka-failed',
    `cannot read ${topic}[${partition}]@${offset}: ${reason}`,
  );
}
