/** Where the state stands in each input topic. Positions move only with the batch that they cover. */
import type { RecordWrite } from '../../model/batch.js';
import type { Engine } from '../../operators/engine.js';
import { decodeJson } from '../../state/encoding.js';
import { readRecord, recordOf } from '../records.js';
import { RECORDS } from './records.js';

export interface TopicPosition {
  /** Kafka's id, which tells a topic from a later one of the same name. */
  readonly id: string;
  /** For each partition, the next offset to read. */
  readonly offsets: number[];
  /** Where each partition ended when the state first met the topic. */
  readonly backfill: number[];
}

export interface PartitionOffset {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
}

/** The next offsets of some partitions, by topic and partition. */
export type Advances = Map<string, Map<number, number>>;

export function readPosition(engine: Engine, topic: string): TopicPosition | undefined {
  return readRecord(engine, RECORDS.topic(topic));
}

export function advance(advances: Advances, { topic, partition, offset }: PartitionOffset): void {
  advances.set(topic, (advances.get(topic) ?? new Map()).set(partition, offset));
}

export function positionRecords(engine: Engine, advances: Advances): RecordWrite[] {
  return Array.from(advances, ([topic, offsets]) => {
    const position = readPosition(engine, topic) as TopicPosition;
    for (const [partition, offset] of offsets) position.offsets[partition] = offset;
    return recordOf(RECORDS.topic(topic), position);
  });
}

/** For each topic that the state has met. */
export async function* storedPositions(engine: Engine): AsyncGenerator<[string, TopicPosition]> {
  const prefix = RECORDS.topic('');
  for await (const page of engine.records(prefix))
    for (const [key, bytes] of page) yield [key.slice(prefix.length), decodeJson(bytes)];
}

/** The next offset to read in every partition that the state has met. */
export async function kafkaPositions(engine: Engine): Promise<PartitionOffset[]> {
  const positions: PartitionOffset[] = [];
  for await (const [topic, { offsets }] of storedPositions(engine))
    for (const [partition, offset] of offsets.entries())
      positions.push({ topic, partition, offset });
  return positions;
}
