import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { Link } from '../../src/streams/kafka/adapter/link.js';
import { Transactions } from '../../src/streams/kafka/adapter/transactions.js';
import { elect, RANKS } from '../../src/streams/kafka/election.js';
import { mirrorRecordOf } from '../../src/streams/kafka/mirror.js';
import { collect, submitUpdates } from '../support/engine.js';
import {
  BROKER_START_MILLISECONDS,
  describeWithKafka,
  JAVA,
  kafkaBrokers,
  startBroker,
} from '../support/kafka.js';
import {
  administer,
  expectPublished,
  newEngine,
  openEngine,
  pair,
  read,
  readMirror,
  send,
  serve,
  start,
} from './service-support.js';

test('the present writer is elected over a deposed one, and a standby over a newcomer', () => {
  const among = (ranks) =>
    elect(new Map(Object.entries(ranks).map(([id, rank]) => [id, { rank, partitions: [] }])));
  expect(among({ a: RANKS.newcomer, b: RANKS.writer + 3, c: RANKS.writer + 7 })).toBe('c');
  expect(among({ a: RANKS.newcomer, b: RANKS.returning })).toBe('b');
  expect(among({ a: RANKS.newcomer, b: RANKS.standby })).toBe('b');
});

describeWithKafka('one writer', () => {
  test('a writer that restarts gets its seat back, before any event too', async () => {
    const engine = await newEngine();
    const { name } = engine.settings;
    const first = await serve(engine);
    const second = start(await openEngine(name));
    await second.becomes('standby');
    await first.stop();
    await second.wait(() =>
      administer(async (admin) => {
        const [{ state, members }] = (await admin.describeGroups([name])).groups;
        return state === 'Stable' && members.length === 1;
      }),
    );
    await serve(engine);
    expect(second.seen.logs.join()).not.toContain('writer');
  });
});

describeWithKafka(
  'a broker that goes away',
  () => {
    let broker;
    beforeAll(async () => {
      // Without the check, a test can leave records in a transaction that no coordinator knows.
      const properties = { 'transaction.partition.verification.enable': false };
      broker = await startBroker({ properties });
    }, BROKER_START_MILLISECONDS);
    afterAll(() => broker?.stop());

    test('another cluster is a gap, and gets the whole mirror once that is accepted', async () => {
      const engine = await newEngine();
      const { name } = engine.settings;
      const service = await serve(engine, { brokers: broker.brokers });
      await send(`${name}.updates`, pair(1), broker.brokers);
      await service.consumes(2);
      await service.stop();
      await expect(start(engine).done).rejects.toThrow(/cluster.*--accept-gap/);
      expect(await administer((admin) => admin.listTopics())).not.toContain(`${name}.events`);
      await (await serve(engine, { acceptGap: true })).stop();
      await (await serve(engine)).stop();
      expect((await readMirror(name, kafkaBrokers())).size).toBe(1);
    });

    test('a commit whose markers the broker lost is completed, and not sent again', async () => {
      const { brokers } = broker;
      const engine = await newEngine();
      const { name } = engine.settings;
      await (await serve(engine, { brokers })).stop();
      await submitUpdates(engine, [...pair(1), ...pair(2)]);
      const [event] = await collect(engine.events(0));

      const link = new Link({ brokers }, 'test', () => {});
      onTestFinished(() => link.close());
      await link.connect();
      const transactions = await Transactions.fence(link, `joinwatch.${name}`);
      const [events, relations] = await link.topics([`${name}.events`, `${name}.relations`]);
      const call = link.call.bind(link);
      const skip = async () => {};
      link.call = (node, use) =>
        call(node, (real) =>
          use({ addPartitionsToTxn: skip, endTxn: skip, produce: (all) => real.produce(all) }),
        );
      await transactions.commit([
        { topic: events, key: event.subject, value: JSON.stringify(event) },
        mirrorRecordOf(relations, event),
      ]);
      expect(await read(`${name}.events`, brokers)).toEqual([]);

      const service = await serve(engine, { brokers });
      await service.stop();
      expect(service.seen.published).toBe(1);
      expect(await expectPublished(engine, brokers)).toHaveLength(2);
    });

    test('an outage is ridden out, and each process keeps its role', async () => {
      const { brokers } = broker;
      const engine = await newEngine();
      const { name } = engine.settings;
      const first = await serve(engine, { brokers });
      const second = start(await openEngine(name), { brokers });
      await second.becomes('standby');
      const leaving = await newEngine();
      const leaver = await serve(leaving, { brokers });

      await broker.kill();
      await first.wait(() => !first.state().connected && !second.state().connected);
      await submitUpdates(engine, pair(1));
      await submitUpdates(leaving, pair(1));
      const late = start(await newEngine(), { brokers });
      await start(await newEngine(), { brokers }).stop();
      await leaver.stop();
      expect(leaver.seen.logs.at(-1)).toMatch(/stopped while Kafka was away/);
      expect(first.state()).toMatchObject({ role: 'writer', connected: false, unpublished: 1 });
      expect(late.state()).toMatchObject({ role: 'starting', connected: false });

      await broker.restart();
      await Promise.all([
        first.becomes('writer'),
        second.becomes('standby'),
        late.becomes('writer'),
      ]);
      await send(`${name}.updates`, pair(2), brokers);
      await first.consumes(2);
      expect(await expectPublished(engine, brokers)).toHaveLength(2);
      expect(second.seen.logs.join()).not.toMatch(/writer|taking over/);
      await (await serve(leaving, { brokers })).stop();
      expect(await expectPublished(leaving, brokers)).toHaveLength(1);
    });
  },
  JAVA,
);
