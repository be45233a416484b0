import { join } from 'node:path';
import { expect, test } from 'vitest';
import { saveBackup } from '../../src/state/backup.js';
import { restoreBackup } from '../../src/state/restore.js';
import { collect, relationsOf, submitUpdates } from '../support/engine.js';
import { EventFold } from '../support/event-fold.js';
import { createTopics, describeWithKafka, kafkaBrokers, produce } from '../support/kafka.js';
import { replace, words } from '../support/open.js';
import { temporaryDirectory } from '../support/temporary.js';
import {
  administer,
  deleteTopics,
  newEngine,
  openEngine,
  pair,
  read,
  readMirror,
  send,
  serve,
  start,
  trim,
} from './service-support.js';

const relationOf = (n) => ({
  from: { table: `child${n}`, column: 'parent' },
  to: { table: `parent${n}`, column: 'id' },
});
const brief = ({ type, data }) =>
  [type.split('.')[2], data.from.table, data.reason].join(' ').trim();

/** The topic's events, and this state's own, must each fold to its relations. Gives the topic's. */
async function expectReconciled(engine) {
  const { name } = engine.settings;
  const relations = await relationsOf(engine);
  const events = await read(`${name}.events`);
  EventFold.acrossEpochs().add(events).assertGives(relations);
  EventFold.acrossEpochs()
    .add(await collect(engine.events()))
    .assertGives(relations);
  expect([...(await readMirror(name)).keys()].sort()).toEqual(relations.map(({ id }) => id).sort());
  return events;
}

/** A writer that has published these pairs. */
async function published(...numbers) {
  const engine = await newEngine();
  const { name } = engine.settings;
  const service = await serve(engine);
  await send(`${name}.updates`, numbers.flatMap(pair));
  await service.consumes(2 * numbers.length);
  return { engine, name, service, updates: `${name}.updates` };
}

async function restoredCopy(engine) {
  const [file, state] = [join(temporaryDirectory(), 'backup'), join(temporaryDirectory(), 'state')];
  await saveBackup(file, engine.backup());
  await restoreBackup(file, { state });
  return openEngine(engine.settings.name, state);
}

describeWithKafka('a takeover', () => {
  test('a restored state reads on from its backup, and leaves nothing stale', async () => {
    const { engine, name, service, updates } = await published(1, 2);
    const restored = await restoredCopy(engine);
    await trim(updates);
    await send(updates, [{ op: 'drop', table: 'child1' }, ...pair(3)]);
    await service.consumes(7);
    await service.stop();
    await send(updates, [{ op: 'drop', table: 'child3' }]);
    await (await serve(restored)).stop();
    expect((await expectReconciled(restored)).map(brief).slice(4)).toEqual([
      'removed child3 dropped',
    ]);
    expect((await readMirror(name)).size).toBe(1);
  });

  test('one that has never met Kafka publishes its relations, not its old log', async () => {
    const engine = await newEngine();
    await submitUpdates(engine, [...pair(1), ...pair(2)]);
    await submitUpdates(engine, [{ op: 'drop', table: 'child1' }]);
    const restored = await restoredCopy(engine);
    await (await serve(restored)).stop();
    expect(await expectReconciled(restored)).toMatchObject([
      { id: expect.stringContaining(restored.epoch), data: { cause: 'backfill' } },
    ]);
  });

  test('a standby follows in silence, then publishes only its difference', async () => {
    const { engine, name, service, updates } = await published(1, 2, 3, 4, 5);
    const other = await openEngine(name);
    const standby = start(other);
    await produce(kafkaBrokers(), updates, [{ value: 'bad' }]);
    await Promise.all([service.consumes(11), standby.consumes(11)]);
    await engine.decide({ action: 'ignore', ...relationOf(5) });
    await standby.wait(async () => (await other.decisions()).length === 1);
    expect(await relationsOf(other)).toEqual(await relationsOf(engine));
    expect(standby.state()).toMatchObject({ role: 'standby', lag: 0, unpublished: 0 });
    expect(standby.seen.published).toBe(0);

    await service.stop();
    const followed = other.epoch;
    await send(updates, [
      { op: 'drop', table: 'child1' },
      replace('child2', 'parent', words(900, 909)),
      replace('child3', 'parent', [...words(300, 308), 'stray']),
      ...pair(6),
      ...pair(7),
    ]);
    await produce(kafkaBrokers(), updates, [{ value: 'worse' }]);
    await standby.consumes(19);
    await send(updates, [{ op: 'drop', table: 'child7' }]);
    await standby.becomes('writer');
    await send(updates, pair(8));
    await standby.consumes(22);
    await standby.stop();

    const events = (await expectReconciled(other)).slice(6);
    expect(events.map(brief)).toEqual([
      'removed child1 dropped',
      'removed child2 below-threshold',
      'changed child3',
      'added child6',
      'added child8',
    ]);
    expect(events[2].data.previous.step).toBe(20);
    expect([engine.epoch, followed]).not.toContain(other.epoch);
    expect(events.every(({ id }) => id.startsWith(other.epoch))).toBe(true);
    expect(events.at(-1)).toEqual((await collect(other.events())).at(-1));
    expect((await read(`${name}.dead-letters`)).map(({ offset }) => offset)).toHaveLength(2);

    // It has become the state that continues.
    const { epoch } = other;
    await (await serve(other)).stop();
    expect(other.epoch).toBe(epoch);
    expect(await read(`${name}.events`)).toHaveLength(11);
  });

  test('an empty state catches up before it compares, and repeats nothing', async () => {
    const { engine, name, service, updates } = await published(1, 2, 3);
    await produce(kafkaBrokers(), updates, [{ value: 'bad' }]);
    await send(updates, [{ op: 'drop', table: 'child1' }]);
    await service.consumes(8);
    await engine.decide({ action: 'ignore', ...relationOf(2) });
    await service.stop();
    await trim(`${name}.dead-letters`);
    const before = await read(`${name}.events`);

    const empty = await openEngine(name, undefined, { retainEvents: 1000 });
    await (await serve(empty)).stop();
    expect(await expectReconciled(empty)).toEqual(before);
    expect(await read(`${name}.dead-letters`)).toEqual([]);
    expect(await empty.decisions()).toEqual(await engine.decisions());
    expect(empty.sequence).toBe(before.length);
  });

  test('a deposed state drops what it had not published, and takes newer decisions', async () => {
    const { engine, name, service } = await published(1, 2);
    await engine.decide({ action: 'ignore', ...relationOf(1) });
    await service.stop();
    await submitUpdates(engine, pair(3));
    await submitUpdates(engine, [{ op: 'drop', table: 'child3' }]);

    const other = await openEngine(name);
    const successor = await serve(other);
    await other.decide({ action: 'forget', ...relationOf(1) });
    await successor.stop();
    await (await serve(engine)).stop();
    expect(await engine.decisions()).toEqual([]);
    expect((await expectReconciled(engine)).map(brief).slice(2)).toEqual([
      'removed child1 ignored',
      'added child1',
    ]);
  });

  test('a decision made while the writer was stopped is newer than the topic', async () => {
    const { engine, name, service } = await published(1);
    await engine.decide({ action: 'ignore', ...relationOf(1) });
    await service.stop();
    await engine.decide({ action: 'forget', ...relationOf(1) });
    await (await serve(engine)).stop();
    expect(await engine.decisions()).toEqual([]);
    expect((await read(`${name}.handover`)).flatMap(({ action }) => action ?? [])).toEqual([
      'ignore',
      'forget',
    ]);
  });

  test('an empty state whose input is gone retracts nothing without consent', async () => {
    const { name, service, updates } = await published(1);
    await service.stop();
    await trim(updates);
    const empty = await openEngine(name);
    await expect(start(empty).done).rejects.toMatchObject({
      code: 'input-gap',
      message: expect.stringMatching(/backup.*--accept-gap/),
    });
    expect((await readMirror(name)).size).toBe(1);
    await (await serve(empty, { acceptGap: true })).stop();
    expect((await expectReconciled(empty)).map(brief).at(-1)).toBe('removed child1 dropped');
  });

  test('a deleted input topic is a gap too, but not one that no writer has read', async () => {
    const engine = await newEngine();
    const { name } = engine.settings;
    const [gone, late] = [`${name}.in1`, `${name}.in2`];
    await createTopics(kafkaBrokers(), [gone, late]);
    await send(gone, pair(1));
    await send(late, pair(2));
    await trim(late);
    const service = await serve(engine, { topics: [gone] });
    await service.consumes(2);
    await service.stop();
    await (await serve(await openEngine(name), { topics: [gone, late] })).stop();
    await deleteTopics(gone);
    const refused = start(await openEngine(name), { topics: [`${name}.in*`] });
    await expect(refused.done).rejects.toThrow(/in1.*backup/);
    expect(await read(`${name}.events`)).toHaveLength(1);
  });

  test('a mirror that is deleted under both is filled again, and read afresh', async () => {
    const { name, service, updates } = await published(1, 2);
    const other = await openEngine(name);
    const standby = start(other);
    await standby.consumes(4);
    await administer((admin) => admin.deleteTopics({ topics: [`${name}.relations`] }));
    await service.wait(() => service.seen.logs.join().includes('writing the current relations'));
    await send(updates, [{ op: 'drop', table: 'child1' }, ...pair(3)]);
    await service.consumes(7);
    await service.stop();
    await standby.becomes('writer');
    await standby.stop();
    expect(await expectReconciled(other)).toHaveLength(4);
  });

  test('it waits for the folders, whose relations the mirror has too', async () => {
    const engine = await newEngine();
    const { name } = engine.settings;
    await submitUpdates(engine, pair(1));
    await (await serve(engine)).stop();
    const other = await openEngine(name);
    let [asked, loaded] = [0, false];
    const service = start(other, { othersLoaded: () => ++asked > 0 && loaded });
    await service.wait(() => asked > 1);
    await submitUpdates(other, pair(1));
    loaded = true;
    await service.becomes('writer');
    await service.stop();
    expect(await expectReconciled(other)).toHaveLength(1);
  });
});
