import type { Rejection } from '../../model/errors.js';
import type { RegistryOptions } from '../debezium/source.js';
import type { KafkaConnection } from './connection.js';

export type InputKind = 'updates' | 'debezium';

export interface KafkaServiceOptions {
  readonly connection: KafkaConnection;
  /** Update topics: names, or patterns with `*` and `?`. By default, `<name>.updates`. */
  readonly topics?: readonly string[];
  /** Debezium topics, likewise. */
  readonly cdcTopics?: readonly string[];
  readonly registry?: RegistryOptions;
  readonly acceptGap?: boolean;
  readonly deadLetterPayloads?: boolean;
  /** Whether the sources besides Kafka have been read once, which a takeover waits for. */
  othersLoaded?(): boolean;
  readonly signal: AbortSignal;
  readonly observer: KafkaObserver;
}

export interface KafkaObserver {
  /** Never given cell values, keys or secrets. */
  log(level: 'debug' | 'info' | 'warn' | 'error', message: string, fields?: object): void;
  /** Once they are committed, rejected ones included. */
  consumed(kind: InputKind, messages: number): void;
  /** The place is `topic[partition]@offset`. */
  rejected(rejection: Rejection): void;
  published(events: number): void;
  /** Once a batch: from its oldest message's timestamp until its events, if any, are out. */
  latency(seconds: number): void;
}
