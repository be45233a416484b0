/**
 * Kafka through kcat, a client that shares no code with joinwatch's own. This is plain JavaScript
 * so that the benchmarks and the tests can both load it.
 */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';

export function kcatRequirement() {
  return { met: spawnSync('kcat', ['-V']).status === 0, needs: 'kcat on the PATH' };
}

function start(brokers, args, settings) {
  const flags = Object.entries({ 'reconnect.backoff.max.ms': 500, ...settings }).flatMap(
    ([name, value]) => ['-X', `${name}=${value}`],
  );
  const child = spawn('kcat', ['-b', brokers.join(','), '-q', ...args, ...flags]);
  // A broken pipe shows in the exit status, with its reason.
  child.stdin.on('error', () => {});
  return child;
}

async function outputOf(child) {
  const [[status], stdout, stderr] = await Promise.all([
    once(child, 'close'),
    text(child.stdout),
    text(child.stderr),
  ]);
  if (status !== 0) throw new Error(`kcat ended with ${status}: ${stderr.slice(-500).trim()}`);
  return stdout;
}

/** One message as a producer takes it. Neither part may hold a tab or a line break. */
export const messageLine = (key, value) => `${key}\t${value}\n`;

export const updateLine = (update) => messageLine(update.table, JSON.stringify(update));

/** Takes message lines on `input`. `close` waits, through any outage, until the broker has each. */
export function openProducer(brokers, topic, { partition = -1, codec = 'none' } = {}) {
  const args = ['-P', '-E', '-t', topic, '-K', '\t', '-p', String(partition), '-z', codec];
  const child = start(brokers, args, { 'enable.idempotence': true });
  const ended = outputOf(child);
  ended.catch(() => {});
  const close = () => {
    child.stdin.end();
    return ended;
  };
  return { input: child.stdin, close, abandon: () => child.kill('SIGKILL') };
}

/** Sends texts of whole message lines. */
export async function send(brokers, topic, texts, options) {
  const producer = openProducer(brokers, topic, options);
  for (const lines of texts) await new Promise((resolve) => producer.input.write(lines, resolve));
  await producer.close();
}

function consume(brokers, topic, args, isolation) {
  return start(brokers, ['-C', '-t', topic, '-o', 'beginning', '-J', ...args], {
    'isolation.level': isolation,
    'fetch.wait.max.ms': 100,
  });
}

function parseMessage(line) {
  const { partition, offset, key, payload } = JSON.parse(line);
  return { partition, offset, key, value: payload };
}

/** All that a topic holds, each partition's messages in order. */
export async function readTopic(brokers, topic, isolation = 'read_committed') {
  const output = await outputOf(consume(brokers, topic, ['-e'], isolation));
  return output.split('\n').filter(Boolean).map(parseMessage);
}

/** Reads a topic from its start until `stop`, through any outage. */
export function followTopic(brokers, topic, onMessage, isolation = 'read_committed') {
  const child = consume(brokers, topic, ['-u', '-E'], isolation);
  const closed = once(child, 'close');
  child.stderr.resume();
  createInterface({ input: child.stdout }).on('line', (line) => onMessage(parseMessage(line)));
  return {
    async stop() {
      child.kill('SIGTERM');
      await closed;
    },
  };
}
