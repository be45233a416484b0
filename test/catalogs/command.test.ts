import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, it } from 'vitest';
import { expectRefusal, workspace } from '../cli/workspace.js';
import { clique, refusal, serving } from '../server/serving.js';

it('gives SQL that DuckDB runs on the files, and the same through a service', async () => {
  const space = workspace();
  await space.json(['scan', 'lake']);
  const args = ['export', 'orders.csv', '--format', 'sql', '--kind', 'foreign-key'];
  const local = await space.run(args);
  expect(local.stderr).toMatch(/^Exported \d+ relations?\.\n/);
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`SET file_search_path = '${join(space.cwd, 'lake')}'`);
  expect((await connection.runAndReadAll(local.stdout)).getRows().length).toBeGreaterThan(0);
  connection.closeSync();

  await space.start(['watch', 'lake']).until('stderr', /http:\/\//);
  expect(await space.run(args)).toEqual(local);
  const { stderr } = await space.run(['export', '--format', 'datahub', '--map', 'x=hive:y']);
  expect(stderr).toContain('warning: --map "x=hive:y" fits no table');
  expect(stderr).toMatch(/warning: no --map fits \d+ tables/);
  expectRefusal(await space.run(['export', 'orders', '--format', 'csv']), 'did you mean');
});

it.each([
  [['export'], '--format must be one of datahub, '],
  [['export', '--format', 'csv', '--kind', 'key'], '--kind must be one of'],
  [['export', '--format', 'csv', '--min-score', '80'], '--min-score must be from 0 to 1'],
  [['export', '--format', 'csv', '--map', 'orders'], 'write PATTERN=NAME'],
  [['export', '--format', 'datahub', '--map', 'a=b.c'], 'PLATFORM:DATASET'],
  [['watch', 'lake', '--map', 'orders'], 'write PATTERN=NAME'],
  [['scan', 'lake', '--datahub', 'http://me:secret@127.0.0.1'], /^(?!.*secret).*with no user/],
])('refuses %j', async (args, message) => {
  expectRefusal(await workspace().run(args), message);
});

it('exports over HTTP', async () => {
  const { server, get, post } = await serving();
  await post(
    '/updates',
    clique(3)
      .map((update) => JSON.stringify(update))
      .join('\n'),
    {
      'content-type': 'application/x-ndjson',
    },
  );
  const [{ id, from, to }] = (await get('/relations')).body.relations;
  const ask = (query) => fetch(`${server.url}/api/v1/export?${new URLSearchParams(query)}`);
  const all = await ask({ format: 'sql' });
  expect(all.headers.get('content-type')).toBe('text/plain; charset=utf-8');
  expect(all.headers.get('joinwatch-left-out')).toBe('repeated=3');
  expect((await all.text()).match(/SELECT/g)).toHaveLength(3);
  const one = await ask({ format: 'sql', table: to.table, id, map: `${from.table}=a.b\n*=c.*` });
  expect((await one.text()).match(/(FROM|JOIN) \S+/g)).toEqual([
    'FROM "a"."b"',
    `JOIN "c"."${to.table}"`,
  ]);
  expect((await get('/export?format=datahub&kind=any')).body).toHaveLength(12);
  expect(await get('/export?format=sql&id=0')).toMatchObject(refusal(404, 'not-found'));
  expect(await get('/export?format=sql&table=x')).toMatchObject(refusal(404, 'not-found'));
  expect(await get('/export?format=sql&map=x')).toMatchObject(refusal(400, 'invalid-request'));
  expect(await get('/export')).toMatchObject(refusal(400, 'invalid-request'));
});
