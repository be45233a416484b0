/** Makes a kafkajs client whose retries are bounded, and whose log can hold nothing of the data. */
import type { KafkaConnection, KafkaLog } from '../connection.js';
import { Kafka, type LogEntry, logLevel, type RetryOptions, type SASLOptions } from './kafkajs.js';

export interface ClientOptions {
  readonly clientId: string;
  /** Receives kafkajs's warnings and errors, as `debug`: what matters is also thrown. */
  readonly log?: KafkaLog;
}

/** About two seconds in all, since kafkajs's waits cannot be interrupted. Callers retry longer. */
export const RETRY: RetryOptions = {
  initialRetryTime: 20,
  maxRetryTime: 500,
  multiplier: 2,
  factor: 0.2,
  retries: 7,
};

export function createClient(connection: KafkaConnection, options: ClientOptions): Kafka {
  return new Kafka({
    clientId: options.clientId,
    brokers: [...connection.brokers],
    ssl: connection.tls && { ...connection.tls },
    sasl: connection.sasl && ({ ...connection.sasl } as SASLOptions),
    connectionTimeout: 10_000,
    authenticationTimeout: 10_000,
    requestTimeout: 30_000,
    retry: RETRY,
    logLevel: logLevel.WARN,
    logCreator: () => (entry) => forward(entry, options.log),
  });
}

/** KAFKAJS_LOG_LEVEL overrides the level given, and debug entries hold whole requests. */
function forward({ level, namespace, log: entry }: LogEntry, log: KafkaLog | undefined): void {
  if (level > logLevel.WARN) return;
  // A crash quotes whatever the handler of the messages threw.
  const message = entry.message.startsWith('Crash:') ? 'Crash' : entry.message;
  log?.('debug', `kafkajs: ${message}`, { namespace, broker: entry.broker });
}
