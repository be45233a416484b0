/** Real Debezium connectors for PostgreSQL, in one Kafka Connect worker that dies with the tests. */
import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  freePort,
  JAVA_OPTIONS,
  KAFKA_VERSION,
  spawnTethered,
} from '../../scripts/kafka-broker.js';
import { mavenJars } from '../../scripts/maven.js';
import { temporaryDirectory } from './temporary.js';

const DEBEZIUM_VERSION = '3.6.1.Final';
const JSON_CONVERTER = 'org.apache.kafka.connect.json.JsonConverter';
const KEPT_LOG_CHARACTERS = 20_000;

/** Each connector has a `topic.prefix`, and whatever else differs from Debezium's defaults. */
export async function startDebezium(brokers: readonly string[], postgresPort: number, connectors) {
  const connect = await mavenJars('connect', [
    `org.apache.kafka:connect-runtime:${KAFKA_VERSION}`,
    'org.slf4j:slf4j-simple:1.7.36',
  ]);
  const plugin = await mavenJars('debezium-postgres', [
    `io.debezium:debezium-connector-postgres:${DEBEZIUM_VERSION}`,
  ]);
  const directory = temporaryDirectory();
  mkdirSync(join(directory, 'plugins'));
  symlinkSync(plugin, join(directory, 'plugins', 'postgres'));
  const worker = {
    'bootstrap.servers': brokers.join(','),
    'key.converter': JSON_CONVERTER,
    'value.converter': JSON_CONVERTER,
    'offset.storage.file.filename': 'offsets',
    'plugin.path': 'plugins',
    'plugin.discovery': 'service_load',
    listeners: `http://127.0.0.1:${await freePort()}`,
  };
  const database = {
    'connector.class': 'io.debezium.connector.postgresql.PostgresConnector',
    'plugin.name': 'pgoutput',
    'database.hostname': '127.0.0.1',
    'database.port': postgresPort,
    'database.user': 'postgres',
    'database.dbname': 'postgres',
  };
  const all = connectors.map((own) => ({ name: own['topic.prefix'], ...database, ...own }));
  const files = [worker, ...all].map((properties, at) => {
    const lines = Object.entries(properties).map(([name, value]) => `${name}=${value}\n`);
    writeFileSync(join(directory, `${at}.properties`), lines.join(''));
    return `${at}.properties`;
  });
  const main = 'org.apache.kafka.connect.cli.ConnectStandalone';
  const args = [...JAVA_OPTIONS, '-Xmx512m', '-cp', join(connect, '*'), main, ...files];
  const child = spawnTethered('java', args, { cwd: directory });
  const ended = once(child, 'exit');
  let log = '';
  for (const output of [child.stdout, child.stderr]) {
    output.on('data', (text) => {
      log = (log + text).slice(-KEPT_LOG_CHARACTERS);
    });
  }
  return {
    log: () => log,
    async stop(): Promise<void> {
      child.kill('SIGKILL');
      await ended;
    },
  };
}
