/** The API as `watch` and `serve` run it. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { STATUSES } from '../../src/server/api/errors.js';
import { findService } from '../../src/state/state-folder.js';
import { expectRefusal, workspace } from '../cli/workspace.js';
import { parseJsonLines } from '../support/cli.js';
import { collect } from '../support/engine.js';
import { consumeAll, describeWithKafka, kafkaBrokers } from '../support/kafka.js';
import { startServe } from './running.js';
import { blocksOf, clique, OF_LINES, openRequest, toLines } from './serving.js';

const send = (url, updates, headers) =>
  fetch(`${url}/api/v1/updates`, {
    method: 'POST',
    headers: { ...OF_LINES, ...headers },
    body: toLines(updates),
  });

test('watch is found by its state, prints the events of updates, and keeps its token to itself', async () => {
  const { cwd, start, stateFiles } = workspace();
  const token = 'Zq-token';
  const headers = { authorization: `Bearer ${token}` };
  const watch = start(['watch', 'lake', '--json'], { env: { JOINWATCH_TOKEN: token } });
  await watch.until('stderr', 'Watching');
  const state = join(cwd, '.joinwatch');
  const { url, epoch, ...holder } = await findService(state);
  expect(holder).toEqual({ holder: 'joinwatch watch', pid: watch.child.pid });
  const refused = await send(url, clique(2));
  expect([refused.status, refused.headers.get('joinwatch-epoch')]).toEqual([401, epoch]);
  const { sending, answer } = openRequest(`${url}/api/v1/events?after=0`, { headers });
  sending.end();
  const blocks = blocksOf(await answer);
  const { sequence } = await (await send(url, clique(2), headers)).json();
  expect([...stateFiles().values()].join()).not.toContain(Buffer.from(token).toString('hex'));
  watch.child.kill('SIGTERM');
  const events = (await collect(blocks)).slice(1).map(({ data }) => JSON.parse(data));
  expect(await watch.exited, watch.output.stderr).toBe(0);
  expect(events.at(-1)).toMatchObject({ sequence, data: { from: { table: 't1' } } });
  expect(parseJsonLines(watch.output.stdout)).toEqual(events);
  expect(watch.output.stderr).not.toContain(token);
  expect(await findService(state)).toBeUndefined();
});

test('an answered update survives kill -9, and the dead service is not found', async () => {
  const { cwd, start, json } = workspace();
  const watch = start(['watch', 'lake']);
  await watch.until('stderr', 'Watching');
  const state = join(cwd, '.joinwatch');
  await send((await findService(state)).url, clique(2));
  watch.child.kill('SIGKILL');
  await watch.exited;
  expect(await findService(state)).toBeUndefined();
  expect(await json(['relations', 't0'])).toHaveLength(2);
});

describeWithKafka('serve', () => {
  test('the writer publishes the events of updates before it stops, and a standby takes none', async () => {
    const writer = await startServe();
    await writer.ready();
    const standby = await startServe([], { name: writer.name });
    await standby.ready();
    expect(await (await send(standby.url, clique(2))).json()).toMatchObject({ code: 'not-writer' });
    await standby.stop();
    expect((await findService(join(writer.cwd, '.joinwatch'))).url).toBe(writer.url);
    expect((await send(writer.url, clique(3))).status).toBe(200);
    await writer.stop();
    expect(await consumeAll(kafkaBrokers(), `${writer.name}.events`)).toHaveLength(6);
  });

  test('apply waits for a serve that is not the writer yet, and loses no input', async () => {
    const writer = await startServe();
    await writer.ready();
    const next = await startServe([], { name: writer.name });
    await next.ready();
    next.write('in.jsonl', toLines(clique(2)));
    expectRefusal(await next.run(['apply', 'in.jsonl', '--wait', '0']), 'it is a standby');
    const applying = next.start(['apply', 'in.jsonl', '--json']);
    await applying.until('stderr', 'to be the writer');
    await writer.stop();
    expect(await applying.exited, applying.output.stderr).toBe(0);
    expect(parseJsonLines(applying.output.stdout)).toHaveLength(2);
    await next.stop();
  });
});

test('the docs give every error code with its status', () => {
  const page = readFileSync(new URL('../../docs/api.md', import.meta.url), 'utf8');
  for (const [code, status] of Object.entries(STATUSES))
    expect(page).toMatch(new RegExp(`^\\| ${status} .*\`${code}\``, 'm'));
});
