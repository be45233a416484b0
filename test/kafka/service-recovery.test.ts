import { cpSync } from 'node:fs';
import { expect, test } from 'vitest';
import { kafkaPositions } from '../../src/streams/kafka/positions.js';
import { relationsOf, submitUpdates } from '../support/engine.js';
import { EventFold } from '../support/event-fold.js';
import {
  createTopics,
  describeWithKafka,
  kafkaBrokers,
  produce,
  uniqueName,
} from '../support/kafka.js';
import { numbers, replace, words } from '../support/open.js';
import { temporaryDirectory } from '../support/temporary.js';
import {
  administer,
  deleteTopics,
  expectPublished,
  newEngine,
  openEngine,
  pair,
  read,
  readMirror,
  send,
  serve,
  start,
  transactionalProducer,
  trim,
} from './service-support.js';

/** Closes an engine, and opens both it and a copy, which has the same epoch. */
async function twins(engine) {
  await engine.close();
  const copy = temporaryDirectory();
  cpSync(engine.directory, copy, { recursive: true });
  const { name } = engine.settings;
  return [await openEngine(name, engine.directory), await openEngine(name, copy)];
}

/** The state that a crash leaves between a transaction's commit and its note in the state. */
async function crashedAfterPublishing() {
  const engine = await newEngine();
  await (await serve(engine)).stop();
  await submitUpdates(engine, [...pair(1), ...pair(2)]);
  await submitUpdates(engine, [{ op: 'drop', table: 'child2' }]);
  const [before, after] = await twins(engine);
  await (await serve(before)).stop();
  await submitUpdates(after, pair(3));
  return after;
}

const byId = (relations) => new Map(relations.map((relation) => [relation.id, relation]));
const sequences = (events) => events.map(({ sequence }) => Number(sequence));
const gap = (text) => ({
  code: 'input-gap',
  message: expect.stringMatching(`${text}.*--accept-gap`),
});

describeWithKafka('recovery of the Kafka service', () => {
  test('finds out what was published, and aborts what was left open', async () => {
    const engine = await crashedAfterPublishing();
    const { name } = engine.settings;
    const open = await (await transactionalProducer(`joinwatch.${name}`)).transaction();
    const value = JSON.stringify({ id: `${engine.epoch}-4` });
    await open.send({ topic: `${name}.events`, messages: [{ value }] });
    const service = await serve(engine);
    await service.stop();
    expect(service.seen.published).toBe(1);
    expect(await expectPublished(engine)).toHaveLength(4);
  });

  test('learns it from the mirror if the events are gone', async () => {
    const engine = await crashedAfterPublishing();
    const { name } = engine.settings;
    await trim(`${name}.events`);
    await (await serve(engine)).stop();
    expect(sequences(await read(`${name}.events`))).toEqual([4]);
  });

  test('sends no dead letter again', async () => {
    const engine = await newEngine();
    const { name } = engine.settings;
    const first = await serve(engine);
    const note = engine.record('k:sent');
    const submit = engine.submit.bind(engine);
    // A crash would lose the notes of progress, and nothing else.
    engine.submit = (batch) =>
      submit(batch.records[0]?.key === 'k:sent' ? { ...batch, records: [] } : batch);
    await produce(kafkaBrokers(), `${name}.updates`, [{ value: '1' }, { value: '2' }]);
    await first.consumes(2);
    await first.stop();
    engine.submit = submit;
    expect(engine.record('k:sent')).toEqual(note);
    await (await serve(engine)).stop();
    expect(await read(`${name}.dead-letters`)).toHaveLength(2);
    expect(engine.record('k:d:1')).toBeUndefined();
  });

  test('goes on after it is fenced, with no event lost or repeated', async () => {
    const engine = await newEngine();
    const { name } = engine.settings;
    const service = await serve(engine);
    await (await transactionalProducer(`joinwatch.${name}`)).transaction();
    await send(`${name}.updates`, pair(1));
    await service.consumes(2);
    expect(service.seen.logs.join()).toContain('fenced');
    expect(await expectPublished(engine)).toHaveLength(1);
  });

  test('publishes more events than one transaction takes, whatever the retention', async () => {
    const engine = await newEngine({ top: 0, retainEvents: 5 });
    const { name } = engine.settings;
    const service = await serve(engine);
    await submitUpdates(
      engine,
      numbers(1, 110).map((n) => replace(`t${n}`, 'id', words(1, 30))),
    );
    await service.stop();
    expect(sequences(await read(`${name}.events`))).toEqual(numbers(1, 110 * 109));
    expect(await readMirror(name)).toEqual(byId(await relationsOf(engine)));
  });

  test('fills a mirror that was deleted', async () => {
    const engine = await newEngine();
    await submitUpdates(engine, [...pair(1), ...pair(2)]);
    await (await serve(engine)).stop();
    await deleteTopics(`${engine.settings.name}.relations`);
    await (await serve(engine)).stop();
    expect(await expectPublished(engine)).toHaveLength(2);
  });

  test('calls it a gap if events expired while it was not running', async () => {
    const engine = await newEngine({ retainEvents: 1 });
    const { name } = engine.settings;
    await submitUpdates(engine, pair(1));
    await (await serve(engine)).stop();
    for (const updates of [[{ op: 'drop', table: 'child1' }], pair(2), pair(3)])
      await submitUpdates(engine, updates);
    await expect(start(engine).done).rejects.toMatchObject(gap('events 2 to 3'));
    await (await serve(engine, { acceptGap: true })).stop();
    const events = await read(`${name}.events`);
    expect(sequences(events)).toEqual([1, 5, 6, 7]);
    EventFold.acrossEpochs()
      .add(events)
      .assertGives(await relationsOf(engine));
    expect(await readMirror(name)).toEqual(byId(await relationsOf(engine)));
  });

  test('an old copy of the state reconciles, in an epoch of its own', async () => {
    const [engine, earlier] = await twins(await newEngine());
    const { name } = engine.settings;
    await submitUpdates(engine, pair(1));
    await (await serve(engine)).stop();
    await (await serve(earlier)).stop();
    expect(earlier.epoch).not.toBe(engine.epoch);
    expect((await read(`${name}.events`)).map(({ type }) => type.split('.')[2])).toEqual([
      'added',
      'removed',
    ]);
  });
});

describeWithKafka('gaps in the input', () => {
  async function readOnce(config = {}) {
    const engine = await newEngine();
    const topic = `${engine.settings.name}.updates`;
    await createTopics(kafkaBrokers(), [{ name: topic, partitions: 1, config }]);
    await send(topic, pair(1));
    const service = await serve(engine);
    await service.consumes(2);
    return { engine, topic, service };
  }

  test('input lost to retention stops it, unless the gap is accepted', async () => {
    const { engine, topic, service } = await readOnce();
    await service.stop();
    await send(topic, pair(2));
    await trim(topic);
    await send(topic, pair(3));
    await expect(start(engine).done).rejects.toMatchObject(gap('offsets 2 to 3 '));
    const accepting = await serve(engine, { acceptGap: true });
    await accepting.consumes(2);
    await accepting.stop();
    await (await serve(engine)).stop();
    expect((await relationsOf(engine)).map(({ from }) => from.table).sort()).toEqual([
      'child1',
      'child3',
    ]);
  });

  test('so does input that goes while it runs', async () => {
    const { topic, service } = await readOnce();
    // An open transaction keeps it from reading on.
    const open = await (await transactionalProducer()).transaction();
    await open.send({ topic, messages: [{ value: '{}' }] });
    await send(topic, pair(2));
    await trim(topic);
    await open.abort();
    await expect(service.done).rejects.toMatchObject(gap('offsets 2 to 4 '));
  });

  test('a topic made again is noticed, although it has grown past the position', async () => {
    const { engine, topic, service } = await readOnce();
    await service.stop();
    await deleteTopics(topic);
    await createTopics(kafkaBrokers(), [{ name: topic, partitions: 1 }]);
    await send(topic, [...pair(2), ...pair(3)]);
    await expect(start(engine).done).rejects.toMatchObject(gap('made again'));
    await (await serve(engine, { acceptGap: true })).consumes(4);
    expect(await expectPublished(engine)).toHaveLength(3);
  });

  test('so is one that is deleted while it runs', async () => {
    const { topic, service } = await readOnce();
    await administer((admin) => admin.deleteTopics({ topics: [topic] }));
    await expect(service.done).rejects.toMatchObject(gap('made again'));
  });

  test('a transaction marker that is deleted is no gap', async () => {
    const { engine, topic, service } = await readOnce();
    const transaction = await (await transactionalProducer()).transaction();
    await transaction.send({ topic, messages: [{ value: JSON.stringify(pair(2)[0]) }] });
    await transaction.commit();
    await service.consumes(3);
    await service.stop();
    await trim(topic);
    await (await serve(engine)).stop();
    expect(await kafkaPositions(engine)).toEqual([{ topic, partition: 0, offset: 4 }]);
  });

  test('nor is what compaction has removed', async () => {
    const config = {
      'cleanup.policy': 'compact',
      'segment.ms': '50',
      'min.cleanable.dirty.ratio': '0.001',
    };
    const { engine, topic, service } = await readOnce(config);
    await service.stop();
    for (let round = 0; round < 3; round++) await send(topic, pair(2));
    let sent = 8;
    const drop = { op: 'drop', table: uniqueName() };
    // Only a segment that a later write has closed is compacted.
    while ((await read(topic)).filter(({ table }) => table === 'child2').length > 1) {
      await new Promise((resolve) => setTimeout(resolve, 500));
      await send(topic, [drop]);
      sent++;
    }
    const again = await serve(engine);
    await again.wait(async () => (await kafkaPositions(engine))[0].offset === sent);
    await again.stop();
    expect(again.seen.consumed).toBeLessThan(sent - 2);
    expect(await expectPublished(engine)).toHaveLength(2);
  });
});
