import { once } from 'node:events';
import { cpSync, existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { addLine, expectRefusal, FRUIT, workspace } from '../cli/workspace.js';
import { parseJsonLines } from '../support/cli.js';
import {
  consumeAll,
  createTopics,
  describeWithKafka,
  kafkaBrokers,
  produce,
  uniqueName,
} from '../support/kafka.js';
import { readiness, scrape, startServe } from './running.js';

/** An address of our own where neither a broker nor a schema registry works. */
async function deadAddress(): Promise<string> {
  const server = createServer((_, response) => response.writeHead(503).end());
  server.on('clientError', (_, socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

const send = (topic: string, ...values: (string | Buffer)[]) =>
  produce(
    kafkaBrokers(),
    topic,
    values.map((value) => ({ key: 'Zq-key', value })),
  );

test.each([
  [['--port', '65536'], '--port must be a port'],
  [['--log-level', 'loud'], '--log-level must be debug, info, warn or error'],
  [['--dir', 'nowhere'], 'the folder "nowhere" does not exist'],
  [['--schema-registry', 'ann:secret@registry'], /^error: --schema-registry must be a URL[^@]*$/],
  [['--schema-registry-username', 'ann'], 'go together'],
  [['--brokers', ''], '--brokers is required'],
])('serve %j is refused, and makes no state', async (args, message) => {
  const { cwd, run } = workspace();
  expectRefusal(await run(['serve', '--brokers', await deadAddress(), ...args]), message);
  expect(existsSync(join(cwd, '.joinwatch'))).toBe(false);
});

test('without a broker it is healthy but not ready, and stops cleanly', async () => {
  const serve = await startServe(['--brokers', await deadAddress(), '--dir', 'lake'], {
    env: { JOINWATCH_PORT: 'tcp://joinwatch:7070' },
  });
  await serve.until('stderr', 'trying again');
  expect((await fetch(`${serve.url}/healthz`)).status).toBe(200);
  await serve.until('stderr', 'folders scanned');
  expect(await readiness(serve.url)).toMatchObject({
    status: 503,
    reasons: ['kafka-disconnected'],
  });
  await serve.stop();
  expect(serve.logs()[0].msg).toContain('unknown variable JOINWATCH_PORT');
  expect(existsSync(join(serve.cwd, '.joinwatch/holder.json'))).toBe(false);
});

test('a fatal error is the last line, and status 2', async () => {
  const brokers = ['--brokers', await deadAddress()];
  const first = await startServe(brokers);
  await first.until('stderr', 'state loaded');
  const { status, stderr } = await first.run(['serve', ...brokers]);
  expect(status).toBe(2);
  expect(stderr).toMatch(/^(\{.*\}\n)*error: .*joinwatch serve.*\n$/);
});

describeWithKafka('serve', () => {
  test('takes Kafka and folders together, counts both, and status shows its place', async () => {
    const serve = await startServe(['--dir', 'lake', '--json']);
    await serve.ready();
    const topic = `${serve.name}.updates`;
    await send(topic, addLine('a', 'fruit', FRUIT), addLine('b', 'fruit', FRUIT));
    await serve.reaches({
      'joinwatch_kafka_messages_total{kind="updates"}': 2,
      'joinwatch_kafka_messages_total{kind="debezium"}': 0,
      'joinwatch_kafka_role{role="writer"}': 1,
      'joinwatch_events_total{type="added"}': 4,
      joinwatch_kafka_published_events_total: 4,
      joinwatch_kafka_unpublished_events: 0,
      joinwatch_kafka_lag_messages: 0,
      joinwatch_kafka_connected: 1,
    });
    const series = await scrape(serve.url);
    expect(Object.keys(series).join()).not.toMatch(new RegExp(`fruit|orders|${serve.name}`));
    await serve.stop();
    const published = await consumeAll(kafkaBrokers(), `${serve.name}.events`);
    const events = published.map(({ value }) => JSON.parse(value.toString()));
    events.sort((a, b) => a.sequence.localeCompare(b.sequence));
    expect(parseJsonLines(serve.output.stdout)).toEqual(events);
    const [{ kafkaPositions }] = await serve.json(['status']);
    expect(kafkaPositions).toContainEqual({ topic, partition: expect.any(Number), offset: 2 });
    expect((await serve.run(['status'])).stdout).toMatch(/\.updates\[\d+\] +next offset 2\n/);
  });

  test('a standby is ready, follows topics and folders, and publishes once it is the writer', async () => {
    const writer = await startServe();
    await writer.ready();
    const standby = await startServe(['--dir', 'lake'], { name: writer.name });
    await standby.reaches({ 'joinwatch_kafka_role{role="standby"}': 1, joinwatch_ready: 1 });
    await send(`${writer.name}.updates`, addLine('a', 'fruit', FRUIT));
    await writer.reaches({ joinwatch_tables: 1 });
    await standby.reaches({ joinwatch_tables: 4, joinwatch_relations: 2 });
    expect((await scrape(standby.url)).joinwatch_kafka_published_events_total).toBe(0);
    await writer.stop();
    await standby.reaches({ joinwatch_tables: 4, joinwatch_kafka_published_events_total: 2 });
    standby.write('lake/orders.csv', 'customer_id\n901\n902\n');
    await standby.reaches({ joinwatch_relations: 1, joinwatch_kafka_published_events_total: 3 });
    await standby.stop();
  });

  test('a folder that cannot be followed ends the service', async () => {
    const { json, run, cwd } = workspace();
    await json(['scan', 'lake']);
    cpSync(join(cwd, 'lake'), join(cwd, 'other'), { recursive: true });
    const flags = ['--name', uniqueName(), '--brokers', kafkaBrokers().join()];
    const { status, stderr } = await run(['serve', ...flags, '--dir', 'other']);
    expect(stderr).toMatch(/^(\{.*\}\n)*error: .*prefix.*\n$/);
    expect(status).toBe(2);
  });

  test('logs name each bad message, and hold no cell value, key or secret', async () => {
    const name = uniqueName();
    const [updates, rows] = [`${name}.updates`, `${name}.shop.people`];
    await createTopics(kafkaBrokers(), [updates, rows]);
    const registry = `http://${await deadAddress()}`;
    const serve = await startServe(
      ['--log-level', 'debug', '--dead-letter-payloads', '--cdc-topic', rows, '--dir', 'lake'],
      {
        name,
        env: {
          JOINWATCH_HASH_KEY: 'Zq-hash-key',
          JOINWATCH_SCHEMA_REGISTRY: registry,
          JOINWATCH_SCHEMA_REGISTRY_USERNAME: 'ann',
          JOINWATCH_SCHEMA_REGISTRY_PASSWORD: 'Zq-password',
        },
      },
    );
    await serve.ready();
    const update = (fields) =>
      JSON.stringify({ op: 'add', table: 't', column: 'c', values: ['Zq-cell'], ...fields });
    const badUpdates = [
      'Zq-cell,Zq-cell',
      '"Zq-cell"',
      '{"op":"add","values":[Zq-cell]}',
      update({}).slice(0, -3),
      Buffer.from(update({ values: ['Zq-\xff'] }), 'latin1'),
      update({ op: 'Zq-cell' }),
      update({ values: 'Zq-cell' }),
      update({ counts: ['Zq-cell'] }),
      update({ part: 'Zq-cell' }),
      update({ table: 'orders.csv' }),
    ];
    const badRows = ['Zq-cell', '{"op":"Zq-cell","after":{"a":"Zq-cell"}}', '{"after":Zq-cell}'];
    await send(updates, ...badUpdates, update({}));
    await send(rows, ...badRows);
    serve.write('lake/broken.csv', 'a,b\nZq-cell,"Zq-cell');
    await serve.reaches({
      'joinwatch_kafka_messages_total{kind="updates"}': badUpdates.length + 1,
      'joinwatch_kafka_messages_total{kind="debezium"}': badRows.length,
      'joinwatch_rejections_total{code="table-claimed"}': 1,
      'joinwatch_rejections_total{code="unreadable-file"}': 1,
    });
    // Framed as Avro, so that the registry is asked, and its failure is logged.
    await send(rows, Buffer.from('\0\0\0\0\x01Zq-cell'));
    await serve.until('stderr', /registry/i);
    await serve.stop();
    const rejected = serve.logs().filter(({ msg }) => msg === 'input rejected');
    expect(new Set(rejected.map(({ place }) => place)).size).toBe(
      badUpdates.length + badRows.length + 1,
    );
    expect(serve.output.stderr).not.toMatch(/Zq-/i);
    expect(serve.output.stderr).not.toContain(btoa('ann:Zq-password'));
    expect(serve.output.stdout).toBe('');
  });
});
