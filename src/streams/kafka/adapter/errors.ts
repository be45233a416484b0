/** Tells the failures that waiting may cure from those that need a person, and words them. */
import { JoinwatchError, messageOf } from '../../../model/errors.js';
import type { KafkaConnection } from '../connection.js';

interface Failure extends Error {
  readonly type?: string;
  readonly code?: string | number;
  readonly retriable?: boolean;
  readonly errors?: readonly unknown[];
}

const UNTRUSTED = /CERT|UNABLE_TO_VERIFY|UNABLE_TO_GET_ISSUER|INVALID_CA|INVALID_PURPOSE/;
const TLS_REFUSED = /^ERR_(SSL|TLS|OSSL)_|^EPROTO$/;
const CLOSED = /Closed connection|ECONNRESET|EPIPE|socket disconnected|closed by the server/i;
const INTERRUPTED = /Connection (error|timeout)|Not connected|timed out/i;
const SASL_TYPES = [
  'SASL_AUTHENTICATION_FAILED',
  'UNSUPPORTED_SASL_MECHANISM',
  'ILLEGAL_SASL_STATE',
];
/** kafkajs marks these as final, although a broker that is starting or moving causes them. */
const PASSING_TYPES = ['BROKER_NOT_AVAILABLE', 'REPLICA_NOT_AVAILABLE', 'CONCURRENT_TRANSACTIONS'];
const PASSING_NAMES = [
  'KafkaJSLockTimeout',
  'KafkaJSTimeout',
  'KafkaJSGroupCoordinatorNotFound',
  'KafkaJSBrokerNotFound',
];

/** kafkajs wraps an error once for each layer that gave up on it. */
function rootOf(error: unknown): Failure {
  if (!(error instanceof Error)) return new Error(String(error));
  if (error instanceof JoinwatchError) return error;
  const inner = (error as Failure).errors?.[0] ?? error.cause;
  return inner instanceof Error && inner !== error ? rootOf(inner) : error;
}

/** The protocol's name for the error, such as `INVALID_PRODUCER_EPOCH`, if a broker sent it. */
export function errorType(error: unknown): string | undefined {
  return rootOf(error).type;
}

function isTlsFailure({ code }: Failure): boolean {
  return typeof code === 'string' && (UNTRUSTED.test(code) || TLS_REFUSED.test(code));
}

function isSaslFailure({ name, type, message }: Failure): boolean {
  if (SASL_TYPES.includes(type ?? '')) return true;
  // A broker that goes away in the middle of a login has not refused it.
  const interrupted = CLOSED.test(message) || INTERRUPTED.test(message);
  return name === 'KafkaJSSASLAuthenticationError' && !interrupted;
}

/** Whether the same call may succeed later, with nothing changed on our side. */
export function isTransient(error: unknown): boolean {
  const root = rootOf(error);
  if (!root.name.startsWith('KafkaJS') || isTlsFailure(root) || isSaslFailure(root)) return false;
  return (
    root.retriable === true ||
    root.name === 'KafkaJSSASLAuthenticationError' ||
    PASSING_NAMES.includes(root.name) ||
    PASSING_TYPES.includes(root.type ?? '')
  );
}

/** One line for any failure of the client. Our own errors pass through unchanged. */
export function kafkaFailure(error: unknown, connection?: KafkaConnection): JoinwatchError {
  const root = rootOf(error);
  if (root instanceof JoinwatchError) return root;
  const kafka = connection === undefined ? 'Kafka' : `Kafka at ${connection.brokers.join(',')}`;
  return new JoinwatchError('kafka-failed', explain(root, kafka, connection), { cause: error });
}

function explain(root: Failure, kafka: string, connection: KafkaConnection | undefined): string {
  const detail = messageOf(root)
    .replace(/^Connection error: /, '')
    .replace(/\s+/g, ' ')
    .trim();
  const code = String(root.code);
  if (isTlsFailure(root) && (TLS_REFUSED.test(code) ? code.includes('ALTNAME') : true)) {
    return `the certificate of ${kafka} is not trusted (${detail}): check --tls-ca and the host name`;
  }
  if (isTlsFailure(root)) {
    return `${kafka} refused the TLS handshake (${code}): check that the port uses TLS, and --tls-cert and --tls-key`;
  }
  if (root.type === 'UNSUPPORTED_SASL_MECHANISM' || root.type === 'ILLEGAL_SASL_STATE') {
    return `${kafka} does not offer that SASL mechanism on this port: check --sasl-mechanism`;
  }
  if (isSaslFailure(root)) {
    return `${kafka} refused the login: check --sasl-username, --sasl-password and --sasl-mechanism`;
  }
  if (CLOSED.test(detail)) {
    const plain = connection !== undefined && !(connection.tls && connection.sasl);
    return `${kafka} closed the connection${plain ? ': check whether the port needs TLS or SASL' : ''}`;
  }
  if (root.name === 'KafkaJSConnectionError') return `cannot reach ${kafka}: ${detail}`;
  return `${kafka} failed: ${detail}${root.type === undefined ? '' : ` (${root.type})`}`;
}
