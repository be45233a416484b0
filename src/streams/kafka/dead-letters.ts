/**
 * The outbox of rejected messages. A letter is numbered and stored by the commit that moves the
 * position past its message, so none is lost and none is made twice.
 */
import type { RecordWrite } from '../../model/batch.js';
import { JoinwatchError, type Rejection } from '../../model/errors.js';
import type { Engine } from '../../operators/engine.js';
import { readRecord, recordOf } from '../records.js';
import type { KafkaMessage } from './message.js';
import { readPosition } from './positions.js';
import { RECORDS } from './records.js';

/** In base64, and with the rest of the letter, this is well within a broker's default limit. */
const PAYLOAD_BYTES = 256 * 1024;
const KEY_BYTES = 16 * 1024;

export interface Rejected {
  readonly message: KafkaMessage;
  readonly error: JoinwatchError;
}

/** As it is stored. It gets its id when it is sent, since the epoch may have changed by then. */
export interface Letter {
  readonly topic: string;
  /** Kafka's, since a topic that is made again repeats its offsets. */
  readonly topicId: string;
  readonly partition: number;
  readonly offset: number;
}

export function readLetter(engine: Engine, number: number): Letter {
  const letter = readRecord<Letter>(engine, RECORDS.letter(number));
  if (letter !== undefined) return letter;
  throw new JoinwatchError('state-damaged', 'the state is damaged: a dead letter is missing');
}

/** The number of the last letter made. They count from 1. */
export function lastLetter(engine: Engine): number {
  return readRecord(engine, RECORDS.letters) ?? 0;
}

/** To be called while the batch commits, when no other can take the same numbers. */
export function letterRecords(
  engine: Engine,
  rejected: readonly Rejected[],
  withPayloads: boolean,
): RecordWrite[] {
  if (rejected.length === 0) return [];
  let number = lastLetter(engine);
  const time = new Date().toISOString();
  const topics = new Set(rejected.map(({ message }) => message.topic));
  const topicIds = new Map(Array.from(topics, (name) => [name, readPosition(engine, name)?.id]));
  const letters = rejected.map(({ message, error }) =>
    recordOf(RECORDS.letter(++number), {
      time,
      topic: message.topic,
      topicId: topicIds.get(message.topic),
      partition: message.partition,
      offset: message.offset,
      error: { code: error.code, message: error.message },
      payload: withPayloads ? payloadOf(message) : undefined,
    }),
  );
  return [...letters, recordOf(RECORDS.letters, number)];
}

export function rejectionOf({ message, error }: Rejected): Rejection {
  const place = `${message.topic}[${message.partition}]@${message.offset}`;
  return { place, code: error.code, message: error.message };
}

function payloadOf({ key, value }: KafkaMessage): object {
  return {
    key: key?.toString('base64', 0, KEY_BYTES) ?? null,
    value: value?.toString('base64', 0, PAYLOAD_BYTES) ?? null,
    truncated: (key?.length ?? 0) > KEY_BYTES || (value?.length ?? 0) > PAYLOAD_BYTES,
  };
}
