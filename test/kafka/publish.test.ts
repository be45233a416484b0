import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { CITIES, csv, FRUIT, parquet, workbook } from '../streams/lake.js';
import { parseJsonLines, runCli, spawnCli } from '../support/cli.js';
import {
  consumeAll,
  createTopics,
  describeWithKafka,
  kafkaBrokers,
  produce,
  testClient,
  uniqueName,
  withAdmin,
} from '../support/kafka.js';
import { temporaryDirectory } from '../support/temporary.js';

const lines = (header, count, row) =>
  `${header}\n${Array.from({ length: count }, (_, at) => row(at)).join('\n')}\n`;
const CUSTOMERS = lines('id,email', 60, (at) => `C${at},person${at}@example.com`);
const ORDERS = lines(
  'order,customer_id,contact',
  200,
  (at) => `o${at}, c${at % 50},person${at % 40}@example.com`,
);

function setUp(files = { 'customers.csv': CUSTOMERS, 'orders.csv': ORDERS }) {
  const cwd = temporaryDirectory();
  const name = uniqueName();
  const topic = `${name}.updates`;
  const write = (file, text) => {
    mkdirSync(dirname(join(cwd, 'lake', file)), { recursive: true });
    writeFileSync(join(cwd, 'lake', file), text);
  };
  for (const [file, text] of Object.entries(files)) write(file, text);
  const flags = ['--brokers', kafkaBrokers().join(), '--name', name, '--json'];
  const cli = async (args, options?) => {
    const result = await runCli(args, { cwd, ...options });
    return { ...result, records: parseJsonLines(result.stdout) };
  };
  const messages = () => consumeAll(kafkaBrokers(), topic);
  const contents = async (state) => {
    const [{ tables, columns }] = (await cli(['status', '--json', '--state', state])).records;
    return {
      tables,
      columns,
      relations: (await cli(['relations', '--json', '--state', state])).records,
    };
  };
  return {
    cwd,
    name,
    topic,
    flags,
    write,
    cli,
    messages,
    contents,
    remove: (file) => rmSync(join(cwd, 'lake', file)),
    publish: (extra = [], env = {}) => cli(['publish', 'lake', ...flags, ...extra], { env }),
    updates: async () => (await messages()).map(({ value }) => JSON.parse(String(value))),
    /** What the topic adds up to, beside a scan of the folder. */
    async expectLikeScan(...extra) {
      const [applied, scanned] = [uniqueName(), uniqueName()];
      const input = (await messages()).map(({ value }) => `${value}\n`).join('');
      expect((await cli(['apply', '--json', '--state', applied], { input })).status).toBe(0);
      await cli(['scan', 'lake', '--json', '--state', scanned, ...extra]);
      expect(await contents(applied)).toEqual(await contents(scanned));
    },
  };
}

describeWithKafka('publish', () => {
  it('sends sheets and parts as a scan takes them', async () => {
    const lake = setUp({
      'a.xlsx': workbook({ One: CITIES, Two: FRUIT }),
      'package.json': '{"name":"x"}',
      'kinds.csv': csv('kind', ['east side', 'west side']),
      't/kind=east%20side/part-0.parquet': parquet({ city: CITIES }),
      't/kind=west%20side/part-0.parquet': parquet({ city: CITIES, fruit: FRUIT }),
    });
    expect((await lake.publish()).records).toMatchObject([{ read: 5 }]);
    expect((await lake.publish()).records).toMatchObject([{ unchanged: 5, messages: 0 }]);
    await lake.expectLikeScan();
    lake.write('a.xlsx', workbook({ One: CITIES }));
    lake.remove('t/kind=west%20side/part-0.parquet');
    lake.write('t/part-1.parquet', 'never whole');
    expect((await lake.publish()).records).toMatchObject([{ dropped: 2, rejected: 1 }]);
    expect((await lake.publish()).records).toMatchObject([{ rejected: 1, messages: 0 }]);
    await lake.expectLikeScan();
    lake.write('t/kind=east%20side/part-0.parquet', 'no longer whole');
    lake.write('t/part-1.parquet', parquet({ city: FRUIT }));
    expect((await lake.publish()).records).toMatchObject([{ rejected: 1, messages: 0 }]);
    lake.write('t/kind=east%20side/part-0.parquet', parquet({ city: CITIES }));
    expect((await lake.publish()).status).toBe(0);
    await lake.expectLikeScan();
  });

  it('gives a running service what a scan gives, with awkward cells and parts', async () => {
    const awkward = [
      '"a ""b"", c"',
      '"two\nlines"',
      'É',
      'E\u0301',
      '7.0',
      '+7',
      '007',
      'NA',
      '\\',
      '😀',
      '9007199254740993',
      '\ufeffx',
      '\u0001',
    ];
    const lake = setUp({
      'customers.csv': CUSTOMERS,
      'year=2024/orders.csv': ORDERS,
      'a.csv': lines('word,,empty', awkward.length, (at) => `${awkward[at]},NA,`),
      'b.tsv': lines('word', awkward.length, (at) => awkward.at(-at)),
      'latin.csv': Buffer.from('word\né\n7\n007\n', 'latin1'),
      'big.csv': lines('key', 150_000, (at) => `key-${at % 80_000}`),
      'keys.csv': lines('key', 90_000, (at) => `KEY-${at}`),
    });
    await createTopics(kafkaBrokers(), [{ name: lake.topic, partitions: 3 }]);
    expect((await lake.cli(['publish', 'p=lake', ...lake.flags])).records).toMatchObject([
      { read: 7, rejected: 0 },
    ]);
    const messages = await lake.messages();
    const big = (await lake.updates()).filter(({ table }) => table === 'p/big.csv');
    expect(big.length).toBeGreaterThan(1);
    expect(big.flatMap(({ values }) => values)).toHaveLength(80_000);
    for (const { key, value } of messages)
      expect(String(key)).toBe(JSON.parse(String(value)).table);

    await lake.cli(['scan', 'p=lake', '--json', '--state', 'scanned']);
    const expected = await lake.contents('scanned');
    expect(expected.relations.length).toBeGreaterThan(4);
    // The service and the publisher share a state folder here, and so must not share a lock.
    const service = spawnCli(['serve', ...lake.flags, '--port', '0'], { cwd: lake.cwd });
    onTestFinished(() => void service.kill('SIGKILL'));
    service.stdout.resume();
    service.stderr.resume();
    const mirrored = async () =>
      (await consumeAll(kafkaBrokers(), `${lake.name}.relations`))
        .filter(({ value }) => value)
        .map(({ key }) => String(key));
    const waiting = { timeout: 60_000, interval: 300 };
    await expect
      .poll(mirrored, waiting)
      .toEqual(expect.arrayContaining(expected.relations.map(({ id }) => id)));
    expect((await lake.cli(['publish', 'p=lake', ...lake.flags])).records).toMatchObject([
      { unchanged: 7, messages: 0 },
    ]);
    service.kill('SIGTERM');
    await once(service, 'exit');
    expect(await lake.contents('.joinwatch')).toEqual(expected);
  });

  it('sends only changes, and drops what went between runs', async () => {
    const lake = setUp({ 'customers.csv': CUSTOMERS, 'orders.csv': ORDERS, 'old.csv': CUSTOMERS });
    expect((await lake.publish()).records).toEqual([
      { topic: lake.topic, read: 3, unchanged: 0, dropped: 0, rejected: 0, messages: 7 },
    ]);
    lake.remove('old.csv');
    lake.write(
      'orders.csv',
      lines('customer_id', 90, (at) => `c${at % 30}`),
    );
    expect((await lake.publish()).records).toMatchObject([{ read: 1, unchanged: 1, dropped: 1 }]);
    expect((await lake.updates()).slice(7)).toMatchObject([
      { op: 'drop', table: 'old.csv' },
      { op: 'replace', column: 'customer_id', counts: Array(30).fill(3) },
      { op: 'drop', column: 'order' },
      { op: 'drop', column: 'contact' },
    ]);
    await lake.expectLikeScan();
  });

  it('never sends what is excluded, also in later runs, and drops what becomes so', async () => {
    const lake = setUp();
    const exclude = ['--exclude', '*:email', '--exclude', '*:contact'];
    await lake.publish(exclude);
    lake.write('more.csv', CUSTOMERS);
    await lake.publish();
    expect(JSON.stringify(await lake.updates())).not.toMatch(/example|email|contact/);
    exclude.push('--exclude', 'more.csv', '--exclude', '*:order');
    await lake.publish(exclude);
    await lake.expectLikeScan(...exclude);
  });

  it("keeps within a topic's small limit, with a new id for each replace", async () => {
    const lake = setUp({
      'keys.csv': lines('key', 3000, (at) => `ключ-${at}`),
      'wide.csv': `id,blob\n1,${'x'.repeat(9000)}\n`,
    });
    await createTopics(kafkaBrokers(), [
      {
        name: lake.topic,
        config: { 'max.message.bytes': '8000', 'compression.type': 'uncompressed' },
      },
    ]);
    const { status, stderr } = await lake.publish();
    expect(status).toBe(1);
    expect(stderr).toMatch(
      /^rejected: lake\/wide.csv: the column "blob" has a cell too large.* 8000 bytes.*\n$/,
    );
    await lake.publish(['--resend']);
    expect(new Set((await lake.updates()).map(({ part }) => part.id)).size).toBe(2);
    await lake.expectLikeScan('--exclude', 'wide.csv');
  });

  it('reports a bad file, keeps its table, and drops nothing for an emptied folder', async () => {
    const lake = setUp();
    await lake.publish();
    lake.write('orders.csv', 'id\n"never closed\n');
    expect(await lake.publish()).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^rejected: lake\/orders.csv:2: /),
      records: [{ messages: 0 }],
    });
    for (const file of ['orders.csv', 'customers.csv']) lake.remove(file);
    expect(await lake.publish()).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--allow-empty'),
    });
    expect((await lake.publish([], { JOINWATCH_ALLOW_EMPTY: '1' })).records).toMatchObject([
      { dropped: 2, messages: 2 },
    ]);
  });

  it('sends everything to another topic, and to one that was made again and refilled', async () => {
    const lake = setUp();
    await lake.publish();
    expect((await lake.publish(['--topic', uniqueName()])).records).toMatchObject([{ read: 2 }]);
    expect((await lake.publish()).records).toMatchObject([{ read: 0 }]);
    const admin = testClient(kafkaBrokers()).admin();
    onTestFinished(() => admin.disconnect());
    await admin.connect();
    await admin.deleteTopics({ topics: [lake.topic] });
    await expect
      .poll(() => withAdmin(kafkaBrokers(), (each) => each.listTopics()), { timeout: 30_000 })
      .not.toContain(lake.topic);
    await createTopics(kafkaBrokers(), [lake.topic]);
    await produce(
      kafkaBrokers(),
      lake.topic,
      Array(20).fill({ value: '{"op":"drop","table":"x"}' }),
    );
    expect(await lake.publish()).toMatchObject({
      stderr: expect.stringContaining('is a new topic'),
      records: [{ read: 2 }],
    });
  });

  it('follows a folder with --watch, and ends cleanly', async () => {
    const lake = setUp();
    const child = spawnCli(['publish', 'lake', '--watch', ...lake.flags], { cwd: lake.cwd });
    onTestFinished(() => void child.kill('SIGKILL'));
    await once(child.stdout, 'data');
    expect(await lake.publish()).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('held by joinwatch publish'),
    });
    lake.write('clients.csv', CUSTOMERS);
    lake.remove('customers.csv');
    await expect.poll(lake.updates, { timeout: 30_000, interval: 200 }).toHaveLength(8);
    child.kill('SIGTERM');
    expect(await once(child, 'exit')).toEqual([0, null]);
    await lake.expectLikeScan();
  });
});
