import { expect, test } from 'vitest';
import { FRUIT } from '../cli/workspace.js';
import { collect } from '../support/engine.js';
import { eventually } from './running.js';
import { AS_LINES, add, clique, refusal, serving } from './serving.js';

async function take(blocks, count) {
  const events = [];
  while (events.length < count) {
    const { id, data } = (await blocks.next()).value;
    if (data === undefined) continue;
    events.push(JSON.parse(data));
    expect(events.at(-1).id).toBe(id);
  }
  return events;
}

test('without a position only new events come, and the first id marks the start', async () => {
  const { post, listen, engine } = await serving();
  const { sequence } = (await post('/updates', clique(2))).body;
  const { blocks, response } = await listen();
  expect(response.headers).toMatchObject({
    'content-type': 'text/event-stream',
    'joinwatch-epoch': engine.epoch,
  });
  expect((await blocks.next()).value).toEqual({ id: `${engine.epoch}-${sequence}` });
  await post('/updates', add('line\nend'));
  expect(await take(blocks, 4)).toEqual(await collect(engine.events(2)));
});

test('a client that keeps reconnecting while updates come gets every event once', async () => {
  const { post, listen, engine } = await serving({ settings: { top: 0 } });
  const writing = (async () => {
    for (const update of clique(20)) await post('/updates', update);
  })();
  const seen = [];
  for (let round = 1; seen.length < 20 * 19; round++) {
    const headers = seen.length > 0 ? { 'last-event-id': seen.at(-1).id } : {};
    const { blocks } = await listen('?after=0', headers);
    seen.push(...(await take(blocks, Math.min(round, 20 * 19 - seen.length))));
    await blocks.return();
  }
  await writing;
  expect(seen).toEqual(await collect(engine.events()));
});

test('the stored log comes as JSON Lines, and a position that it lacks is an error', async () => {
  const { post, get, engine } = await serving({ settings: { retainEvents: 4 } });
  await post('/updates', clique(4));
  const kept = await collect(engine.events());
  expect(kept).toHaveLength(4);
  expect((await get('/events', AS_LINES)).body).toEqual(kept);
  for (const after of ['10', kept[1].sequence, kept[1].id])
    expect((await get(`/events?after=${after}`, AS_LINES)).body).toEqual(kept.slice(2));
  for (const [position, message] of [
    ['7', 'past retention'],
    ['13', 'the log ends'],
    ['0123456789abcdef-10', 'another state'],
  ]) {
    const gone = refusal(410, 'position-unavailable', message);
    expect(await get('/events', { 'last-event-id': position })).toMatchObject(gone);
    expect(await get(`/events?after=${position}`, AS_LINES)).toMatchObject(gone);
  }
});

test('a quiet stream is kept alive', async () => {
  const { blocks } = await (await serving({ limits: { keepAliveMilliseconds: 20 } })).listen();
  await blocks.next();
  expect((await blocks.next()).value).toEqual({ '': 'keep-alive' });
});

test('a stalled client holds back neither indexing nor retention, and is told what it missed', async () => {
  const { post, listen } = await serving({ settings: { top: 0, retainEvents: 10_000 } });
  const { blocks } = await listen();
  // Some 40 MB of events, which is more than any socket holds.
  const names = 'x'.repeat(2000);
  await post('/updates', clique(100, names));
  await post(
    '/updates',
    clique(100, names).map(({ table }) => ({ op: 'drop', table })),
  );
  const [, ...rest] = await collect(blocks);
  const last = rest.pop();
  expect(last.event).toBe('error');
  expect(JSON.parse(last.data).code).toBe('position-unavailable');
  expect(rest.length).toBeLessThan(9900);
  expect(rest.map(({ id }) => Number(id.split('-')[1]))).toEqual(rest.map((_, at) => at + 1));
});

test('streams have a limit, and one that is left frees its place', async () => {
  const { get, post, listen } = await serving({
    limits: { streams: { events: 1, updates: 1, relations: 1 } },
  });
  const { response } = await listen();
  expect(await get('/events')).toMatchObject(refusal(429, 'busy', 'limit of 1'));
  expect((await post('/updates', add('a'), AS_LINES)).status).toBe(200);
  response.destroy();
  await eventually(async () => expect((await get('/events', AS_LINES)).status).toBe(200));
});

test('at the end a stream gets the last events and closes, and a stalled one is not waited for', async () => {
  const { post, listen, server } = await serving({
    settings: { top: 0 },
    limits: { farewellMilliseconds: 1000 },
  });
  await listen();
  await post('/updates', clique(80, 'x'.repeat(2000)));
  const { blocks, response } = await listen();
  await post('/updates', [add('a', FRUIT, 'fruit'), add('b', FRUIT, 'fruit')]);
  const [all] = await Promise.all([collect(blocks), server.close()]);
  expect(all.filter(({ data }) => data !== undefined)).toHaveLength(2);
  expect(response.complete).toBe(true);
});
