/** The options that say how to reach Kafka. Errors never repeat a secret or a file's contents. */
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { JoinwatchError, quoted } from '../../model/errors.js';
import { type KafkaConnection, SASL_MECHANISMS } from '../../streams/kafka/connection.js';
import type { OptionSpec, OptionValues } from './table.js';

const commands = ['serve', 'publish'] as const;

export const KAFKA_OPTIONS = {
  brokers: { type: 'list', argument: 'host:port,...', help: 'the Kafka brokers', commands },
  topic: {
    type: 'patterns',
    argument: 'topic',
    help: 'the topic of updates (default NAME.updates); serve takes several, with * and ?',
    commands,
  },
  tls: { type: 'switch', help: 'use TLS for Kafka; the other --tls flags imply it', commands },
  tlsCa: { type: 'path', argument: 'file', help: 'trust these authorities (PEM)', commands },
  tlsCert: { type: 'path', argument: 'file', help: 'our client certificate (PEM)', commands },
  tlsKey: { type: 'path', argument: 'file', help: "that certificate's key (PEM)", commands },
  saslMechanism: { type: 'text', argument: 'name', help: SASL_MECHANISMS.join(', '), commands },
  saslUsername: { type: 'text', argument: 'name', help: 'log in to Kafka as this user', commands },
  saslPassword: {
    type: 'secret',
    argument: 'secret',
    help: "that user's password; better given as JOINWATCH_SASL_PASSWORD",
    commands,
  },
  watch: { type: 'switch', help: 'keep following the folder', commands: ['publish'] },
  resend: {
    type: 'switch',
    help: 'send unchanged files too, as for a new index',
    commands: ['publish'],
  },
} as const satisfies Record<string, OptionSpec>;

type KafkaOptions = {
  readonly [Name in keyof typeof KAFKA_OPTIONS]?: OptionValues[(typeof KAFKA_OPTIONS)[Name]['type']];
};

export function connectionFrom(options: KafkaOptions): KafkaConnection {
  return { brokers: brokersFrom(options), tls: tlsFrom(options), sasl: saslFrom(options) };
}

function invalid(message: string): JoinwatchError {
  return new JoinwatchError('invalid-setting', message);
}

function brokersFrom({ brokers = [] }: KafkaOptions): readonly string[] {
  if (brokers.length === 0) throw invalid('--brokers is required, as HOST:PORT');
  for (const broker of brokers) {
    const port = Number(/^[\w.-]+:(\d{1,5})$/.exec(broker)?.[1]);
    // Not quoted back: a URL could hold a password.
    if (!(port >= 1 && port <= 65_535)) {
      throw invalid('--brokers must be HOST:PORT, or several separated by commas, with no scheme');
    }
  }
  return brokers;
}

function tlsFrom({ tls, tlsCa, tlsCert, tlsKey }: KafkaOptions): KafkaConnection['tls'] {
  if (!(tls ?? (tlsCa ?? tlsCert ?? tlsKey) !== undefined)) return undefined;
  if ((tlsCert === undefined) !== (tlsKey === undefined)) {
    throw invalid('--tls-cert and --tls-key must be given together');
  }
  const ca = readPem('--tls-ca', tlsCa, 'CERTIFICATE');
  const cert = readPem('--tls-cert', tlsCert, 'CERTIFICATE');
  const key = readPem('--tls-key', tlsKey, 'PRIVATE KEY');
  try {
    createSecureContext({ cert, key });
  } catch {
    throw invalid('--tls-key must be the key of --tls-cert, and not encrypted');
  }
  return { ca, cert, key };
}

function readPem(flag: string, path: string | undefined, label: string): string | undefined {
  if (path === undefined) return undefined;
  try {
    const text = readFileSync(path, 'utf8');
    if (label === 'CERTIFICATE') new X509Certificate(text);
    if (text.includes(`${label}-----`)) return text;
  } catch (error) {
    const { syscall, code } = error as NodeJS.ErrnoException;
    if (syscall !== undefined) throw invalid(`${flag}: cannot read ${quoted(path)} (${code})`);
  }
  throw invalid(`${flag}: ${quoted(path)} holds no ${label.toLowerCase()} in PEM form`);
}

function saslFrom(options: KafkaOptions): KafkaConnection['sasl'] {
  const { saslMechanism, saslUsername: username, saslPassword: password } = options;
  if ((saslMechanism ?? username ?? password) === undefined) return undefined;
  if (saslMechanism === undefined || username === undefined || password === undefined) {
    throw invalid('--sasl-mechanism, --sasl-username and --sasl-password must be given together');
  }
  const mechanism = SASL_MECHANISMS.find((name) => name === saslMechanism.toLowerCase());
  if (mechanism === undefined) {
    throw invalid(`--sasl-mechanism must be one of ${SASL_MECHANISMS.join(', ')}`);
  }
  return { mechanism, username, password };
}
