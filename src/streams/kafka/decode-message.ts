/** A message of an update topic, checked and hashed. */
import { isUtf8 } from 'node:buffer';
import type { Change } from '../../model/batch.js';
import { JoinwatchError } from '../../model/errors.js';
import { parseJson } from '../../model/json.js';
import type { Work } from '../../model/work.js';
import { decodeLine } from '../decode-line.js';
import { type Decoding, decodeUpdate } from '../decode-update.js';
import type { KafkaMessage } from './message.js';

/** Gives nothing for an update to an excluded column. */
export function* decodeMessage(
  message: KafkaMessage,
  decoding: Decoding,
): Work<Change | undefined> {
  const { value, fault } = message;
  const change = value && !fault ? yield* decodeLine(value, decoding) : undefined;
  return change ?? decodeUpdate(parseValue(message), decoding);
}

function parseValue({ value, fault }: KafkaMessage): unknown {
  if (fault !== undefined) throw fault;
  if (value === null || value.length === 0)
    throw new JoinwatchError('invalid-update', 'the message is empty');
  if (!isUtf8(value)) throw new JoinwatchError('invalid-update', 'the message is not UTF-8');
  // A file's byte-order mark comes along when its lines are piped to a console producer.
  const marked = value[0] === 0xef && value[1] === 0xbb && value[2] === 0xbf;
  return parseJson(value.toString('utf8', marked ? 3 : 0));
}
