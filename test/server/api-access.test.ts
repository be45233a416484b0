import { describe, expect, test } from 'vitest';
import { Access } from '../../src/server/api/access.js';
import { add, openRequest, refusal, serving } from './serving.js';

const token = 'Zq-open-sesame';
const bearer = { authorization: `Bearer ${token}` };
const update = JSON.stringify(add('a'));

describe('on loopback', () => {
  test('Host must name this machine', async () => {
    const { get } = await serving();
    for (const host of ['localhost', 'LOCALHOST:8000', '127.0.0.1:1', '127.1.2.3', '[::1]:7070'])
      expect((await get('/status', { host })).status, host).toBe(200);
    for (const host of [
      'site.example',
      '127.0.0.1.site.example',
      'localhost.example:7070',
      'a@localhost',
      'localhost:1@a',
    ]) {
      for (const path of ['/status', '/events', '/openapi.json', '/nowhere'])
        expect(await get(path, { host }), host).toMatchObject(refusal(403, 'foreign-host'));
    }
  });

  test('only its own origin is served', async () => {
    const { get, post, server, engine } = await serving();
    expect((await get('/status', { origin: server.url })).status).toBe(200);
    for (const origin of ['https://site.example', 'null', 'http://127.0.0.1:1', '']) {
      const answer = await post('/updates', update, { origin });
      expect(answer).toMatchObject(refusal(403, 'foreign-origin'));
      expect(answer.headers).not.toHaveProperty('access-control-allow-origin');
    }
    const fetched = (as) =>
      get('/status', { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': as });
    expect(await fetched('image')).toMatchObject(refusal(403, 'foreign-origin'));
    expect((await fetched('document')).status).toBe(200);
    expect(engine.sizes().tables).toBe(0);
  });

  test('nothing that a form can send is read, even without an Origin', async () => {
    const { post, call, engine } = await serving();
    const refused = refusal(415, 'unsupported-media-type');
    for (const type of [
      'text/plain',
      'text/plain; application/json',
      'application/x-www-form-urlencoded',
      'multipart/form-data; boundary=a',
    ])
      expect(await post('/updates', update, { 'content-type': type }), type).toMatchObject(refused);
    expect(await call('/updates', { method: 'POST', body: update })).toMatchObject(refused);
    expect(await post('/updates', update, { 'content-encoding': 'gzip' })).toMatchObject(refused);
    expect(engine.sizes().tables).toBe(0);
  });

  test('a token that is set is required', async () => {
    const { get } = await serving({ token });
    expect((await get('/status', bearer)).status).toBe(200);
    for (const authorization of ['', token, `Basic ${token}`, `Bearer ${token}x`, 'Bearer Zq']) {
      const answer = await get('/status', { authorization });
      expect(answer).toMatchObject(refusal(401, 'unauthorized'));
      expect(answer.headers['www-authenticate']).toBe('Bearer');
      expect(answer.text).not.toContain('Zq');
    }
  });
});

// The server listens on loopback all the same: only its rules are told of another address.
describe('off loopback', () => {
  test('without a token the API is off, and monitoring is not', async () => {
    const { api, get, post, server } = await serving();
    api.access.listensOn('0.0.0.0', ['0.0.0.0']);
    expect(api.access.warning).toContain('JOINWATCH_TOKEN');
    expect(await get('/status', bearer)).toMatchObject(refusal(403, 'token-not-set', '--token'));
    expect(await post('/updates', update)).toMatchObject(refusal(403, 'token-not-set'));
    for (const path of ['/metrics', '/healthz', '/readyz']) {
      const { sending, answer } = openRequest(server.url + path, {
        headers: { host: 'joinwatch:7070' },
      });
      sending.end();
      expect((await answer).statusCode).toBe(200);
    }
  });

  test('the token is enough, under any name', async () => {
    const { api, get } = await serving({ token });
    api.access.listensOn('::', ['::']);
    expect(api.access.warning).toBeUndefined();
    expect(await get('/status')).toMatchObject(refusal(401, 'unauthorized'));
    expect((await get('/status', { ...bearer, host: 'joinwatch.example' })).status).toBe(200);
  });

  test.each([
    [['127.0.0.1', '::1'], true],
    [['::ffff:127.0.0.1'], true],
    [['127.0.0.1', '192.0.2.1'], false],
    [['::'], false],
    [[], false],
  ])('the addresses %j count as loopback: %s', (addresses, loopback) => {
    const access = new Access(undefined);
    access.listensOn('localhost', addresses);
    expect(access.warning === undefined).toBe(loopback);
  });
});

test('a token that no header could carry is refused at the start', () => {
  for (const bad of ['', 'Zq\n', 'Z q', 'Zqé'])
    expect(() => new Access(bad)).toThrow(/^--token must[^Z]*$/);
});

test('requests wait for the state to load, and are refused once it stops', async () => {
  const { get, loaded, stop } = await serving({ loading: true });
  expect(await get('/status')).toMatchObject({
    ...refusal(503, 'state-loading'),
    headers: { 'retry-after': '1' },
  });
  loaded();
  expect((await get('/status')).status).toBe(200);
  stop.abort();
  expect(await get('/status')).toMatchObject(refusal(503, 'stopping'));
});
