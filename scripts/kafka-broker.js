/** One real Apache Kafka node in KRaft mode, on loopback. Its JVM never outlives this process. */
import { execFile, spawn } from 'node:child_process';
import { randomBytes, randomInt } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { mavenJars } from './maven.js';

export const KAFKA_VERSION = '4.3.2';
const HOST = '127.0.0.1';
const START_MILLISECONDS = 180_000;
const STOP_MILLISECONDS = 30_000;
const KEPT_LOG_LINES = 40;

/** For a quick start and a small share of the machine, rather than for peak speed. */
export const JAVA_OPTIONS = [
  '-XX:+UseSerialGC',
  '-XX:TieredStopAtLevel=1',
  '-XX:-UsePerfData',
  '-Djava.net.preferIPv4Stack=true',
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
];

/** Standard input ends when the parent does, however it dies; the process group is then killed. */
const TETHER = 'exec 3<&0; (read _ <&3; kill -KILL 0) >/dev/null 2>&1 & exec "$@" 3<&-';

/** Starts a program that dies with this process. Its output is piped, and must be read. */
export function spawnTethered(command, args, options = {}) {
  return spawn('sh', ['-c', TETHER, 'sh', command, ...args], { ...options, detached: true });
}

export async function kafkaClassPath() {
  const jars = [`org.apache.kafka:kafka_2.13:${KAFKA_VERSION}`, 'org.slf4j:slf4j-simple:1.7.36'];
  return join(await mavenJars('kafka', jars), '*');
}

function isFree(port) {
  return new Promise((answer) => {
    const server = createServer().on('error', () => answer(false));
    server.listen(port, HOST, () => server.close(() => answer(true)));
  });
}

/** Below the range that the system hands out, so that it stays free while a server restarts. */
export async function freePort() {
  for (;;) {
    const port = randomInt(20_000, 32_000);
    if (await isFree(port)) return port;
  }
}

/**
 * Resolves once the broker takes requests. All options are optional:
 * `port`; `directory`, which keeps the data (by default it is temporary); `properties`, which
 * override the broker's; `listeners`, more of them as `{ name, protocol, port }`;
 * `formatArguments` for Kafka's storage tool; `onLog(line)`; `onCrash()`.
 */
export async function startBroker(options = {}) {
  const port = options.port ?? (await freePort());
  if (!(await isFree(port))) throw new Error(`${HOST}:${port} is in use`);
  const classPath = await kafkaClassPath();
  const directory = resolve(options.directory ?? (await mkdtemp(join(tmpdir(), 'kafka-'))));
  const broker = new Broker({ ...options, port, classPath }, directory);
  try {
    await broker.restart();
  } catch (error) {
    await broker.stop();
    throw error;
  }
  return broker;
}

class Broker {
  #options;
  #directory;
  #child;

  constructor(options, directory) {
    this.#options = options;
    this.#directory = directory;
    this.brokers = [`${HOST}:${options.port}`];
  }

  /** Ends the JVM, by default as a crash would. The data stays, for `restart`. */
  kill = async (signal = 'SIGKILL') => {
    const child = this.#child;
    this.#child = undefined;
    if (child === undefined) return;
    const timer = setTimeout(() => child.kill('SIGKILL'), STOP_MILLISECONDS);
    child.kill(signal);
    await once(child, 'exit');
    clearTimeout(timer);
  };

  /** Shuts the broker down if it is running, then starts it on the same port and data. */
  restart = async () => {
    await this.kill('SIGTERM');
    const file = join(this.#directory, 'broker.properties');
    await mkdir(this.#directory, { recursive: true });
    await writeFile(file, propertiesOf(this.#options, this.#directory, await freePort()));
    const java = [...JAVA_OPTIONS, '-Xmx768m', '-cp', this.#options.classPath];
    if (!existsSync(join(this.#directory, 'data', 'meta.properties'))) {
      const cluster = `J${randomBytes(16).toString('base64url').slice(1)}`;
      const format = [
        'format',
        '-t',
        cluster,
        '-c',
        file,
        ...(this.#options.formatArguments ?? []),
      ];
      await promisify(execFile)('java', [...java, 'kafka.tools.StorageTool', ...format]);
    }
    const announce = '-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info';
    await this.#run([...java, announce, 'kafka.Kafka', file]);
  };

  /** Ends the broker for good, and removes its data if that is temporary. */
  stop = async () => {
    if (this.#options.directory !== undefined) return this.kill('SIGTERM');
    await this.kill();
    await rm(this.#directory, { recursive: true, force: true, maxRetries: 3 });
  };

  #run(args) {
    const child = spawnTethered('java', args);
    this.#child = child;
    const recent = [];
    return new Promise((started, failed) => {
      const fail = (what) => failed(new Error(`Kafka ${what}:\n${recent.join('\n')}`));
      const timer = setTimeout(fail, START_MILLISECONDS, 'did not start in time').unref();
      for (const input of [child.stdout, child.stderr]) {
        createInterface({ input }).on('line', (line) => {
          if (recent.push(line) > KEPT_LOG_LINES) recent.shift();
          this.#options.onLog?.(line);
          if (!line.includes('Kafka Server started')) return;
          clearTimeout(timer);
          started();
        });
      }
      child.on('error', failed).on('close', () => fail('ended'));
      child.on('exit', () => {
        if (this.#child !== child) return;
        this.#child = undefined;
        this.#options.onCrash?.();
      });
    });
  }
}

function propertiesOf(options, directory, controllerPort) {
  const listeners = [
    { name: 'PLAINTEXT', protocol: 'PLAINTEXT', port: options.port },
    { name: 'CONTROLLER', protocol: 'PLAINTEXT', port: controllerPort },
    ...(options.listeners ?? []),
  ];
  const addresses = listeners.map(({ name, port }) => `${name}://${HOST}:${port}`);
  const properties = {
    'node.id': 1,
    'process.roles': 'broker,controller',
    'log.dirs': join(directory, 'data'),
    listeners: addresses,
    'advertised.listeners': addresses,
    'listener.security.protocol.map': listeners.map((each) => `${each.name}:${each.protocol}`),
    'controller.listener.names': 'CONTROLLER',
    'controller.quorum.voters': `1@${HOST}:${controllerPort}`,
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.min.isr': 1,
    'transaction.state.log.num.partitions': 1,
    'share.coordinator.state.topic.replication.factor': 1,
    'share.coordinator.state.topic.min.isr': 1,
    'group.initial.rebalance.delay.ms': 0,
    'num.network.threads': 2,
    'num.io.threads': 4,
    'background.threads': 2,
    'log.cleaner.dedupe.buffer.size': 8 * 2 ** 20,
    ...options.properties,
  };
  return Object.entries(properties)
    .map(([name, value]) => `${name}=${escaped(String(value))}\n`)
    .join('');
}

/** Java reads a properties file as Latin-1, with backslash escapes. */
function escaped(text) {
  return text.replace(/[^ -[\]-~]/g, (unit) => {
    return `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}
