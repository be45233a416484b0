import SwaggerParser from '@apidevtools/swagger-parser';
import { expect, test } from 'vitest';
import { sketchOf } from '../../src/library/sketch-of.js';
import { compareNames } from '../../src/model/relation.js';
import { relationsOf } from '../support/engine.js';
import { AS_LINES, add, clique, refusal, serving } from './serving.js';

const byNames = (a, b) => compareNames(a.from, b.from) || compareNames(a.to, b.to);
const ODD_NAMES = ['', 'a/b?c=d&e#f', '100% +', '__proto__', '\u0000\n', '樹'.repeat(4096), '7'];

async function pages(get, path, query, between = async () => {}) {
  const items = [];
  for (let cursor; ; await between()) {
    const { body } = await get(
      `/${path}?${new URLSearchParams({ ...query, ...(cursor && { cursor }) })}`,
    );
    expect(body[path].length).toBeLessThanOrEqual(query.limit);
    items.push(...body[path]);
    cursor = body.next;
    if (cursor === undefined) return items;
  }
}

test('the document is valid OpenAPI, and has every route', async () => {
  const { body } = await (await serving()).get('/openapi.json');
  await SwaggerParser.validate(structuredClone(body), { resolve: { external: false } });
  const routes = Object.entries(body.paths).map(
    ([path, item]) => `${Object.keys(item)} ${path.slice(7)}`,
  );
  expect(routes.sort().join()).toBe(
    'get /backup,get /columns,get /events,get /export,get /hubs,get /names,get /neighbours,get /openapi.json,get /paths,get /relations,get /status,get /tables,get,post /decisions,post /join,post /search,post /search/file,post /unionable,post /updates',
  );
  expect(Object.keys(body.paths['/api/v1/updates'].post.requestBody.content)).toHaveLength(2);
});

test('status has the fields that the document names, and the epoch is in every answer', async () => {
  const { get, engine } = await serving();
  const { paths } = (await get('/openapi.json')).body;
  const { schema } = paths['/api/v1/status'].get.responses[200].content['application/json'];
  expect(Object.keys((await get('/status')).body).sort()).toEqual(schema.required.sort());
  for (const path of ['/status', '/nowhere', '/tables?limit=0'])
    expect((await get(path)).headers['joinwatch-epoch']).toBe(engine.epoch);
});

test('any name travels, in filters and in cursors', async () => {
  const { get, post, engine } = await serving();
  await post(
    '/updates',
    ODD_NAMES.flatMap((name) => [add(name, undefined, name), add(name, ['x'], 'z')]),
  );
  const tables = await pages(get, 'tables', { limit: 1 });
  expect(tables.map(({ table }) => table)).toEqual(ODD_NAMES.toSorted());
  for (const table of ODD_NAMES) {
    const columns = await pages(get, 'columns', { table, limit: 1 });
    expect(columns.map(({ column }) => column)).toEqual([table, 'z'].sort());
  }
  await post(
    '/updates',
    ODD_NAMES.map((name) => add(name, ['a', 'b', 'c', 'd', 'e', 'f'], name)),
  );
  for (const table of ODD_NAMES) {
    const expected = (await relationsOf(engine, table)).sort(byNames);
    expect(expected.length).toBeGreaterThan(0);
    expect(await pages(get, 'relations', { table, column: table, limit: 5 })).toEqual(expected);
  }
});

test('filters agree with brute force, paged and streamed', async () => {
  const { get, post, engine } = await serving();
  const words = Array.from({ length: 30 }, (_, at) => `w${at}`);
  const made = words
    .slice(5)
    .map((_, at) =>
      add(`t${at % 7}`, words.slice(0, 30 - at), ['id', 't0_id', 'word', 'note'][at % 4]),
    );
  made.push(add('trees', undefined, 'id'), add('parks', ['ash', 'ash', 'elm', 'oak'], 'tree_id'));
  const { sequence } = (await post('/updates', made)).body;
  const all = await relationsOf(engine);
  const middle = all.map(({ score }) => score).sort()[all.length >> 1];
  for (const filter of [
    {},
    { table: 't3' },
    { column: 'id' },
    { table: 't1', column: 'word' },
    { kind: 'foreign-key' },
    { minScore: middle },
  ]) {
    const expected = all.filter(
      ({ from, to, kind, score }) =>
        [from, to].some(
          (side) =>
            side.table === (filter.table ?? side.table) &&
            side.column === (filter.column ?? side.column),
        ) &&
        kind === (filter.kind ?? kind) &&
        score >= (filter.minScore ?? 0),
    );
    expect(expected.length, JSON.stringify(filter)).toBeGreaterThan(0);
    expect(await pages(get, 'relations', { ...filter, limit: 7 })).toEqual(
      expected.toSorted(byNames),
    );
    const streamed = await get(`/relations?${new URLSearchParams(filter)}`, AS_LINES);
    expect(streamed.body).toEqual(expected);
    expect(streamed.headers['joinwatch-sequence']).toBe(sequence);
  }
  expect((await get('/relations')).body.sequence).toBe(sequence);
  for (const headers of [{}, AS_LINES])
    expect(await get('/relations?table=nope', headers)).toMatchObject(refusal(404, 'not-found'));
});

test('a relation that holds throughout comes once, while others come and go and scores move', async () => {
  const { get, post, engine } = await serving({ settings: { top: 0 } });
  await post('/updates', clique(12));
  const before = await relationsOf(engine);
  let step = 0;
  const seen = await pages(get, 'relations', { limit: 9 }, async () => {
    const changes = [
      add(`t${step % 12}`, ['ash']),
      add(`a${step}`),
      { op: 'drop', table: `t${step}` },
    ];
    if (step++ < 5) await post('/updates', changes);
    else await post('/updates', add(`t${5 + (step % 7)}`, ['ash']));
  });
  const after = new Set((await relationsOf(engine)).map(({ id }) => id));
  const lasting = before.map(({ id }) => id).filter((id) => after.has(id));
  const ids = seen.map(({ id }) => id);
  expect(lasting).toHaveLength(7 * 6);
  expect(ids).toEqual(expect.arrayContaining(lasting));
  expect(new Set(ids).size).toBe(ids.length);
});

test('figures that change without an event are current', async () => {
  const { get, post } = await serving();
  await post('/updates', [add('a'), add('b', ['ash', 'elm', 'oak', 'fir', 'yew'])]);
  const before = (await get('/relations')).body;
  await post('/updates', add('b', ['box']));
  const after = (await get('/relations')).body;
  expect(after.sequence).toBe(before.sequence);
  expect([before, after].map(({ relations }) => relations[0].to.distinct)).toEqual([5, 6]);
});

test('a mistake in a query is named', async () => {
  const { get } = await serving();
  for (const [path, message] of [
    ['/relations?tabel=a', 'unknown parameter "tabel"'],
    ['/status?constructor=1', 'unknown parameter'],
    ['/relations?table=a&table=b', 'more than once'],
    ['/relations?table=%E9', 'percent-encoded'],
    ['/relations?kind=best', 'one of shared-values, foreign-key'],
    ['/relations?minScore=', '"minScore" must be number'],
    ['/relations?limit=0x10', '"limit" must be integer'],
    ['/relations?limit=10001', '<= 10000'],
    ['/relations?cursor=WyJhIl0', '"cursor"'],
    ['/tables?cursor=nonsense', '"cursor"'],
    ['/columns', '"table" is required'],
    ['/events?after=latest', 'position'],
  ])
    expect(await get(path), path).toMatchObject(refusal(400, 'invalid-request', message));
  expect(await get('/relations?limit=5', AS_LINES)).toMatchObject(refusal(400, 'invalid-request'));
  expect(await get('/columns?table=a')).toMatchObject(refusal(404, 'not-found'));
  expect(await get('/nowhere')).toMatchObject(refusal(404, 'not-found'));
});

test('search takes an indexed column, values or a sketch', async () => {
  const { post } = await serving();
  const words = Array.from({ length: 50 }, (_, at) => `w${at}`);
  await post('/updates', [add('a', words), add('b', words.slice(0, 25))]);
  const found = async (body) =>
    (await post('/search', body)).body.results.map(({ to, overlap }) => [to.table, overlap]);
  expect(await found({ table: 'a', column: 'tree' })).toEqual([['b', 25]]);
  expect(await found({ values: words, minContainment: 1 / 3 })).toEqual([
    ['a', 50],
    ['b', 25],
  ]);
  expect(await found({ values: words, k: 1 })).toEqual([['a', 50]]);
  const sketch = Buffer.from(sketchOf(words)).toString('base64');
  expect(await found({ sketch, minJaccard: 0.9 })).toMatchObject([['a', expect.any(Number)]]);
});

test('no number is rounded, in an update or a search', async () => {
  const { post } = await serving({ settings: { keepCoincidences: true } });
  await post(
    '/updates',
    '{"op":"add","table":"a","column":"n","values":[9007199254740993,9007199254740995]}',
  );
  const { body } = await post('/search', '{"values":[9007199254740992,9007199254740993]}');
  expect(body.results).toMatchObject([{ overlap: 1, from: { distinct: 2 }, to: { distinct: 2 } }]);
});

test('a bad search is refused without its values', async () => {
  const { post } = await serving();
  for (const [body, code, message] of [
    [{ values: ['Zq'], k: '3' }, 'invalid-query', '"k" must be integer'],
    [{ values: ['Zq'], limit: 3 }, 'invalid-query', 'unknown field "limit"'],
    [{ values: 'Zq' }, 'invalid-query', '"values" must be array'],
    [{ values: [{ a: 'Zq' }] }, 'invalid-query', 'values[0]'],
    [{ values: ['Zq'], method: 'Zq' }, 'invalid-query', 'one of josie'],
    [{ values: ['Zq'], table: null }, 'invalid-query', '"table" must be string'],
    [{ sketch: 'Zq!' }, 'invalid-query', 'base64'],
    [{ sketch: 'ZqZq' }, 'invalid-query', 'sketch'],
    [{}, 'invalid-query', 'either'],
    ['null', 'invalid-query', 'must be object'],
    ['{"values":[Zq]}', 'invalid-request', 'not valid JSON'],
    ['', 'invalid-request', 'not valid JSON'],
    [Buffer.from('{"values":["Zq\xe9"]}', 'latin1'), 'invalid-request', 'not UTF-8'],
  ]) {
    const answer = await post('/search', body);
    expect(answer, answer.text).toMatchObject(refusal(400, code, message));
    expect(answer.text).not.toContain('Zq');
  }
});
