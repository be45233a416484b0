/** The options of the commands that keep running. */
import type { OptionSpec } from './table.js';

export const DEFAULT_HOST = '127.0.0.1';
export const DEFAULT_PORT = 7070;
export const DEFAULT_LOG_LEVEL = 'info';

/** The commands that go through a service, if one holds the state. */
export const CLIENTS = [
  'apply',
  'pin',
  'ignore',
  'relations',
  'events',
  'status',
  'search',
  'unionable',
  'export',
  'backup',
  'verify',
];

export const SERVING_OPTIONS = {
  cdcTopic: {
    type: 'patterns',
    argument: 'topic',
    help: 'also read this Debezium topic, or those that match * and ?; repeatable',
    commands: ['serve'],
  },
  dir: {
    type: 'folders',
    argument: '[prefix=]dir',
    help: 'also follow this folder of tables; repeatable',
    commands: ['serve'],
  },
  acceptGap: {
    type: 'switch',
    help: 'go on although input was lost to retention, or the cluster is another',
    commands: ['serve'],
  },
  deadLetterPayloads: {
    type: 'switch',
    help: 'copy each rejected message into its dead letter',
    commands: ['serve'],
  },
  schemaRegistry: {
    type: 'text',
    argument: 'url',
    help: 'the schema registry of Debezium topics in Avro',
    commands: ['serve'],
  },
  schemaRegistryUsername: {
    type: 'text',
    argument: 'name',
    help: 'the user name for the schema registry',
    commands: ['serve'],
  },
  schemaRegistryPassword: {
    type: 'secret',
    argument: 'secret',
    help: 'the password for the schema registry',
    commands: ['serve'],
  },
  host: {
    type: 'text',
    argument: 'address',
    help: `where HTTP listens (default ${DEFAULT_HOST})`,
    commands: ['serve', 'watch'],
  },
  port: {
    type: 'port',
    argument: 'number',
    help: `the HTTP port; 0 picks a free one (default ${DEFAULT_PORT}; variable JOINWATCH_HTTP_PORT)`,
    commands: ['serve', 'watch'],
    // Kubernetes sets JOINWATCH_PORT to a URL, for a service named joinwatch.
    variable: 'HTTP_PORT',
  },
  token: {
    type: 'secret',
    argument: 'secret',
    help: 'the token of the HTTP API, which needs one off loopback',
    commands: ['serve', 'watch', ...CLIENTS],
  },
  logLevel: {
    type: 'level',
    argument: 'level',
    help: `debug, info, warn or error (default ${DEFAULT_LOG_LEVEL})`,
    commands: ['serve'],
  },
} as const satisfies Record<string, OptionSpec>;
