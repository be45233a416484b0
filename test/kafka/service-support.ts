/** Runs a real service on a real engine, in this process, and checks what it has published. */
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { Engine } from '../../src/operators/engine.js';
import { KafkaService } from '../../src/streams/kafka/service.js';
import { collect, relationsOf } from '../support/engine.js';
import { EventFold } from '../support/event-fold.js';
import { consumeAll, kafkaBrokers, produce, testClient, uniqueName } from '../support/kafka.js';
import { replace, words } from '../support/open.js';
import { temporaryDirectory } from '../support/temporary.js';

export async function until(holds, what = String(holds)) {
  for (const deadline = Date.now() + 45_000; !(await holds()); await sleep(20))
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${what}`);
}

export async function openEngine(name, state = temporaryDirectory(), settings = {}) {
  const engine = await Engine.open({ state, settings: { name, ...settings } });
  onTestFinished(() => engine.close());
  return engine;
}

export function newEngine(settings = {}) {
  return openEngine(uniqueName(), undefined, settings);
}

export function start(engine, { brokers = kafkaBrokers(), ...options } = {}) {
  const abort = new AbortController();
  const seen = { logs: [], consumed: 0, rejected: [], published: 0, latencies: [] };
  const service = new KafkaService(engine, {
    connection: { brokers },
    signal: abort.signal,
    observer: {
      log: (level, message) => level !== 'debug' && seen.logs.push(`${level}: ${message}`),
      consumed: (_, messages) => (seen.consumed += messages),
      rejected: (rejection) => seen.rejected.push(rejection),
      published: (events) => (seen.published += events),
      latency: (seconds) => seen.latencies.push(seconds),
    },
    ...options,
  });
  const done = service.run();
  done.catch(() => {});
  const stop = () => {
    abort.abort();
    return done;
  };
  onTestFinished(() => stop().catch(() => {}), 30_000);
  const explain = (error) => {
    throw new Error(`${error.message}\n${seen.logs.join('\n')}`);
  };
  const wait = (holds) => Promise.race([until(holds).catch(explain), done]);
  return {
    seen,
    done,
    stop,
    wait,
    state: () => service.state(),
    becomes: (role) => wait(() => service.state().role === role && service.state().connected),
    consumes: (messages) =>
      wait(() => seen.consumed >= messages && service.state().unpublished === 0),
  };
}

export async function serve(engine, options = {}) {
  const running = start(engine, options);
  await running.becomes('writer');
  return running;
}

export function send(topic, updates, brokers = kafkaBrokers()) {
  const messages = updates.map((update) => ({ key: update.table, value: JSON.stringify(update) }));
  return produce(brokers, topic, messages);
}

/** Two updates that make one relation, from `child<n>` to `parent<n>`. */
export function pair(n) {
  return [
    replace(`parent${n}`, 'id', words(100 * n, 100 * n + 29)),
    replace(`child${n}`, 'parent', words(100 * n, 100 * n + 9)),
  ];
}

export async function read(topic, brokers = kafkaBrokers()) {
  return (await consumeAll(brokers, topic)).map(({ value }) => JSON.parse(String(value)));
}

export async function readMirror(name, brokers = kafkaBrokers()) {
  const mirror = new Map();
  for (const { key, value } of await consumeAll(brokers, `${name}.relations`)) {
    if (value === null) mirror.delete(String(key));
    else mirror.set(String(key), JSON.parse(String(value)));
  }
  return mirror;
}

/** The topic holds the stored log, each event once, and the mirror each relation as of its last. */
export async function expectPublished(engine, brokers = kafkaBrokers()) {
  const { name } = engine.settings;
  const events = await read(`${name}.events`, brokers);
  expect(events).toEqual(await collect(engine.events(0)));
  new EventFold().add(events).assertGives(await relationsOf(engine));
  const expected = new Map();
  for (const { type, data } of events) {
    const { cause, previous, ...relation } = data;
    if (type.endsWith('removed')) expected.delete(data.id);
    else expected.set(data.id, relation);
  }
  expect(await readMirror(name, brokers)).toEqual(expected);
  return events;
}

/** With kafkajs's own admin, which can also delete. */
export async function administer(use, brokers = kafkaBrokers()) {
  const admin = testClient(brokers).admin();
  await admin.connect();
  try {
    return await use(admin);
  } finally {
    await admin.disconnect();
  }
}

export function trim(topic) {
  return administer(async (admin) => {
    await admin.fetchTopicMetadata({ topics: [topic] });
    // An offset of -1 is the end, past open transactions too.
    const partitions = [{ partition: 0, offset: '-1' }];
    await admin.deleteTopicRecords({ topic, partitions });
  });
}

export function deleteTopics(...topics) {
  return administer(async (admin) => {
    await admin.deleteTopics({ topics });
    await until(async () => !(await admin.listTopics()).some((name) => topics.includes(name)));
  });
}

export async function transactionalProducer(transactionalId = uniqueName()) {
  const { Partitioners } = await import('../../src/streams/kafka/adapter/kafkajs.js');
  const producer = testClient(kafkaBrokers()).producer({
    transactionalId,
    idempotent: true,
    maxInFlightRequests: 1,
    createPartitioner: Partitioners.DefaultPartitioner,
  });
  await producer.connect();
  onTestFinished(() => producer.disconnect());
  return producer;
}
