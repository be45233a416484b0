import { once } from 'node:events';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { sketchOf } from '../../src/index.js';
import { parseJsonLines } from '../support/cli.js';
import { addLine, clique, expectRefusal, FRUIT, workspace } from './workspace.js';

async function watching(space, flags: string[] = []) {
  const service = space.start(['watch', 'lake', ...flags]);
  await service.until('stderr', 'Watching');
  const holder = JSON.parse(readFileSync(join(space.cwd, '.joinwatch/holder.json'), 'utf8'));
  return { ...service, holder };
}

async function listening(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

test('reading commands print the same through a service as from the state', async () => {
  const space = workspace();
  await space.json(['scan', 'lake']);
  await space.json(['apply'], { input: clique(30) });
  space.write('fruit.sketch', sketchOf(FRUIT));
  const commands = [
    ['relations'],
    ['relations', 'orders.csv', '--json', '--top', '3'],
    ['relations', 'orders'],
    ['events'],
    ['events', '--after', '290', '--json'],
    ['events', '--after', '9999'],
    ['status', '--json'],
    ['search', 'lake/orders.csv', '--json'],
    ['search', '--table', 'orders.csv', '--column', 'quantity'],
    ['search', '--table', 't1', '--k', '3'],
    ['search', '--values', 'japan,chile', '--json'],
    ['search', '--sketch', 'fruit.sketch', '--min-jaccard', '0.5'],
    ['search', '--sketch', 'fruit.sketch', '--verify'],
  ];
  const runAll = async () => {
    const results = [];
    for (const args of commands) {
      const result = await space.run(args);
      results.push({ args, ...result, stdout: result.stdout.replace(/Bytes":\d+/g, '') });
    }
    return results;
  };
  const local = await runAll();
  expect(local.map(({ status }) => status)).toEqual([0, 0, 2, 0, 0, 2, 0, 0, 0, 0, 0, 0, 2]);
  await watching(space);
  expect(await runAll()).toEqual(local);
});

test('apply prints the same events and rejections, and cannot change settings', async () => {
  const [alone, served] = [workspace(), workspace()];
  await alone.json(['scan', 'lake']);
  const { child } = await watching(served);
  const results = [];
  for (const { write, run } of [alone, served]) {
    write('in.jsonl', `${clique(3)}{"op":"frob"}\n${addLine('orders.csv', 'x', [1])}`);
    const text = await run(['apply', 'in.jsonl', '--threshold', '0.8']);
    const { stdout } = await run(['apply', '--json'], { input: '{"op":"drop","table":"t0"}' });
    results.push({ text, data: parseJsonLines(stdout).map(({ data }) => data) });
  }
  expect(results[0].text).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/in.jsonl:4: .*\n.*in.jsonl:5: /),
  });
  expect(results[0].data).toHaveLength(4);
  expect(results[1]).toEqual(results[0]);
  const refused = await served.run(['apply', '--top', '1'], { input: clique(9) });
  expectRefusal(refused, new RegExp(`--top 1 differs.*joinwatch watch \\(pid ${child.pid}\\)`));
  expect(await served.json(['status'])).toMatchObject([{ tables: 5, settings: { top: 10 } }]);
});

test('apply prints events while its input is open, and fails if the service dies', async () => {
  const space = workspace();
  const service = await watching(space);
  const [applying, stopped] = [space.start(['apply', '--json']), space.start(['apply'])];
  applying.child.stdin.write(clique(2));
  await applying.until('stdout', 'relation.added');
  stopped.child.stdin.write(`nonsense\n${addLine('half', 'fruit', FRUIT).trim()}`);
  await stopped.until('stderr', 'rejected: stdin:1');
  stopped.child.kill('SIGINT');
  expect(await stopped.exited).toBe(2);
  expect(stopped.output.stderr).toContain('stopped by SIGINT');
  service.child.kill('SIGKILL');
  expect(await applying.exited).toBe(2);
  expect(applying.output.stderr).toMatch(/^error: the service at .* may have been applied\n$/);
  await service.exited;
  expect(await space.json(['status'])).toMatchObject([{ tables: 5 }]);
});

test('--url needs no state, takes the token, and passes by a proxy', async () => {
  const { holder } = await watching(workspace(), ['--token', 'sesame']);
  const { cwd, run, json } = workspace();
  const proxy = await listening((_, response) => response.writeHead(502).end());
  const env = { JOINWATCH_TOKEN: 'sesame', JOINWATCH_URL: holder.url, HTTP_PROXY: proxy };
  expect(await json(['apply'], { env, input: clique(2) })).toHaveLength(2);
  expect(await json(['relations'], { env })).toHaveLength(4);
  expectRefusal(await run(['status', '--url', holder.url]), 'needs a token');
  expectRefusal(await run(['status', '--token', 'barley'], { env }), 'refused the token');
  expectRefusal(await run(['status', '--url', proxy]), 'HTTP status 502');
  expectRefusal(await run(['status', '--url', 'localhost']), '--url must start');
  expect(existsSync(join(cwd, '.joinwatch'))).toBe(false);
});

test('a copy of a served state is its own index', async () => {
  const space = workspace();
  await watching(space, ['--token', 'sesame']);
  cpSync(join(space.cwd, '.joinwatch'), join(space.cwd, 'copy'), { recursive: true });
  const env = { JOINWATCH_TOKEN: 'sesame' };
  await space.json(['apply', '--state', 'copy'], { env, input: clique(2) });
  expect(await space.json(['status'], { env })).toMatchObject([{ tables: 3 }]);
  expect(await space.json(['status', '--state', 'copy'])).toMatchObject([{ tables: 5 }]);
});

test('a stale holder file costs a stranger one status request, with no token', async () => {
  const space = workspace();
  const { child, exited, holder } = await watching(space);
  child.kill('SIGKILL');
  await exited;
  const heard = [];
  const stranger = (answers: boolean) =>
    listening(({ method, url, headers }, response) => {
      heard.push([method, url, headers.authorization]);
      if (answers) response.writeHead(401, { 'joinwatch-epoch': 'another' }).end();
    });
  for (const [at, url] of [await stranger(true), await stranger(false)].entries()) {
    // The pid has gone to another process too.
    space.write('.joinwatch/holder.json', JSON.stringify({ ...holder, url, pid: process.pid }));
    await space.json(['apply', '--token', 'sesame'], { input: addLine(`t${at}`, 'c', [1]) });
  }
  expect(heard).toEqual(Array(2).fill(['GET', '/api/v1/status', undefined]));
  expect(await space.json(['status'])).toMatchObject([{ tables: 5 }]);
});

test('a loading service is waited for, and an answer that breaks off is an error', async () => {
  const space = workspace();
  await space.json(['scan', 'lake']);
  const [[status], [relation]] = [await space.json(['status']), await space.json(['relations'])];
  let loading = true;
  // A real service cannot be held at either moment.
  const url = await listening((request, response) => {
    response.writeHead(loading ? 503 : 200, { 'content-type': 'application/json' });
    if (loading) response.end('{"code":"state-loading","message":"loading"}');
    else if (request.url.endsWith('status')) response.end(JSON.stringify(status));
    else response.write(`${JSON.stringify(relation)}\n`, () => response.destroy());
  });
  expectRefusal(await space.run(['status', '--url', url, '--wait', '0']), 'not ready after 0 s');
  const waiting = space.start(['relations', '--json', '--url', url]);
  await waiting.until('stderr', 'Waiting up to 120 s');
  loading = false;
  expect(await waiting.exited).toBe(2);
  expect(waiting.output.stderr).toContain('before its answer was complete');
});

test('a command waits for a real service that has only just taken the state', async () => {
  const space = workspace();
  const service = space.start(['watch', 'lake']);
  await service.until('stderr', 'API');
  expect(await space.json(['relations'])).toHaveLength(2);
});

test('a query that is too large for the service is refused with a way out', async () => {
  const space = workspace();
  await watching(space);
  // Each of these characters takes six bytes as JSON.
  const input = `a${'\u0001'.repeat(12e6)}z\n`;
  const result = await space.run(['search', '-', '--column', 'note'], { input });
  expectRefusal(result, /"note" is too large .* 67108864 bytes.* --table/);
});
