/** The real `joinwatch serve` on a broker, watched from outside: by its events, and by `ps`. */
import { execFile, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { KafkaAdmin } from '../../dist/streams/kafka/adapter/admin.js';
import { createClient } from '../../dist/streams/kafka/adapter/client.js';
import { topicsOf } from '../../dist/streams/kafka/topics.js';
import { startBroker } from '../../scripts/kafka-broker.js';
import { missingJavaTools } from '../../scripts/maven.js';
import { CLI_PATH, cleanEnvironment } from './child.js';
import { followTopic, kcatRequirement, send, updateLine } from './kcat.js';

const PARTITIONS = 3;
const PATIENCE_MS = 300_000;

export function requirement() {
  const missing = missingJavaTools();
  return missing === undefined
    ? kcatRequirement()
    : { met: false, needs: `${missing}, to run Kafka` };
}

/** Always a broker of its own: the suites write gigabytes, and must not leave them anywhere. */
export async function* withBroker(rowsOf) {
  const broker = await startBroker();
  try {
    yield* rowsOf(broker.brokers);
  } finally {
    await broker.stop();
  }
}

/** Gives a stopped service with an all but empty state. Each of `cdcTables` is a topic of it. */
export async function* withService(brokers, scratch, cdcTables, rowsOf) {
  const service = new Service(brokers, scratch);
  try {
    await service.prepare(cdcTables.map((table) => `${service.name}.${table}`));
    yield* rowsOf(service);
  } finally {
    await service.close();
  }
}

/** Values that only the two sides of one marker hold. Fewer would be taken for a coincidence. */
export const markerValues = (marker) =>
  ['ash', 'elm', 'fir', 'oak', 'yew'].map((word) => `${word} ${marker}`);

/** A new table, of one column of those values. */
export const markerLine = (marker, table = marker) =>
  updateLine({ op: 'add', table, column: 'code', values: markerValues(marker) });

/** Two such tables. They are related at once, so an event shows when they have been taken. */
export const markerLines = (marker) => markerLine(marker, `${marker} twin`) + markerLine(marker);

class Service {
  name = `bench-${randomUUID().slice(0, 8)}`;
  /** For each marker, when a `read_committed` consumer was first given an event from its table. */
  seenAt = new Map();
  /** When the present process said that its state was loaded. */
  loadedAt;
  brokers;
  #args;
  #child;
  #log = '';
  #consumer;
  #markers = 0;

  constructor(brokers, scratch) {
    this.brokers = brokers;
    const place = ['--name', this.name, '--state', join(scratch, this.name)];
    this.#args = ['serve', '--brokers', brokers.join(','), ...place, '--port', '0'];
  }

  get updatesTopic() {
    return `${this.name}.updates`;
  }

  /** Makes the topics, and lets a first run make the state. */
  async prepare(cdcTopics) {
    const { updates, events } = topicsOf(this.name);
    const topics = [{ ...updates, partitions: PARTITIONS }, events];
    const admin = new KafkaAdmin(createClient({ brokers: this.brokers }, { clientId: 'bench' }));
    try {
      await admin.connect();
      await admin.ensureTopics([...topics, ...cdcTopics.map((name) => ({ name, partitions: 1 }))]);
    } finally {
      await admin.close();
    }
    this.#args.push('--topic', updates.name, ...cdcTopics.flatMap((name) => ['--cdc-topic', name]));
    this.start();
    this.#consumer = followTopic(this.brokers, `${this.name}.events`, ({ value }) => {
      const { table } = JSON.parse(value).data.from;
      if (!this.seenAt.has(table)) this.seenAt.set(table, performance.now());
    });
    await this.seen(await this.mark());
    await this.stop();
  }

  start() {
    const options = { env: cleanEnvironment(), stdio: ['ignore', 'ignore', 'pipe'] };
    this.#child = spawn(process.execPath, [CLI_PATH, ...this.#args], options);
    this.#log = '';
    this.loadedAt = undefined;
    this.#child.stderr.setEncoding('utf8').on('data', (text) => {
      this.#log = this.#log.slice(-2000) + text;
      if (this.#log.includes('state loaded')) this.loadedAt ??= performance.now();
    });
  }

  async stop(signal = 'SIGTERM') {
    if (!this.#isRunning()) return;
    this.#child.kill(signal);
    await once(this.#child, 'close');
  }

  async close() {
    await this.stop('SIGKILL');
    await this.#consumer?.stop();
  }

  newMarker() {
    return `marker ${++this.#markers}`;
  }

  /** Puts a marker at the end of each partition of the updates. */
  async mark() {
    const markers = Array.from({ length: PARTITIONS }, () => this.newMarker());
    for (const [partition, marker] of markers.entries()) {
      await send(this.brokers, this.updatesTopic, [markerLines(marker)], { partition });
    }
    return markers;
  }

  /** Waits for the markers' events, and gives the time of each. */
  async seen(markers) {
    await this.#until(() => markers.every((marker) => this.seenAt.has(marker)));
    return markers.map((marker) => this.seenAt.get(marker));
  }

  /** Starts the service, and gives the seconds until the last of these markers is seen. */
  async secondsUntil(markers) {
    const started = performance.now();
    this.start();
    return (Math.max(...(await this.seen(markers))) - started) / 1000;
  }

  async residentBytes() {
    const { stdout } = await promisify(execFile)('ps', ['-o', 'rss=', '-p', this.#child.pid]);
    return Number(stdout) * 1024;
  }

  #isRunning() {
    return this.#child?.exitCode === null && this.#child.signalCode === null;
  }

  async #until(condition) {
    const deadline = performance.now() + PATIENCE_MS;
    while (!(await condition())) {
      if (!this.#isRunning()) throw new Error(`joinwatch serve ended:\n${this.#log.trim()}`);
      if (performance.now() > deadline) throw new Error(`events stopped:\n${this.#log.trim()}`);
      await sleep(50);
    }
  }
}
