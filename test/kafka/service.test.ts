import { expect, test } from 'vitest';
import { kafkaPositions } from '../../src/streams/kafka/positions.js';
import { relationsOf, storedDifference, submitUpdates } from '../support/engine.js';
import {
  consumeAll,
  createTopics,
  describeWithKafka,
  kafkaBrokers,
  produce,
} from '../support/kafka.js';
import { Model } from '../support/model.js';
import { numbers, replace, words } from '../support/open.js';
import {
  administer,
  expectPublished,
  newEngine,
  pair,
  read,
  readMirror,
  send,
  serve,
  start,
  transactionalProducer,
} from './service-support.js';

const causes = (events) => events.map(({ data }) => `${data.from.table} ${data.cause}`);
const add = (table, value) => ({ op: 'add', table, column: 'c', values: [value] });

describeWithKafka('the Kafka service', () => {
  test('creates its topics, and publishes events and the mirror', async () => {
    const engine = await newEngine();
    const { name } = engine.settings;
    await submitUpdates(engine, pair(1));
    const service = await serve(engine);
    await send(`${name}.updates`, [...pair(2), ...pair(3)]);
    await service.consumes(4);
    await send(`${name}.updates`, [{ op: 'drop', table: 'child3' }]);
    await service.consumes(5);
    expect(service.state()).toEqual({ role: 'writer', connected: true, lag: 0, unpublished: 0 });
    await service.stop();

    const events = await expectPublished(engine);
    expect(events).toHaveLength(4);
    expect(service.seen.published).toBe(4);
    expect(service.seen.latencies.length).toBeGreaterThanOrEqual(2);
    expect([...(await readMirror(name)).values()]).toEqual(await relationsOf(engine));
    const [{ key, headers }] = await consumeAll(kafkaBrokers(), `${name}.events`);
    expect(String(key)).toBe(events[0].subject);
    expect(String(headers['content-type'])).toBe('application/cloudevents+json; charset=utf-8');
    const positions = await kafkaPositions(engine);
    expect(positions.reduce((sum, { offset }) => sum + offset, 0)).toBe(5);
    await administer(async (admin) => {
      const [{ partitions }] = await admin.fetchOffsets({ groupId: name });
      expect(partitions.reduce((sum, { offset }) => sum + Number(offset), 0)).toBe(5);
      expect((await admin.describeGroups([name])).groups[0].members).toEqual([]);
    });
  });

  test('counts each message of a backlog once, however often it is stopped', async () => {
    const engine = await newEngine();
    const topic = `${engine.settings.name}.updates`;
    await createTopics(kafkaBrokers(), [{ name: topic, partitions: 4 }]);
    const updates = numbers(1, 70_000).map((n) => add(`t${n % 7}`, `word ${(n * n) % 1009}`));
    await send(topic, updates);
    let consumed = 0;
    while (consumed < updates.length) {
      const service = start(engine);
      await service.wait(() => service.seen.consumed > 0);
      await service.stop();
      consumed += service.seen.consumed;
    }
    expect(consumed).toBe(updates.length);
    expect(await storedDifference(engine, new Model({}, updates))).toBeUndefined();
    const events = await expectPublished(engine);
    expect(new Set(events.map(({ data }) => data.cause))).toEqual(new Set(['backfill']));
  });

  test('calls backfill only what a topic held when the state first met it', async () => {
    const engine = await newEngine();
    const topic = `${engine.settings.name}.updates`;
    await createTopics(kafkaBrokers(), [topic]);
    await send(topic, pair(1));
    // It is stopped as it meets the topic, before it has read anything.
    const stop = new AbortController();
    const log = (_, message) => message === 'reading a topic' && stop.abort();
    await start(engine, { signal: stop.signal, observer: { log } }).done;
    expect(engine.sequence).toBe(0);
    await send(topic, pair(2));
    await (await serve(engine)).consumes(4);
    expect(causes(await expectPublished(engine))).toEqual(['child1 backfill', 'child2 data']);
  });

  test('picks up new topics and partitions, but never its own output', async () => {
    const engine = await newEngine();
    const { name } = engine.settings;
    const service = await serve(engine, { topics: [`${name}.*`], cdcTopics: [`${name}-cdc`] });
    await createTopics(kafkaBrokers(), [{ name: `${name}.a`, partitions: 1 }]);
    await send(`${name}.a`, pair(1));
    await service.consumes(2);
    await administer((admin) =>
      admin.createPartitions({ topicPartitions: [{ topic: `${name}.a`, count: 2 }] }),
    );
    await service.wait(async () => (await kafkaPositions(engine)).length === 2);
    await produce(
      kafkaBrokers(),
      `${name}.a`,
      pair(2).map((update) => ({ partition: 1, value: JSON.stringify(update) })),
    );
    await service.consumes(4);
    expect(await expectPublished(engine)).toHaveLength(2);
    expect(await kafkaPositions(engine)).toEqual(
      [0, 1].map((partition) => ({ topic: `${name}.a`, partition, offset: 2 })),
    );
    expect(await administer((admin) => admin.listTopics())).not.toContain(`${name}-cdc`);
  });

  test('waits for a Debezium topic, and keeps its position with its rows', async () => {
    const engine = await newEngine();
    const topic = `${engine.settings.name}-db.public.customers`;
    const row = (id) => ({
      key: JSON.stringify({ id }),
      value: JSON.stringify({ op: 'c', before: null, after: { id }, source: {} }),
    });
    await submitUpdates(engine, [replace('orders', 'customer', words(1, 10))]);
    const service = await serve(engine, { cdcTopics: [topic] });
    await createTopics(kafkaBrokers(), [{ name: topic, partitions: 3 }]);
    await produce(kafkaBrokers(), topic, [...words(1, 30).map(row), { key: '{}', value: '{' }]);
    await service.consumes(31);
    await service.stop();
    expect(await relationsOf(engine)).toMatchObject([{ to: { table: topic, distinct: 30 } }]);
    const positions = (await kafkaPositions(engine)).filter((each) => each.topic === topic);
    expect(positions.reduce((sum, { offset }) => sum + offset, 0)).toBe(31);
    expect(await read(`${engine.settings.name}.dead-letters`)).toMatchObject([{ topic }]);
  });

  test('reads only committed records, from transactions that overlap', async () => {
    const engine = await newEngine();
    const topic = `${engine.settings.name}.updates`;
    await createTopics(kafkaBrokers(), [{ name: topic, partitions: 1 }]);
    const producers = [
      await transactionalProducer(),
      await transactionalProducer(),
      await transactionalProducer(),
    ];
    const [first, second, kept] = await Promise.all(producers.map((each) => each.transaction()));
    const write = (transaction, value) =>
      transaction.send({
        topic,
        messages: [{ key: Buffer.alloc(4), value: JSON.stringify(add('t', value)) }],
      });
    await write(first, 'a');
    await write(second, 'b');
    await write(kept, 'c');
    await second.abort();
    await write(first, 'd');
    await first.abort();
    const again = await producers[1].transaction();
    await write(again, 'e');
    await again.commit();
    await kept.commit();
    const service = await serve(engine);
    await service.wait(async () => (await kafkaPositions(engine))[0].offset === 9);
    expect(
      await storedDifference(engine, new Model({}, [add('t', 'c'), add('t', 'e')])),
    ).toBeUndefined();
  });

  test('sets bad messages aside, once each, and goes on', async () => {
    const engine = await newEngine();
    const { name } = engine.settings;
    const topic = `${name}.updates`;
    await createTopics(kafkaBrokers(), [{ name: topic, partitions: 1 }]);
    await engine.submit({
      source: 'folder:',
      cause: 'data',
      changes: [{ op: 'load', table: 'owned', stamp: '', columns: [] }],
    });
    const values = [
      null,
      '',
      Buffer.from([0xff]),
      JSON.stringify(add('owned', 1)),
      '{"secret',
      '[]',
    ];
    await produce(
      kafkaBrokers(),
      topic,
      values.map((value) => ({ value })),
    );
    await send(topic, pair(1));
    const first = await serve(engine);
    await first.consumes(8);
    await first.stop();
    expect(first.seen.rejected[3]).toMatchObject({ place: `${topic}[0]@3`, code: 'table-claimed' });
    const second = await serve(engine, { deadLetterPayloads: true });
    await produce(kafkaBrokers(), topic, [
      { key: 'k', value: 'no' },
      { value: 'x'.repeat(1_000_000) },
    ]);
    await second.consumes(2);
    await second.stop();

    const letters = await read(`${name}.dead-letters`);
    expect(letters.map(({ offset }) => offset)).toEqual([0, 1, 2, 3, 4, 5, 8, 9]);
    expect(letters[2]).toEqual({
      id: `${engine.epoch}-3`,
      topicId: expect.any(String),
      time: expect.any(String),
      topic,
      partition: 0,
      offset: 2,
      error: { code: 'invalid-update', message: 'the message is not UTF-8' },
    });
    expect(JSON.stringify([letters.slice(0, 6), first.seen])).not.toContain('secret');
    expect(letters[6].payload).toEqual({ key: btoa('k'), value: btoa('no'), truncated: false });
    expect(letters[7].payload).toEqual({
      key: null,
      value: btoa('x'.repeat(262_144)),
      truncated: true,
    });
    expect(engine.record('k:d:8')).toBeUndefined();
    expect(await expectPublished(engine)).toHaveLength(1);
  });

  test('refuses topics that cannot be input', async () => {
    const engine = await newEngine();
    expect(() => start(engine, { topics: [`${engine.settings.name}.events`] })).toThrow(
      /this index writes/,
    );
    expect(() => start(engine, { topics: ['a b'] })).toThrow(/is no topic/);
    expect(() => start(engine, { topics: ['a'], cdcTopics: ['a'] })).toThrow(/also given/);
  });
});
