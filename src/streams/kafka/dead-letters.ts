/**
 * The outbox of rejected messages. A letter is numbered and stored by the commit that moves the
 * position past its message, so none is lost and none is made twice.
 */
import type { RecordWrite } from '../../model/batch.js';
import type { JoinwatchError, Rejection } from '../../model/errors.js';
import type { Engine } from '../../operators/engine.js';
import { readRecord, recordOf } from '../records.js';
import type { KafkaMessage } from './message.js';
import { RECORDS } from './records.js';

/** In base64, and with the rest of the letter, this is well within a broker's default limit. */
const PAYLOAD_BYTES = 256 * 1024;
const KEY_BYTES = 16 * 1024;

export interface Rejected {
  readonly message: KafkaMessage;
  readonly error: JoinwatchError;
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
  const letters = rejected.map(({ message, error }) =>
    recordOf(RECORDS.letter(++number), {
      id: `${engine.epoch}-${number}`,
      time,
      topic: message.topic,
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
