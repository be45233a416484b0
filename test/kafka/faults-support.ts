/** The real `serve` process, its input, and what an outside reader must find in its topics. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { followTopic, messageLine, readTopic, send } from '../../bench/support/kcat.js';
import { seededRandom } from '../../bench/support/random.js';
import { parseJsonLines, runCli, spawnCli } from '../support/cli.js';
import { assertStored, withEngine } from '../support/engine.js';
import { EventFold } from '../support/event-fold.js';
import { createTopics, uniqueName } from '../support/kafka.js';
import { figuresOfRelations, Model } from '../support/model.js';
import { temporaryDirectory } from '../support/temporary.js';
import { observe, tickedUpdates } from '../system/recovery.js';
import { NO_HEURISTICS } from '../system/scenarios.js';

export const SEED = Number(process.env.JOINWATCH_TEST_SEED ?? 1);
export const PARTITIONS = 4;

const PATIENCE_MS = 90_000;

/** Each would change a column if it were taken. */
const BAD_MESSAGES = [
  '{"op":"add","table":"orders","column":"id","values":[1,2',
  '{"op":"upsert","table":"orders","column":"id","values":[7]}',
  '{"op":"drop","table":"customers","columns":"id"}',
  '{"op":"add","table":"clock","column":"ticks","values":["a","b"],"counts":[1]}',
  '[{"op":"drop","table":"clock"}]',
];

export const newState = () => join(temporaryDirectory(), 'state');

/** One named index on a broker, with seeded input and the model of all that has been sent. */
export class ServedIndex {
  readonly name = uniqueName();
  readonly model = new Model(NO_HEURISTICS);
  readonly random;
  /** What a `read_committed` consumer that is never restarted has been given. */
  readonly seen = [];
  readonly brokers;
  readonly #updates;
  #sent = 0;
  #markers = 0;

  constructor(brokers, seed) {
    this.brokers = brokers;
    this.random = seededRandom(seed);
    this.#updates = tickedUpdates(seed, 1500);
  }

  static async create(brokers, seed) {
    const index = new ServedIndex(brokers, seed);
    await createTopics(brokers, [{ name: `${index.name}.updates`, partitions: PARTITIONS }]);
    return index;
  }

  serve(state) {
    const place = ['--brokers', this.brokers.join(','), '--name', this.name, '--state', state];
    const exact = ['--keep-coincidences', '--top', '0'];
    const run = observe(spawnCli(['serve', ...place, ...exact, '--port', '0']));
    onTestFinished(async () => {
      run.child.kill('SIGKILL');
      await run.ended;
    });
    return run;
  }

  /** Starts a service, lets it make its topics, and begins to fill `seen`. */
  async open(state) {
    const run = this.serve(state);
    const read = () => readTopic(this.brokers, `${this.name}.events`).catch(() => undefined);
    await until(run, 'the events topic', read, 500);
    this.follow((message) => this.seen.push(message));
    await this.drain(run);
    return run;
  }

  follow(onMessage, isolation?) {
    const consumer = followTopic(this.brokers, `${this.name}.events`, onMessage, isolation);
    onTestFinished(() => consumer.stop());
  }

  /** Sends so many random updates, with a bad message after about one in thirty. */
  async churn(count) {
    const lines = [];
    for (let at = 0; at < count; at++) {
      const update = this.#updates[this.#sent++ % this.#updates.length];
      lines.push(this.#lineOf(update));
      if (this.random() > 1 / 30) continue;
      const bad = BAD_MESSAGES[Math.floor(this.random() * BAD_MESSAGES.length)];
      lines.push(messageLine(`bad ${this.#sent}`, bad));
    }
    await send(this.brokers, `${this.name}.updates`, [lines.join('')]);
  }

  /** Ends each partition with a new pair of columns, and waits for their events. */
  async drain(run) {
    const tables = [];
    for (let partition = 0; partition < PARTITIONS; partition++) {
      const marker = `marker ${++this.#markers}`;
      const values = [`${marker} x`, `${marker} y`];
      const pair = [`${marker} a`, `${marker} b`];
      const lines = pair.map((table) => this.#lineOf({ op: 'add', table, column: 'id', values }));
      await send(this.brokers, `${this.name}.updates`, lines, { partition });
      tables.push(...pair);
    }
    const isSeen = (table) => this.seen.some(({ value }) => value.includes(`"${table}"`));
    await until(run, 'the last events', () => tables.every(isSeen));
  }

  read(topic, isolation?) {
    return readTopic(this.brokers, `${this.name}.${topic}`, isolation);
  }

  /** The stopped service's state and the mirror must both be what brute force gives. */
  async assertRelations(state) {
    const relations = await printed('relations', state);
    assert.deepEqual(figuresOfRelations(relations), this.model.passingPairs());
    // Counts tell if an update was taken twice, which relations may not.
    await withEngine({ state, readOnly: true }, (engine) => assertStored(engine, this.model));
    const mirror = new Map();
    for (const { key, value } of await this.read('relations')) {
      if (value === null) mirror.delete(key);
      else mirror.set(key, JSON.parse(value));
    }
    assert.deepEqual([...mirror.keys()].sort(), relations.map(({ id }) => id).sort());
    return { relations, mirror };
  }

  /** The topics must hold this state's events, each once, and no other's. Gives the events. */
  async assertPublished(state) {
    const { relations, mirror } = await this.assertRelations(state);
    const messages = await this.read('events');
    const events = inSequence(messages);
    const fold = new EventFold().add(events);
    fold.assertGives(relations);
    fold.assertGives(mirror.values());
    assert.deepEqual(events, await printed('events', state));
    await until(undefined, 'the consumer to catch up', () => this.seen.length >= messages.length);
    assert.deepEqual(inSequence(this.seen), events);
    return events;
  }

  /** The dead letters must name each bad message once. Gives their number. */
  async assertDeadLetters() {
    const placeOf = ({ topic, partition, offset }) => `${topic}[${partition}]@${offset}`;
    const bad = (await this.read('updates'))
      .filter(({ value }) => BAD_MESSAGES.includes(value))
      .map((message) => placeOf({ ...message, topic: `${this.name}.updates` }));
    const letters = (await this.read('dead-letters')).map(({ value }) => JSON.parse(value));
    assert.deepEqual(letters.map(placeOf).sort(), bad.sort());
    return bad.length;
  }

  /** Tables are independent and each keeps to one partition, so the order of sending will do. */
  #lineOf(update) {
    this.model.apply(update);
    return messageLine(JSON.stringify(update.table), JSON.stringify(update));
  }
}

/** Parses events, checks each one's key and each partition's order, and merges the partitions. */
function inSequence(messages) {
  const last = new Map();
  const events = messages.map(({ partition, key, value }) => {
    const event = JSON.parse(value);
    assert.equal(key, event.subject);
    const before = last.get(partition) ?? '';
    assert.ok(before < event.sequence, `event ${event.sequence} follows ${before}`);
    last.set(partition, event.sequence);
    return event;
  });
  return events.sort((a, b) => Number(a.sequence) - Number(b.sequence));
}

async function printed(command, state) {
  const result = await runCli([command, '--json', '--state', state]);
  assert.equal(result.status, 0, result.stderr);
  return parseJsonLines(result.stdout);
}

/** Polls. Fails, with the end of its log, if the service ends first or takes far too long. */
export async function until(run, what, condition, intervalMs = 20) {
  const deadline = performance.now() + PATIENCE_MS;
  while (!(await condition())) {
    const log = run?.stderr.slice(-4000) ?? '';
    assert.ok(!run?.over, `the service ended before ${what}:\n${log}`);
    assert.ok(performance.now() < deadline, `gave up waiting for ${what}:\n${log}`);
    await sleep(intervalMs);
  }
}

export async function kill(run) {
  run.child.kill('SIGKILL');
  const { signal, stderr } = await run.ended;
  assert.equal(signal, 'SIGKILL', `the service had already ended:\n${stderr.slice(-4000)}`);
}

export async function stop(run) {
  run.child.kill('SIGTERM');
  const { status, stderr } = await run.ended;
  assert.equal(status, 0, stderr.slice(-4000));
}
