/** The routes that were made for the page. */
import { mkdirSync, readdirSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, onTestFinished, test, vi } from 'vitest';
import writeXlsxFile from 'write-excel-file/node';
import { FRUIT, workspace } from '../cli/workspace.js';
import { temporaryDirectory } from '../support/temporary.js';
import { add, serving } from './serving.js';

const BYTES = { 'content-type': 'application/octet-stream' };
const CSV = `fruit\n${FRUIT.join('\n')}\n`;

async function withFruit(options) {
  const service = await serving(options);
  await service.post('/updates', add('shop', FRUIT, 'fruit'));
  const scratch = temporaryDirectory();
  vi.stubEnv('TMPDIR', scratch);
  onTestFinished(() => void vi.unstubAllEnvs());
  const send = (name, body, headers = BYTES) =>
    service.call(`/search/file?${new URLSearchParams({ name })}`, {
      method: 'POST',
      headers,
      body,
    });
  return { ...service, scratch, send };
}

test('a file of each format is searched, and nothing of it is left', async () => {
  const { send, scratch } = await withFruit();
  const data = ['fruit', ...FRUIT].map((value) => [{ value }]);
  const sheets = ['One', 'Two'].map((sheet) => ({ sheet, data }));
  const files = {
    'a.CSV': CSV,
    '../../a.tsv.gz': gzipSync(CSV),
    'a.json': JSON.stringify(FRUIT.map((fruit) => ({ fruit }))),
    'part-00000': Buffer.from(parquetWriteBuffer({ columnData: [{ name: 'fruit', data: FRUIT }] })),
    'a.xlsx': await writeXlsxFile(sheets).toBuffer(),
  };
  for (const [name, bytes] of Object.entries(files)) {
    const tables = name === 'a.xlsx' ? ['a.xlsx#One', 'a.xlsx#Two'] : [name];
    const matches = [{ table: 'shop', columns: [{ overlap: 6, containment: 1 }] }];
    expect((await send(name, bytes)).body.tables).toMatchObject(
      tables.map((table) => ({ table, columns: 1, matches })),
    );
  }
  expect(readdirSync(scratch)).toEqual([]);
});

test("a file gives what `search FILE` gives, under the index's settings", async () => {
  const { start, write, json } = workspace();
  write('lake/shop.csv', CSV);
  const mine = `fruit,secret\n${[...FRUIT, '?'].map((one) => `${one},${one}`).join('\n')}\n`;
  write('mine.csv', mine);
  const watch = start(['watch', 'lake', '--missing', '?', '--exclude', '**:secret']);
  await watch.until('stderr', 'Watching');
  const [url] = /http:\/\/[\d.]+:\d+/.exec(watch.output.stderr);
  const init = { method: 'POST', headers: BYTES, body: mine };
  const { tables } = await (await fetch(`${url}/api/v1/search/file?name=mine.csv`, init)).json();
  expect(tables[0].matches).toMatchObject([{ columns: [{ from: { distinct: 6 } }] }]);
  expect(tables[0].matches).toEqual(await json(['search', 'mine.csv']));
});

test('a bad file is refused by its own name, and a large one by the limit', async () => {
  const { send, scratch } = await withFruit({ limits: { fileBytes: 100 } });
  const refusal = async (...args) => Object.values((await send(...args)).body).join(': ');
  expect(await refusal('a.png', CSV)).toMatch(/^invalid-query: "a.png" is not named like a table/);
  expect(await refusal('a.parquet', CSV)).toMatch(/^invalid-query: cannot read a.parquet: /);
  expect(await refusal('a.csv', CSV, { 'content-type': 'text/plain' })).toMatch(/^unsupported/);
  for (const headers of [BYTES, { ...BYTES, 'transfer-encoding': 'chunked' }])
    expect(await refusal('a.csv', CSV.repeat(3), headers)).toMatch(/^limit-exceeded: .* 100 bytes/);
  expect(readdirSync(scratch)).toEqual([]);
  vi.stubEnv('TMPDIR', join(scratch, 'missing'));
  expect(await refusal('a.csv', CSV)).toMatch(/^write-failed: .*TMPDIR.*no such file/);
});

test('files that stall keep others waiting only until they leave or are late', async () => {
  const { send, open, scratch } = await withFruit();
  const stall = (service) => {
    const stalled = service('/search/file?name=a.csv', { method: 'POST', headers: BYTES });
    stalled.sending.write('fruit\n');
    return stalled;
  };
  const stalled = [stall(open), stall(open)];
  await vi.waitFor(() => expect(readdirSync(scratch)).toHaveLength(2), { timeout: 30_000 });
  expect((await send('a.csv', CSV)).body.code).toBe('busy');
  for (const { sending } of stalled) sending.destroy();
  await vi.waitFor(() => expect(readdirSync(scratch)).toEqual([]), { timeout: 30_000 });
  expect((await send('a.csv', CSV)).status).toBe(200);
  const impatient = await serving({ limits: { fileMilliseconds: 50 } });
  expect((await stall(impatient.open).answer).statusCode).toBe(408);
});

test('a file that a kill leaves is removed at the next start, and no other', async () => {
  const { start } = workspace();
  const scratch = temporaryDirectory();
  const watch = async () => {
    const run = start(['watch', 'lake'], { env: { TMPDIR: scratch } });
    await run.until('stderr', 'Watching');
    return run;
  };
  const killed = await watch();
  const [url] = /http:\/\/[\d.]+:\d+/.exec(killed.output.stderr);
  request(`${url}/api/v1/search/file?name=a.csv`, { method: 'POST', headers: BYTES })
    .on('error', () => {})
    .write(CSV);
  await vi.waitFor(() => expect(readdirSync(scratch)).toHaveLength(1), { timeout: 30_000 });
  killed.child.kill('SIGKILL');
  await killed.exited;
  const another = 'joinwatch-0123456789abcdef-inUse';
  mkdirSync(join(scratch, another));
  await watch();
  await vi.waitFor(() => expect(readdirSync(scratch)).toEqual([another]), { timeout: 30_000 });
});

test('columns are found by words of their names, the closest first', async () => {
  const { get, post } = await serving();
  const many = Array.from({ length: 1200 }, (_, at) => add('wide', ['x'], `grid${at}`));
  const named = [
    add('orders', ['x'], 'ID'),
    add('orders', ['x'], 'day'),
    add('z', ['x'], 'order_id'),
  ];
  await post('/updates', [...many, ...named]);
  const find = async (words) => (await get(`/names?${new URLSearchParams({ words })}`)).body;
  expect((await find('Order id')).columns).toEqual([
    { table: 'orders', column: 'ID' },
    { table: 'z', column: 'order_id' },
  ]);
  const { columns, total } = await find('id');
  expect([total, columns.length, columns[0].column]).toEqual([1202, 500, 'ID']);
  expect(await find(' ')).toEqual({ columns: [], total: 0 });
});

test('hubs are the keys that most tables point at, without their copies', async () => {
  const { get, post } = await serving();
  const pointing = (table, column, values) => add(table, [...values, ...values], column);
  const trees = ['ash', 'beech', 'cedar', 'elm', 'fir', 'oak'];
  await post('/updates', [
    ...['fruit', 'fruit_old'].map((table) => add(table, FRUIT, 'fruit_id')),
    ...['a', 'b', 'c'].map((table) => pointing(table, 'fruit_id', FRUIT)),
    add('tree', trees, 'tree_id'),
    pointing('a', 'tree_id', trees),
  ]);
  const { relations } = (await get('/relations?kind=foreign-key')).body;
  const hub = (table) => ({
    table,
    column: `${table}_id`,
    tables: relations.filter(({ to }) => to.table === table).length,
  });
  expect((await get('/hubs')).body.hubs).toEqual([hub('fruit'), hub('tree')]);
});
