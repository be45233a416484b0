import { expect, test, vi } from 'vitest';
import { joinTables } from '../../src/index.js';
import { add, refusal, serving } from './serving.js';

const named = (...names) => names.map((name) => ({ name }));
const ONE_EDIT = { similarity: 'edit', maxDistance: 1 };
const SMALL = { left: named('oak', 'oaks', 'oak'), ...ONE_EDIT };

test('the answer is that of the library', async () => {
  const { post } = await serving();
  const [left, right] = [named('oak', 'elm', 'fir'), named('Elm', 'Oak', 'firs')];
  for (const options of [
    {},
    { ...ONE_EDIT, on: [['name', 'name']] },
    { similarity: 'dice', minSimilarity: 1 / 3 },
  ]) {
    const { warnings: _, ...expected } = await joinTables(left, right, options);
    expect(expected.pairs.length).toBeGreaterThan(1);
    expect((await post('/join', { left, right, ...options })).body).toEqual(expected);
  }
});

test('long numbers and any name come back', async () => {
  const records = '[{"id":9007199254740993,"__proto__":"x"},{"id":9007199254740992}]';
  const body = `{"left":${records},"on":["id"],"similarity":"edit"}`;
  expect((await (await serving()).post('/join', body)).text).toContain(
    '{"left":{"id":"9007199254740993","__proto__":"x"},"right":{"id":"9007199254740992","__proto__":""}',
  );
});

test('mistakes and limits are refused by name', async () => {
  const { post } = await serving({ limits: { joinRows: 3, joinPairs: 2 } });
  for (const [body, expected] of [
    [
      { left: [], right: [], minSimilarity: 0.5 },
      refusal(400, 'invalid-query', '"minSimilarity" needs "similarity"'),
    ],
    [{ left: 'staff.csv', right: [] }, refusal(400, 'invalid-query', '"left" must be array')],
    [
      { left: [{ name: 'oak', '--tall': 1 }], ...ONE_EDIT },
      refusal(
        400,
        'invalid-query',
        'needs "on", to name the columns to compare; "left" has "name", "--tall"',
      ),
    ],
    [{ ...SMALL, on: ['tree'] }, refusal(404, 'not-found', 'it has "name"')],
    [{ ...SMALL, right: named(...'abcd') }, refusal(413, 'limit-exceeded', 'limit of 3 rows')],
    [SMALL, refusal(413, 'limit-exceeded', 'pairs')],
  ]) {
    expect(await post('/join', body)).toMatchObject(expected);
  }
});

test('a join that takes too long is ended', async () => {
  const { post } = await serving({ limits: { joinMilliseconds: 1 } });
  const left = Array.from({ length: 50_000 }, (_, at) => ({ name: `tree ${at}` }));
  expect(await post('/join', { left, ...ONE_EDIT })).toMatchObject(
    refusal(413, 'limit-exceeded', 'limit of 1 ms'),
  );
});

test('a small body cannot take much memory', async () => {
  const { post } = await serving();
  const left = Array(9900).fill({ name: 'oak' });
  expect(await post('/join', { left, ...ONE_EDIT })).toMatchObject(
    refusal(413, 'limit-exceeded', 'more memory'),
  );
});

test('one join runs at a time, holds up no update, and ends when its client leaves', async () => {
  const { post, open } = await serving();
  const left = Array(400).fill({ name: 'oak', note: 'x'.repeat(2000) });
  const headers = { 'content-type': 'application/json' };
  const { sending, answer } = open('/join', { method: 'POST', headers });
  sending.end(JSON.stringify({ left, on: ['name'], ...ONE_EDIT }));
  expect((await answer).statusCode).toBe(200);
  expect(await post('/join', SMALL)).toMatchObject(refusal(429, 'busy', 'another join'));
  expect((await post('/updates', add('trees'))).body.applied).toBe(1);
  sending.destroy();
  await vi.waitFor(async () => expect((await post('/join', SMALL)).status).toBe(200), {
    timeout: 20_000,
  });
});
