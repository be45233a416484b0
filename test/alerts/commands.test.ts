import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { CloudEvent } from 'cloudevents';
import { Webhook } from 'standardwebhooks';
import { expect, test } from 'vitest';
import { expectRefusal, workspace } from '../cli/workspace.js';
import { eventually, scrape, startServe } from '../server/running.js';
import { describeWithKafka, kafkaBrokers, produce } from '../support/kafka.js';
import {
  CUSTOMERS,
  child,
  keys,
  lines,
  notify,
  PATH,
  SECRET,
  startReceiver,
  twice,
} from './receiver.js';

const csv = (values: string[]) => `customer_id\n${values.join('\n')}\n`;
const childFile = (place: number) => csv(child('', place).values);

function shop() {
  const space = workspace();
  for (const name of ['orders', 'suppliers']) rmSync(join(space.cwd, `lake/${name}.csv`));
  space.write('lake/customers.csv', csv(keys(100)));
  space.write('lake/orders.csv', childFile(0));
  const watch = async (args: string[]) => {
    const run = space.start(['watch', 'lake', ...args]);
    await run.until('stderr', 'Watching');
    const [, url] = /The page is at (http:\S+:\d+)/.exec(run.output.stderr);
    const kill = (signal) => run.child.kill(signal) && run.exited;
    return { ...run, url, kill };
  };
  return { ...space, watch };
}

test('watch sums up a first load, tells of a new table once, and of no flapping or restart', async () => {
  const receiver = await startReceiver();
  const { watch, write, json } = shop();
  const flags = notify(receiver.entry({ tables: ['customers.csv'], settle: 1 }));
  const first = await watch(flags);
  await receiver.accepts(1);
  write('lake/reviews.csv', childFile(1));
  await receiver.accepts(2);
  await eventually(async () =>
    expect(await scrape(first.url)).toMatchObject({
      'joinwatch_alert_deliveries_total{destination="webhook"}': 2,
      'joinwatch_alert_backlog{destination="webhook"}': 0,
    }),
  );
  // Through the API, which answers once each is committed, well within the settle time.
  const flaps = [1, 2, 3].flatMap(() => [child('flapping', 2), { op: 'drop', table: 'flapping' }]);
  for (const update of flaps) {
    const headers = { 'content-type': 'application/x-ndjson' };
    const body = lines(update);
    await (await fetch(`${first.url}/api/v1/updates`, { method: 'POST', headers, body })).text();
  }
  expect(
    (await json(['events'])).filter(({ data }) => data.from.table === 'flapping'),
  ).toHaveLength(6);
  expect(await first.kill('SIGTERM')).toBe(0);

  // Alerts come in order, so any for the flapping or the restart would come before this one.
  await watch(flags);
  write('lake/orders.csv', csv(twice([...keys(20), 'nobody'])));
  await receiver.accepts(3);
  expect(receiver.titles()).toEqual([
    'First load done. Your tables have 1 relation among 2 tables, with 1 foreign key',
    'New table "reviews.csv" joins with yours',
    'A key no longer holds after a change to "orders.csv"',
  ]);
  const [, joined] = receiver.events();
  expect(new CloudEvent(joined).validate()).toBe(true);
  expect(joined).toMatchObject({
    id: receiver.requests[1].headers['webhook-id'],
    type: 'joinwatch.alert.digest',
    data: { joins: [{ from: { table: 'reviews.csv' }, to: { table: 'customers.csv' } }] },
  });
  const { body, headers } = receiver.requests[1];
  expect(() => new Webhook(SECRET).verify(body.replace('reviews', 'other'), headers)).toThrow();
});

test('nothing is lost over an outage and a kill, and a dead destination blocks no other', async () => {
  const [flaky, silent, sound] = [
    await startReceiver(),
    await startReceiver(),
    await startReceiver(),
  ];
  const { watch, write, run, stateFiles } = shop();
  await run(['scan', 'lake']);
  flaky.answer = { status: 503 };
  silent.answer = {};
  const flags = notify(
    ...Object.entries({ silent, flaky, sound }).map(([name, one]) =>
      one.entry({ name, settle: 0 }),
    ),
  );
  const first = await watch(flags);
  write('lake/reviews.csv', childFile(1));
  await Promise.all([flaky.attempts(2), silent.attempts(1), sound.accepts(1)]);
  write('lake/returns.csv', childFile(2));
  await sound.accepts(2);
  const metrics = await scrape(first.url);
  expect(metrics['joinwatch_alert_failures_total{destination="webhook"}']).toBeGreaterThan(0);
  expect(metrics['joinwatch_alert_backlog{destination="webhook"}']).toBeGreaterThanOrEqual(2);
  await first.kill('SIGKILL');

  flaky.answer = silent.answer = { status: 200 };
  await watch(flags);
  for (const receiver of [flaky, silent]) {
    await receiver.accepts(2);
    expect(receiver.events().map(({ data }) => data.table)).toEqual(['reviews.csv', 'returns.csv']);
    const attempts = receiver.requests.slice(0, -1);
    expect(new Set(attempts.map(({ headers, body }) => headers['webhook-id'] + body)).size).toBe(1);
  }
  expect(first.output.stderr).toContain('notify "flaky": an alert was not delivered (status 503)');
  const kept = [...stateFiles().values()].map((hex) => Buffer.from(hex, 'hex').toString('latin1'));
  const everything = [...kept, first.output.stderr, JSON.stringify(metrics)].join();
  for (const secret of [PATH, SECRET.slice(6)]) expect(everything).not.toContain(secret);
});

test('scan delivers before it exits, and leaves to the next run what it could not', async () => {
  const [receiver, elsewhere] = [await startReceiver(), await startReceiver()];
  const { run, write } = shop();
  write('config.yaml', `notify:\n  - webhook: \${HOOK}\n    secret: \${KEY}\n`);
  const scan = () =>
    run(['scan', 'lake', '--config', 'config.yaml'], { env: { HOOK: receiver.url, KEY: SECRET } });
  receiver.answer = { status: 307, headers: { location: elsewhere.url } };
  expect(await scan()).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('1 alert waits for the next run (status 307'),
  });
  expect([receiver.requests.length, elsewhere.requests.length]).toEqual([3, 0]);
  receiver.answer = { status: 200 };
  write('lake/reviews.csv', childFile(1));
  await scan();
  await scan();
  expect(receiver.events().map(({ type }) => type)).toEqual([
    'joinwatch.alert.summary',
    'joinwatch.alert.digest',
  ]);
  // A command that sends nothing needs none of the variables.
  expect((await run(['relations', '--config', 'config.yaml'])).status).toBe(0);
});

test('apply delivers to Slack, where a name can neither mention nor link', async () => {
  const receiver = await startReceiver();
  const name = '<!channel> `*@here* <https://example.org|x>\n&';
  const input = lines(child(name), child('reviews', 1));
  const { run } = workspace();
  await run(['apply'], { input: lines(CUSTOMERS) });
  const flags = notify({ slack: receiver.url, tables: 'customers' });
  expect((await run(['apply', ...flags], { input })).status).toBe(0);
  const [first, second] = receiver.requests;
  expect(second.at - first.at).toBeGreaterThanOrEqual(990);
  const message = JSON.parse([first, second].find(({ body }) => body.includes('channel')).body);
  expect(message.text).toContain('&lt;!channel&gt;');
  expect(message.text).not.toMatch(/[<>]|@here|https:\/\//);
  expect(message.text.split('\n')).toHaveLength(2);
  expect(message.text.replace(/`[^`]*`/g, '')).not.toMatch(/channel|here|example/);
  expect(message.blocks[0].text).toEqual({ type: 'mrkdwn', text: message.text, verbatim: true });
});

test('test-alert works beside a service, and names the entry that fails', async () => {
  const [good, bad] = [await startReceiver(), await startReceiver()];
  bad.answer = { status: 404 };
  const { watch, run } = shop();
  await watch([]);
  const flags = notify(good.entry({ name: 'good' }), { slack: bad.url });
  expect(await run(['test-alert', ...flags])).toEqual({
    status: 2,
    stdout: 'Sent a test alert to "good".\n',
    stderr: 'error: the test alert to "slack" was not delivered: status 404\n',
  });
  expect((await run(['test-alert', 'good', ...flags])).status).toBe(0);
  expect(good.events().map(({ type }) => type)).toEqual(Array(2).fill('joinwatch.alert.test'));
  expectRefusal(await run(['test-alert', 'other', ...flags]), 'no entry called "other"');
  expectRefusal(await run(['test-alert']), 'nowhere to send it');
});

describeWithKafka('serve', () => {
  test('tells of a new table', async () => {
    const receiver = await startReceiver();
    const serve = await startServe(notify(receiver.entry({ tables: 'customers', settle: 0 })));
    await serve.ready();
    const messages = [CUSTOMERS, child('orders')].map((one) => ({ value: JSON.stringify(one) }));
    await produce(kafkaBrokers(), `${serve.name}.updates`, messages);
    await receiver.accepts(1);
    await serve.stop();
    expect(receiver.events()).toMatchObject([
      { source: `urn:joinwatch:${serve.name}`, data: { joins: [{ from: { table: 'orders' } }] } },
    ]);
  });
});
