import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Engine } from '../../src/operators/engine.js';
import { dataHubSink } from '../../src/streams/catalogs/datahub-sink.js';
import { applyJsonLines } from '../../src/streams/updates.js';
import { FRUIT, workspace } from '../cli/workspace.js';
import { scrape } from '../server/running.js';
import { takeOverFrom } from '../support/engine.js';
import { temporaryDirectory } from '../support/temporary.js';
import { startDataHub, TOKEN } from './datahub-receiver.js';

const eventually = (check) => vi.waitFor(check, { timeout: 30_000 });
const fill = (table, values = FRUIT.slice(0, 3)) => ({
  op: 'replace',
  table,
  column: table,
  values,
});
const drop = (table) => ({ op: 'drop', table });
const OTHERS = FRUIT.slice(3);

/** An index with one key, `k`, which holds all the fruit. */
async function setUp(settings = {}) {
  const hub = await startDataHub();
  const state = join(temporaryDirectory(), 'state');
  const engine = await Engine.open({ state, settings: { keepCoincidences: true, ...settings } });
  onTestFinished(() => engine.close());
  const warnings = [];
  const open = async (options) => {
    const opener = dataHubSink({ url: hub.url, token: TOKEN, kind: 'any', ...options });
    return (await opener({ engine, warn: (message) => warnings.push(message) }))[0];
  };
  const apply = (...updates) => {
    const lines = updates.map((update) => Buffer.from(`${JSON.stringify(update)}\n`));
    const report = { rejected: expect.unreachable, committed: async () => {} };
    return applyJsonLines(engine, lines, 'test', report);
  };
  const drain = async (options) => (await open(options)).drain(new AbortController().signal);
  const run = async () => {
    const stop = new AbortController();
    const running = (await open()).run(stop.signal);
    onTestFinished(() => {
      stop.abort();
      return running;
    });
  };
  await apply(fill('k', FRUIT));
  return { hub, engine, warnings, apply, drain, run };
}

it('retracts what an earlier writer left, once a takeover has removed it', async () => {
  const first = await setUp();
  await first.apply(fill('gone'), fill('kept', OTHERS));
  await first.drain();
  const second = await setUp();
  await second.apply(fill('kept', OTHERS));
  await takeOverFrom(first.engine, second.engine);
  await second.drain({ url: first.hub.url });
  expect(first.hub.shown()).toEqual(['kept.kept -> k.k']);
});

it('adds, changes, retracts and revives, and leaves alone what people did', async () => {
  const { hub, warnings, apply, drain } = await setUp();
  await apply(fill('表'));
  await drain();
  expect(hub.shown()).toEqual(['表.表 -> k.k']);
  const [urn] = hub.entities.keys();
  const edits = { editableERModelRelationshipProperties: { description: 'checked' } };
  Object.assign(hub.entities.get(urn), edits);
  hub.writes.length = 0;
  await drain();
  expect(hub.writes).toEqual([]);

  await apply(fill('表', ['apple', 'apple', 'banana']));
  await drain();
  expect(hub.writes).toEqual(['erModelRelationshipProperties']);
  expect(hub.entities.get(urn).erModelRelationshipProperties.cardinality).toBe('N_ONE');
  await apply(drop('表'));
  await drain();
  expect(hub.shown()).toEqual([]);
  await apply(fill('表'));
  await drain();
  expect([...hub.entities]).toMatchObject([[urn, { ...edits, status: { removed: false } }]]);
  expect(warnings).toEqual([]);
});

it('catches up from past retention, and follows a changed map or filter', async () => {
  const { hub, apply, drain } = await setUp({ retainEvents: 1 });
  await apply(fill('a'));
  await drain();
  await apply(drop('a'));
  await apply(fill('b', OTHERS));
  await apply(fill('c'));
  await drain();
  expect(hub.shown()).toEqual(['b.b -> k.k', 'c.c -> k.k']);
  hub.writes.length = 0;
  await drain({ map: ['b=hive:db.b'] });
  expect(hub.writes).toHaveLength(1);
  expect(JSON.stringify([...hub.entities])).toContain('hive,db.b,PROD');
  await drain({ minScore: 1 });
  expect(hub.shown()).toEqual([]);
});

it('outlasts an outage, and warns once', async () => {
  const { hub, warnings, apply, run } = await setUp();
  let failures = 0;
  hub.fault = () => (failures++ < 2 ? 503 : undefined);
  await run();
  await apply(fill('a'));
  await eventually(() => expect(hub.shown()).toEqual(['a.a -> k.k']));
  expect(warnings).toEqual(['DataHub is behind: status 503; trying again']);
});

it.each([422, 500])(
  'goes on past an entity refused with %i, and comes back to it',
  async (status) => {
    const { hub, warnings, apply, run } = await setUp();
    hub.fault = (_, { name }) => (name?.startsWith('a.') ? status : undefined);
    await run();
    await apply(fill('a'));
    await eventually(() => expect(warnings).toHaveLength(1));
    await apply(fill('b', OTHERS));
    await eventually(() => expect(hub.shown()).toEqual(['b.b -> k.k']));
    hub.fault = () => undefined;
    await eventually(() => expect(hub.shown()).toEqual(['a.a -> k.k', 'b.b -> k.k']));
    expect(warnings).toEqual([
      expect.stringMatching(`refused 1 relationship, first urn:.* ${status}`),
    ]);
  },
);

it('retracts what a killed process had sent, matches the export, and keeps no token', async () => {
  const hub = await startDataHub();
  const space = workspace();
  const env = { JOINWATCH_DATAHUB: hub.url, JOINWATCH_DATAHUB_TOKEN: TOKEN };
  hub.fault = () => 'hang';
  const watch = space.start(['watch', 'lake'], { env });
  await eventually(() =>
    expect(hub.shown().join()).toContain('orders.customer_id -> customers.id'),
  );
  watch.child.kill('SIGKILL');
  await watch.exited;
  hub.fault = () => undefined;
  const orders = readFileSync(join(space.cwd, 'lake/orders.csv'));
  rmSync(join(space.cwd, 'lake/orders.csv'));
  space.write('lake/sales.csv', orders);

  const wrong = await space.run(['scan', 'lake', '--datahub-token', `${TOKEN}-old`], { env });
  expect(wrong).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('401 (check --datahub-token)'),
  });
  const right = await space.run(['scan', 'lake'], { env });
  expect(hub.shown().join()).toMatch(/^(?!.*orders).*sales.customer_id -> customers.id/);
  const proposals = JSON.parse((await space.run(['export', '--format', 'datahub'])).stdout);
  expect(proposals).toHaveLength(2 * hub.shown().length);
  for (const { entityUrn, aspectName, aspect } of proposals)
    expect(hub.entities.get(entityUrn)[aspectName]).toEqual(aspect.json);
  expect(JSON.stringify([watch.output, wrong, right])).not.toContain(TOKEN);
  expect([...space.stateFiles().values()].join()).not.toContain(Buffer.from(TOKEN).toString('hex'));
});

it('shows an outage in the metrics, and keeps its names out of the SQL that a service gives', async () => {
  const hub = await startDataHub();
  hub.fault = () => 503;
  const env = { JOINWATCH_DATAHUB: hub.url, JOINWATCH_DATAHUB_TOKEN: TOKEN };
  const map = ['--map', '*.csv=postgres:shop.*', '--map', 'sql:orders.csv=sales.orders'];
  const watch = workspace().start(['watch', 'lake', ...map], { env });
  await watch.until('stderr', 'DataHub is behind');
  const [url] = /http:\/\/[\d.]+:\d+/.exec(watch.output.stderr);
  const during = await scrape(url);
  expect(during.joinwatch_datahub_failures_total).toBeGreaterThan(0);
  expect(during.joinwatch_datahub_behind_seconds).toBeGreaterThan(0);
  hub.fault = () => undefined;
  await eventually(async () =>
    expect(await scrape(url)).toMatchObject({
      joinwatch_datahub_writes_total: 2,
      joinwatch_datahub_behind_seconds: 0,
    }),
  );
  const ask = (route) => fetch(`${url}/api/v1/${route}`);
  const [{ sql }] = (await (await ask('paths?from=orders.csv&to=customers.csv')).json()).paths;
  expect(sql).toMatch(/FROM "sales"."orders".*JOIN "customers.csv"/s);
  expect(await (await ask('export?format=sql&table=orders.csv')).text()).toContain(sql);
  expect(await (await ask('export?format=datahub')).text()).toContain('postgres,shop.orders');
});
