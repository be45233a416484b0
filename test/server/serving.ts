/** A real index behind a real server on loopback, whose every answer is checked against its own document. */
import { once } from 'node:events';
import { request } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, onTestFinished } from 'vitest';
import { Engine } from '../../src/operators/engine.js';
import { Api } from '../../src/server/api/api.js';
import { Monitor } from '../../src/server/monitor.js';
import { startServer } from '../../src/server/server.js';
import { parseJsonLines } from '../support/cli.js';
import { collect } from '../support/engine.js';
import { temporaryDirectory } from '../support/temporary.js';

export const LINES = 'application/x-ndjson';
export const AS_LINES = { accept: LINES };
export const OF_LINES = { 'content-type': LINES };

export const add = (table, values = ['ash', 'elm', 'oak'], column = 'tree') => ({
  op: 'add',
  table,
  column,
  values,
});
export const toLines = (items) => items.map((item) => `${JSON.stringify(item)}\n`).join('');
/** Tables that all join each other. */
export const clique = (size, prefix = 't') =>
  Array.from({ length: size }, (_, at) => add(`${prefix}${at}`));

/** Unlike `fetch`, this sends any header, and reads and writes at the test's pace. */
export function openRequest(url, { method = 'GET', headers = {} } = {}) {
  const sending = request(url, { method, headers, agent: false }).on('error', () => {});
  onTestFinished(() => void sending.destroy());
  const answer = once(sending, 'response').then(([response]) => response.on('error', () => {}));
  answer.catch(() => {});
  return { sending, answer };
}

export const linesOf = (response) => createInterface({ input: response })[Symbol.asyncIterator]();

/** The blocks of Server-Sent Events, each as its fields. A comment is the field with no name. */
export async function* blocksOf(response) {
  let rest = '';
  for await (const text of response.setEncoding('utf8')) {
    const blocks = (rest + text).split('\n\n');
    rest = blocks.pop();
    for (const block of blocks)
      yield Object.fromEntries(
        block.split('\n').map((line) => /^(\w*): (.*)$/s.exec(line).slice(1)),
      );
  }
}

let documented;

export async function serving({ settings = {}, token, limits, rules, loading = false } = {}) {
  const stop = new AbortController();
  const monitor = new Monitor(stop.signal);
  const failures = [];
  const api = new Api(monitor, { token, limits, failed: (reason) => failures.push(reason) });
  const server = await startServer({ host: '127.0.0.1', port: 0 }, monitor, api);
  const engine = await Engine.open({ state: join(temporaryDirectory(), 'state'), settings });
  onTestFinished(async () => {
    await server.close();
    await engine.close();
    expect(failures).toEqual([]);
  });
  api.attach(engine, rules);
  const base = `${server.url}/api/v1`;
  documented ??= await fetch(`${base}/openapi.json`, {
    headers: { authorization: `Bearer ${token}` },
  })
    .then((response) => response.json())
    .then((document) => ({
      document,
      ajv: new Ajv2020({ strict: false }).addSchema(document, 'api'),
    }));
  const loaded = loading ? monitor.notReadyYet('state-loading') : undefined;

  const open = (path, options) => openRequest(base + path, options);
  const call = async (path, { body, ...options } = {}) => {
    const { sending, answer } = open(path, options);
    sending.end(body);
    const response = await answer;
    const text = Buffer.concat(await collect(response)).toString();
    const type = response.headers['content-type'].split(';')[0];
    const parsed = type === LINES ? parseJsonLines(text) : JSON.parse(text);
    const status = response.statusCode;
    expectDocumented(
      path,
      options.method ?? 'GET',
      status,
      type,
      type === LINES ? parsed : [parsed],
    );
    return { status, headers: response.headers, body: parsed, text };
  };
  const get = (path, headers) => call(path, { headers });
  const post = (path, body, headers) =>
    call(path, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body),
    });
  const listen = async (query = '', headers = {}) => {
    const { sending, answer } = open(`/events${query}`, { headers });
    sending.end();
    const response = await answer;
    expect(response.statusCode).toBe(200);
    return { response, blocks: blocksOf(response) };
  };
  const upload = (headers) =>
    open('/updates', { method: 'POST', headers: { ...OF_LINES, ...headers } });
  return { api, engine, server, stop, loaded, open, call, get, post, listen, upload };
}

function expectDocumented(path, method, status, type, items) {
  const route = `/api/v1${path.split('?')[0]}`;
  const kind = status === 200 ? '200' : `${Math.floor(status / 100)}XX`;
  const steps =
    documented.document.paths[route]?.[method.toLowerCase()] === undefined
      ? ['components', 'schemas', 'Error']
      : ['paths', route, method.toLowerCase(), 'responses', kind, 'content', type, 'schema'];
  const valid = documented.ajv.getSchema(
    `api#/${steps.map((step) => step.replaceAll('/', '~1')).join('/')}`,
  );
  for (const item of items)
    if (!valid(item)) expect(valid.errors, JSON.stringify(item)).toEqual([]);
}

export const refusal = (status, code, message = '') => ({
  status,
  body: { code, message: expect.stringContaining(message) },
});
