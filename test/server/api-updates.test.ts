import { connect } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { collect } from '../support/engine.js';
import { eventually, scrape } from './running.js';
import { AS_LINES, add, clique, linesOf, OF_LINES, refusal, serving, toLines } from './serving.js';

const MIXED = `${toLines([add('a')])}\n{"op":Zq}\n${toLines([{ ...add('c'), values: 'Zq' }])}${JSON.stringify(add('b'))}`;
const next = async (lines) => JSON.parse((await lines.next()).value);
const readJson = async (answer) =>
  JSON.parse(Buffer.concat(await collect(await answer)).toString());

test('bad updates are named by line or index, and the rest are applied', async () => {
  const { post, server } = await serving();
  const { body, text } = await post('/updates', MIXED, OF_LINES);
  expect(body).toMatchObject({
    applied: 2,
    rejected: [3, 4].map((place) => ({ place, code: 'invalid-update' })),
    rejectedCount: 2,
    sequence: '00000000000000000002',
  });
  expect(text).not.toContain('Zq');
  expect((await post('/updates', [add('d'), { ...add('e'), extra: 1 }])).body).toMatchObject({
    applied: 1,
    rejected: [{ place: 1, message: expect.stringContaining('"extra"') }],
  });
  const charset = { 'content-type': 'application/json; charset=utf-8' };
  expect((await post('/updates', add('f'), charset)).body.applied).toBe(1);
  expect((await post('/updates', '', OF_LINES)).body.applied).toBe(0);
  const counted = Object.entries(await scrape(server.url)).find(([series]) =>
    series.includes('"invalid-update"'),
  );
  expect(counted[1]).toBe(3);
});

test('the streamed answer has every event of its own updates, whatever the retention', async () => {
  const { post } = await serving({ settings: { retainEvents: 1 } });
  const { body } = await post('/updates', MIXED, { ...OF_LINES, ...AS_LINES });
  expect(body.flatMap(({ rejected }) => rejected?.line ?? [])).toEqual([3, 4]);
  expect(body.flatMap(({ event }) => event?.data.from.table ?? [])).toEqual(['a', 'b']);
  expect(body.at(-1)).toEqual({
    done: { applied: 2, rejected: 2, sequence: '00000000000000000002' },
  });
});

test('a stream is answered while it is open, and outlasts the limits on JSON bodies', async () => {
  const { upload } = await serving({ limits: { bodyBytes: 10, bodyMilliseconds: 20 } });
  const { sending, answer } = upload(AS_LINES);
  sending.write(toLines(clique(2)));
  const lines = linesOf(await answer);
  expect([await next(lines), await next(lines)]).toMatchObject([{ event: {} }, { event: {} }]);
  await setTimeout(100);
  sending.end(toLines([add('z', ['fir'])]));
  expect((await next(lines)).done.applied).toBe(3);
});

test('JSON bodies have limits on size, time and their sum, and listed rejections on their number', async () => {
  const { post, open } = await serving({
    limits: { bodyBytes: 1000, heldBodyBytes: 1200, bodyMilliseconds: 2000, rejections: 2 },
  });
  const tooLong = refusal(413, 'limit-exceeded', '1000 bytes');
  expect(await post('/updates', clique(50))).toMatchObject(tooLong);
  expect(await post('/search', clique(50), { 'transfer-encoding': 'chunked' })).toMatchObject(
    tooLong,
  );
  expect((await post('/updates', [1, 2, 3])).body).toMatchObject({
    rejected: [{ place: 0 }, { place: 1 }],
    rejectedCount: 3,
  });
  const slow = open('/updates', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
  });
  slow.sending.write(' '.repeat(900));
  const padded = `[${' '.repeat(900)}]`;
  await setTimeout(200);
  expect(await post('/updates', padded)).toMatchObject(refusal(429, 'busy'));
  expect((await readJson(slow.answer)).code).toBe('request-timeout');
  await eventually(async () => expect((await post('/updates', padded)).status).toBe(200));
});

test('a client that sends all before it reads still gets its refusal', async () => {
  const { server } = await serving({ limits: { bodyBytes: 1000 } });
  const socket = connect(Number(new URL(server.url).port), '127.0.0.1').on('error', () => {});
  const body = ' '.repeat(30_000_000);
  const head = `Host: localhost\r\nConnection: close\r\nContent-Type: application/json\r\nContent-Length: ${body.length}`;
  const request = `POST /api/v1/updates HTTP/1.1\r\n${head}\r\n\r\n${body}`;
  expect(await new Promise((resolve) => socket.write(request, resolve))).toBeFalsy();
  expect(Buffer.concat(await collect(socket)).toString()).toMatch(/^HTTP.1.1 413.*limit-exceeded/s);
});

test('a client that never reads stalls only itself, and the end cuts it off', async () => {
  const { upload, post, server, engine } = await serving({
    settings: { top: 0 },
    limits: { farewellMilliseconds: 50 },
  });
  const { sending } = upload(AS_LINES);
  sending.write(toLines(clique(100, 'x'.repeat(2000))));
  await eventually(() => expect(engine.sizes().relations).toBeGreaterThan(0));
  const flood = `${'{}'.padEnd(99)}\n`.repeat(500_000);
  sending.write(flood);
  expect((await post('/updates', add('other', ['fir']))).body.applied).toBe(1);
  await setTimeout(300);
  expect(sending.writableLength).toBeGreaterThan(0);
  await server.close();
});

test('when a client leaves, its whole lines are committed and the cut one is not', async () => {
  const { upload, engine, api } = await serving();
  const { sending } = upload();
  sending.write(`${toLines([add('a')])}${JSON.stringify(add('b'))}`);
  await eventually(() => expect(engine.sizes().tables).toBe(1));
  sending.destroy();
  await setTimeout(50);
  await api.stopUpdates();
  expect(engine.sizes().tables).toBe(1);
});

test('at the end, what was read is committed, and the answer says how far that was', async () => {
  const { upload, engine, server } = await serving();
  const [plain, streamed] = [upload(), upload(AS_LINES)];
  plain.sending.write(`${toLines([add('a', ['fir'])])}\n{"op":`);
  streamed.sending.write(toLines([add('b', ['yew'])]));
  await eventually(() => expect(engine.sizes().tables).toBe(2));
  const [told, { error }] = await Promise.all([
    readJson(plain.answer),
    readJson(streamed.answer),
    server.close(),
  ]);
  expect(told).toMatchObject({ code: 'stopping', applied: 1, lines: 2 });
  expect(error).toMatchObject({ code: 'stopping', applied: 1, lines: 1 });
});

test('a body that had arrived is applied in full, though the end comes in the middle', async () => {
  const rules = { committed: async () => void server.close() };
  const { post, server } = await serving({ rules });
  const many = Array.from({ length: 70_000 }, (_, at) => add('a', [at]));
  expect((await post('/updates', many)).body.applied).toBe(many.length);
});

test('only the writer takes updates, also in the middle of a stream', async () => {
  let writer = true;
  const { upload, post, get, engine } = await serving({
    rules: { role: () => (writer ? 'writer' : 'standby') },
  });
  const { sending, answer } = upload();
  sending.write(toLines([add('a')]));
  await eventually(() => expect(engine.sizes().tables).toBe(1));
  writer = false;
  sending.end(toLines([add('b')]));
  expect(await readJson(answer)).toMatchObject({ code: 'not-writer', applied: 1, lines: 1 });
  expect(await post('/updates', add('c'))).toMatchObject(refusal(503, 'not-writer'));
  expect((await get('/status')).body.tables).toBe(1);
});
