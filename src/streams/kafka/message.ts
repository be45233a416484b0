import type { JoinwatchError } from '../../model/errors.js';

/** A committed Kafka record, in our own terms. */
export interface KafkaMessage {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  /** In milliseconds since 1970. */
  readonly timestamp: number;
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  /** Why it must be set aside unread. It may then stand for a whole record batch. */
  readonly fault?: JoinwatchError;
  /** For one that stands for a batch: the offset after that batch. */
  readonly next?: number;
}
