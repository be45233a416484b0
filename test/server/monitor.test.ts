import { expect, onTestFinished, test } from 'vitest';
import { Engine } from '../../src/operators/engine.js';
import { createLog } from '../../src/server/log.js';
import { Monitor } from '../../src/server/monitor.js';
import { startServer } from '../../src/server/server.js';
import { applyJsonLines } from '../../src/streams/updates.js';
import { addLine, FRUIT, workspace } from '../cli/workspace.js';
import { temporaryDirectory } from '../support/temporary.js';
import { eventually, readiness, scrape } from './running.js';

const host = '127.0.0.1';

async function monitored() {
  const stop = new AbortController();
  const monitor = new Monitor(stop.signal);
  const server = await startServer({ host, port: 0 }, monitor);
  onTestFinished(() => server.close());
  const open = async (state = temporaryDirectory(), settings = {}) => {
    const engine = await Engine.open({ state, settings });
    onTestFinished(() => engine.close());
    monitor.index.follow(engine);
    return engine;
  };
  return { monitor, stop, url: server.url, open };
}

async function apply(engine: Engine, ...lines: string[]) {
  for (const line of lines) {
    const chunks = (async function* () {
      yield Buffer.from(line);
    })();
    await applyJsonLines(engine, chunks, 'test', { rejected() {}, committed() {} });
  }
}

function casesIn(series: Record<string, number>) {
  const cases = Object.entries(series).filter(([name]) => name.includes('josie_cases'));
  return Object.fromEntries(cases.map(([name, value]) => [name.split('"')[1], value]));
}

test('it is healthy before there is a state, and says why it is not ready', async () => {
  const { monitor, stop, url } = await monitored();
  const loaded = monitor.notReadyYet('state-loading');
  expect((await fetch(`${url}/healthz`)).status).toBe(200);
  expect(await readiness(url)).toEqual({ status: 503, ready: false, reasons: ['state-loading'] });
  const own = Object.entries(await scrape(url)).filter(([name]) => name.startsWith('joinwatch_'));
  expect(own.filter(([, value]) => value !== 0)).toEqual([]);
  loaded();
  expect(await readiness(url)).toEqual({ status: 200, ready: true, reasons: [] });
  expect((await scrape(url)).joinwatch_ready).toBe(1);
  stop.abort();
  expect(await readiness(url)).toMatchObject({ status: 503, reasons: ['stopping'] });
  expect(await (await fetch(`${url}/nothing`)).json()).toMatchObject({ code: 'not-found' });
});

test('each JOSIE case is counted, and no series appears late', async () => {
  const { url, open } = await monitored();
  const before = await scrape(url);
  await apply(
    await open(),
    addLine('a', 'fruit', FRUIT),
    addLine('b', 'fruit', FRUIT.slice(0, 5)),
    addLine('a', 'fruit', ['guava', 'huckleberry', 'imbe', 'jambul']),
    addLine('b', 'fruit', ['guava', 'huckleberry', 'imbe']),
    addLine('a', 'fruit', ['apple', 'banana']),
    addLine('a', 'fruit', ['jambul']).replace('add', 'delete'),
  );
  const after = await scrape(url);
  expect(casesIn(after)).toEqual({
    new_value_new_column: 6,
    known_value_new_column: 5,
    new_value_known_column: 4,
    known_value_known_column: 3,
    already_in_column: 2,
    deleted: 1,
  });
  expect(after).toMatchObject({
    'joinwatch_updates_total{op="add"}': 5,
    'joinwatch_updates_total{op="delete"}': 1,
    'joinwatch_values_total{op="add"}': 20,
    'joinwatch_stage_duration_seconds_count{stage="commit"}': 6,
    joinwatch_tables: 2,
    joinwatch_column_values: 17,
    joinwatch_josie_values: 9,
    joinwatch_josie_posting_lists: 2,
    joinwatch_relations: 2,
  });
  expect(after.joinwatch_state_disk_bytes).toBeGreaterThan(0);
  const own = (series) => Object.keys(series).filter((name) => name.startsWith('joinwatch_'));
  expect(own(after)).toEqual(own(before));
});

test('loading counts as no case, but the events of a changed setting count', async () => {
  const state = temporaryDirectory();
  const first = await Engine.open({ state });
  await apply(first, addLine('a', 'fruit', FRUIT), addLine('b', 'fruit', FRUIT.slice(0, 5)));
  await first.close();
  const { url, open } = await monitored();
  await apply(await open(state, { threshold: 1 }), addLine('a', 'fruit', ['guava']));
  const series = await scrape(url);
  expect(Object.entries(casesIn(series)).filter(([, count]) => count > 0)).toEqual([
    ['new_value_known_column', 1],
  ]);
  expect(series['joinwatch_events_total{type="removed"}']).toBe(1);
});

test('a scrape does not wait behind batches', async () => {
  const { url, open } = await monitored();
  const engine = await open();
  await scrape(url);
  const records = [{ key: 'test', value: Uint8Array.of(1) }];
  const batches = Array.from({ length: 1000 }, () =>
    engine.submit({ source: 'updates', cause: 'data', changes: [], records }),
  );
  const series = await scrape(url);
  expect(series['joinwatch_stage_duration_seconds_count{stage="commit"}']).toBeLessThan(1000);
  await Promise.all(batches);
});

test('a port that is taken is an error, unless any other will do', async () => {
  const { monitor, url } = await monitored();
  const port = Number(new URL(url).port);
  await expect(startServer({ host, port }, monitor)).rejects.toMatchObject({
    code: 'listen-failed',
  });
  const moved = await startServer({ host, port, movable: true }, monitor);
  onTestFinished(() => moved.close());
  expect(moved.moved).toBe(true);
  expect(moved.url).not.toBe(url);
  expect((await fetch(`${moved.url}/healthz`)).status).toBe(200);
});

test('watch serves its metrics, and refuses a port that was asked for and is taken', async () => {
  const { start, run, write } = workspace();
  const watch = start(['watch', 'lake']);
  await watch.until('stderr', 'Watching');
  const [, url, port] = /(http:\/\/127\.0\.0\.1:(\d+))\/, with metrics/.exec(watch.output.stderr);
  expect(await readiness(url)).toMatchObject({ status: 200 });
  write('lake/broken.csv', 'a,b\n"never closed');
  await eventually(async () =>
    expect(await scrape(url)).toMatchObject({
      'joinwatch_updates_total{op="load"}': 3,
      'joinwatch_events_total{type="added"}': 2,
      'joinwatch_rejections_total{code="unreadable-file"}': 1,
    }),
  );
  expect(await run(['watch', 'lake', '--state', 'other', '--port', port])).toEqual({
    status: 2,
    stdout: '',
    stderr: `error: cannot listen on port ${port} of "127.0.0.1": address already in use; choose another with --port\n`,
  });
});

test('the log drops lines while its reader is far behind, and then says how many', () => {
  const lines = [];
  let waiting = 2 ** 30;
  const log = createLog('info', {
    write: (line) => lines.push(JSON.parse(line)),
    waitingBytes: () => waiting,
  });
  log.info('one');
  log.info('two');
  waiting = 0;
  log.info('three');
  expect(lines).toMatchObject([
    { level: 'info', msg: 'three' },
    { level: 'error', lines: 2 },
  ]);
});
