import { expect, test } from 'vitest';
import { newEngine, openEngine, pair } from '../kafka/service-support.js';
import { collect, submitUpdates, takeOverFrom } from '../support/engine.js';

const sequences = async (events) => (await collect(events)).map(({ sequence }) => Number(sequence));

test("a takeover's difference is kept from the log's own readers, and expires as any events do", async () => {
  const [first, second] = [await newEngine(), await newEngine({ retainEvents: 200 })];
  await submitUpdates(first, pair(1));
  await submitUpdates(second, pair(2));
  expect(await takeOverFrom(first, second, 99)).toBe(2);
  await submitUpdates(second, pair(3));
  const { epoch, directory, settings } = second;
  await second.close();

  const reopened = await openEngine(settings.name, directory);
  expect(reopened.epoch).toBe(epoch);
  expect(await sequences(reopened.events())).toEqual([1, 103]);
  expect(await sequences(reopened.events(50))).toEqual([103]);
  expect(await sequences(reopened.events(50, true))).toEqual([101, 102, 103]);
  expect(await sequences(reopened.lastHandover())).toEqual([101, 102]);
  await reopened.close();

  const short = await openEngine(settings.name, directory, { retainEvents: 1 });
  await submitUpdates(short, pair(4));
  expect(await sequences(short.events())).toEqual([104]);
  expect(await sequences(short.lastHandover())).toEqual([]);
});
