/** Real PostgreSQL, real Debezium and a real broker. */
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Papa from 'papaparse';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { sharedDataRequirement } from '../../bench/support/shared-data.js';
import { parseJsonLines, runCli, spawnCli } from '../support/cli.js';
import { startDebezium } from '../support/debezium.js';
import {
  BROKER_START_MILLISECONDS,
  consumeAll,
  describeWithKafka,
  JAVA,
  kafkaBrokers,
  uniqueName,
} from '../support/kafka.js';
import { POSTGRES, startPostgres } from '../support/postgres.js';
import { sharedData } from '../support/shared-data.js';
import { temporaryDirectory } from '../support/temporary.js';
import { Reader } from './reader.js';

const PATIENCE = { timeout: 100_000, interval: 500 };
const CHINOOK_TYPES = [
  [/Id$|^ReportsTo$|^Milliseconds$|^Bytes$|^Quantity$/, 'integer'],
  [/^UnitPrice$|^Total$/, 'numeric(10,2)'],
  [/Date$/, 'timestamp'],
  [/./, 'text'],
];

/** A column's type, a value in SQL, and the cells that it must become. */
const AWKWARD = {
  big: ['bigint', '9007199254740993', '9007199254740993'],
  least: ['bigint', '-9223372036854775808', '-9223372036854775808'],
  price: ['numeric(10,2)', '-12.50', '-12.5'],
  wide: [
    'numeric(38,9)',
    '12345678901234567890123456789.000000001',
    '12345678901234567890123456789.000000001',
  ],
  free: ['numeric', '0.000012300', '0.0000123'],
  single: ['real', '3.14', '3.14'],
  twice: ['float8', '0.30000000000000004', '0.30000000000000004'],
  day: ['date', "'1969-12-31'", '1969-12-31'],
  moment: ['timestamp', "'1960-02-29 13:14:15.120300'", '1960-02-29T13:14:15.1203'],
  far: ['timestamp', "'9999-12-31 23:59:59.999999'", '9999-12-31T23:59:59.999999'],
  coarse: ['timestamp(3)', "'2024-01-02 00:00:00'", '2024-01-02'],
  zoned: ['timestamptz', "'2024-01-01 01:30:00.5+02'", '2023-12-31T23:30:00.5Z'],
  clock: ['time', "'08:30:00.25'", '08:30:00.25'],
  zoned_clock: ['timetz', "'08:30:00+02'", '06:30:00Z'],
  flag: ['boolean', 'true', 'true'],
  uuid: ['uuid', "'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'", 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
  numbers: ['bigint[]', "'{1,NULL,9007199254740993,1}'", '1', '9007199254740993', '1'],
  days: ['date[]', "'{2024-02-29}'", '2024-02-29'],
  prices: ['numeric(5,2)[]', "'{1.10,2}'", '1.1', '2'],
  words: ['text[]', `'{"Zoë","b c"}'`, 'zoë', 'b c'],
};

/** Only a schema tells these. */
const NEEDING_SCHEMA = {
  bytes: ['bytea', "'\\x00ff10'", '00ff10'],
  forever: ['timestamp', "'infinity'", 'infinity'],
  never: ['timestamp', "'-infinity'", '-infinity'],
  last_day: ['date', "'infinity'", 'infinity'],
  first_day: ['date', "'-infinity'", '-infinity'],
};

const LARGE = {
  body: ['text', "repeat('ab', 3000)", 'ab'.repeat(3000)],
  document: ['jsonb', "to_jsonb(repeat('ab', 3000))", `"${'ab'.repeat(3000)}"`],
  bytes: ['bytea', "decode(repeat('ab', 3000), 'hex')", 'ab'.repeat(3000)],
  numbers: ['integer[]', 'array_fill(7, ARRAY[1000])', ...Array(1000).fill(7)],
  longs: ['bigint[]', 'array_fill(7, ARRAY[1000])', ...Array(1000).fill(7)],
  words: ['text[]', "array_fill('w'::text, ARRAY[1000])", ...Array(1000).fill('w')],
  uuids: [
    'uuid[]',
    `array_fill(${AWKWARD.uuid[1]}::uuid, ARRAY[300])`,
    ...Array(300).fill(AWKWARD.uuid[2]),
  ],
  pairs: ['hstore', "hstore('k', repeat('ab', 3000))", `{"k":"${'ab'.repeat(3000)}"}`],
};

function create(table, columns) {
  const declared = Object.entries(columns).map(([name, [type]]) => `${name} ${type}`);
  return `CREATE TABLE ${table} (id integer PRIMARY KEY, ${declared});`;
}

function insert(table, id, columns) {
  return `INSERT INTO ${table} VALUES (${id}, ${Object.values(columns).map(([, value]) => value)});`;
}

function cellsOf(columns, rows) {
  const repeated = (cells) => Array(rows).fill(cells).flat();
  return Object.fromEntries(
    Object.entries(columns).map(([name, [, , ...cells]]) => [name, repeated(cells)]),
  );
}

function readCsv(file) {
  return Papa.parse(readFileSync(file, 'utf8'), { header: true, skipEmptyLines: true });
}

function loadChinook(folder) {
  const files = readdirSync(folder).filter((file) => file !== 'foreign-keys.csv');
  const statements = files.map((file) => {
    const table = file.replace('.csv', '');
    const names = readCsv(join(folder, file)).meta.fields;
    const typeOf = (name) => CHINOOK_TYPES.find(([pattern]) => pattern.test(name))[1];
    const key = names.includes(`${table}Id`) ? [`${table}Id`] : names;
    return `CREATE TABLE "${table}" (${names.map((name) => `"${name}" ${typeOf(name)}`)},
      PRIMARY KEY (${key.map((name) => `"${name}"`)}));
      \\copy "${table}" FROM '${join(folder, file)}' CSV HEADER\n`;
  });
  return statements.join('');
}

const SETUP = `
  CREATE EXTENSION hstore;
  CREATE SCHEMA odd;
  ${create('odd.types', AWKWARD)} ${insert('odd.types', 1, AWKWARD)}
  ${create('odd.typed', NEEDING_SCHEMA)} ${insert('odd.typed', 1, NEEDING_SCHEMA)}
  ${create('odd.large', LARGE)}
  ALTER TABLE odd.large ADD note text, ${Object.keys(LARGE).map((name) => `ALTER ${name} SET STORAGE EXTERNAL`)};
  ${insert('odd.large', 1, LARGE)}
  CREATE TABLE odd.keyless (name text, size integer);
  ALTER TABLE odd.keyless REPLICA IDENTITY FULL;
  INSERT INTO odd.keyless VALUES ('a', 1), ('a', 1), ('b', 2);
  CREATE TABLE odd.churn (id integer PRIMARY KEY, size integer NOT NULL, gone text);
  INSERT INTO odd.churn SELECT n, n % 3, 'x' FROM generate_series(1, 30) n;`;

const CHANGES = `
  ${insert('odd.types', 2, AWKWARD)} ${insert('odd.typed', 2, NEEDING_SCHEMA)}
  UPDATE odd.large SET note = 'changed';
  UPDATE odd.large SET id = 2;
  UPDATE odd.keyless SET size = 3 WHERE name = 'b';
  DELETE FROM odd.keyless WHERE ctid = (SELECT min(ctid) FROM odd.keyless WHERE name = 'a');
  TRUNCATE odd.churn;
  INSERT INTO odd.churn SELECT n, 0, 'y' FROM generate_series(21, 32) n;
  ALTER TABLE odd.churn DROP gone;
  DELETE FROM odd.churn WHERE id < 29;
  UPDATE odd.churn SET id = id + 100 WHERE id > 30;
  UPDATE odd.churn SET size = 777 WHERE id = 29;`;

const missing = [JAVA, POSTGRES, sharedDataRequirement('keyed')].find(({ met }) => !met);

describeWithKafka('PostgreSQL through Debezium', suite, missing);

function suite() {
  const [plain, tuned] = [uniqueName('plain'), uniqueName('tuned')];
  let chinook;
  let postgres;
  let debezium;

  /** The topic's messages, once they include this many change events. */
  function eventsOf(topic, count) {
    return vi.waitFor(async () => {
      const messages = await consumeAll(kafkaBrokers(), topic).catch(() => []);
      expect(messages.filter(({ value }) => value !== null).length, debezium.log()).toBe(count);
      return messages;
    }, PATIENCE);
  }

  beforeAll(async () => {
    chinook = join(sharedData('keyed'), 'chinook');
    postgres = await startPostgres();
    await postgres.sql(loadChinook(chinook) + SETUP);
    debezium = await startDebezium(kafkaBrokers(), postgres.port, [
      { 'topic.prefix': plain },
      {
        'topic.prefix': tuned,
        'slot.name': 'tuned',
        'publication.name': 'tuned',
        'schema.include.list': 'odd',
        'skipped.operations': 'none',
        'topic.creation.default.partitions': 3,
        'topic.creation.default.replication.factor': 1,
        'value.converter': 'org.apache.kafka.connect.json.JsonConverter',
        'value.converter.schemas.enable': false,
        'decimal.handling.mode': 'string',
        'time.precision.mode': 'isostring',
      },
    ]);
    for (const prefix of [plain, tuned]) await eventsOf(`${prefix}.odd.churn`, 30);
    await postgres.sql(CHANGES);
  }, BROKER_START_MILLISECONDS);

  afterAll(async () => {
    await debezium?.stop();
    await postgres?.stop();
  });

  async function read(topic, count, order = (messages) => messages) {
    const reader = await Reader.open();
    await reader.read(order(await eventsOf(topic, count)));
    expect(reader.rejected).toEqual([]);
    return reader;
  }

  it("finds Chinook's keys through serve, and loses one when its parents are deleted", async () => {
    const [name, state] = [uniqueName(), join(temporaryDirectory(), 'state')];
    const place = ['--name', name, '--state', state, '--brokers', kafkaBrokers().join(',')];
    const child = spawnCli([
      'serve',
      ...place,
      '--cdc-topic',
      `${plain}.*`,
      '--port',
      '0',
      '--json',
    ]);
    const ended = once(child, 'close');
    onTestFinished(() => void child.kill('SIGKILL'));
    let log = '';
    child.stdout.resume();
    child.stderr.on('data', (text) => {
      log += text;
    });
    const side = ({ table, column }) => `${table.replace(`${plain}.public.`, '')}.${column}`;
    const nameOf = ({ from, to }) => `${side(from)} > ${side(to)}`;
    const mirrored = async () => {
      const messages = await consumeAll(kafkaBrokers(), `${name}.relations`);
      const latest = new Map(messages.map(({ key, value }) => [String(key), JSON.parse(value)]));
      return [...latest.values()]
        .filter((each) => each?.kind === 'foreign-key' && each.containment === 1)
        .map(nameOf);
    };
    const keys = readCsv(join(chinook, 'foreign-keys.csv'))
      .data.filter((key) => key.table !== key.ref_table)
      .map((key) => `${key.table}.${key.column} > ${key.ref_table}.${key.ref_column}`);
    expect(keys).toHaveLength(10);
    await vi.waitFor(
      async () => expect(await mirrored(), log).toEqual(expect.arrayContaining(keys)),
      PATIENCE,
    );

    const broken = 'Album.ArtistId > Artist.ArtistId';
    await postgres.sql('DELETE FROM "Artist" WHERE "ArtistId" > 100');
    await vi.waitFor(async () => {
      const events = (await consumeAll(kafkaBrokers(), `${name}.events`)).map(({ value }) =>
        JSON.parse(value),
      );
      expect(events.findLast(({ data }) => nameOf(data) === broken)).toMatchObject({
        type: 'joinwatch.relation.removed',
        data: { reason: 'below-threshold', cause: 'data' },
      });
    }, PATIENCE);
    child.kill('SIGTERM');
    expect((await ended)[0], log).toBe(0);
    const left = parseJsonLines(
      (await runCli(['relations', '--state', state, '--json'])).stdout,
    ).map(nameOf);
    expect(keys.filter((key) => !left.includes(key))).toEqual([broken]);
    expect(await consumeAll(kafkaBrokers(), `${name}.dead-letters`)).toEqual([]);
  }, 300_000);

  it('reads awkward types alike from a snapshot and from the log', async () => {
    for (const [table, columns] of [
      ['types', AWKWARD],
      ['typed', NEEDING_SCHEMA],
    ]) {
      const topic = `${plain}.odd.${table}`;
      const reader = await read(topic, 2);
      await reader.expectTable({ id: [1, 2], ...cellsOf(columns, 2) }, topic);
      expect(reader.warnings).toEqual([]);
    }
  });

  it('reads them without schemas, under the settings that its warning names', async () => {
    const topic = `${tuned}.odd.types`;
    const reader = await read(topic, 2);
    expect(reader.warnings).toEqual([expect.stringContaining('decimal.handling.mode=string')]);
    const cells = cellsOf(AWKWARD, 2);
    // Debezium marks these as UTC, and only the schema would say that they have no zone.
    for (const name of ['moment', 'far', 'clock'])
      cells[name] = cells[name].map((cell) => `${cell}Z`);
    // Nor does anything say that this text is a timestamp, whose midnight would be its date.
    cells.coarse = cells.coarse.map((cell) => `${cell}T00:00:00Z`);
    await reader.expectTable({ id: [1, 2], ...cells }, topic);
  });

  it('keeps unchanged large values through an update and a change of key', async () => {
    const topic = `${plain}.odd.large`;
    const reader = await read(topic, 4);
    expect(String((await eventsOf(topic, 4))[1].value)).toContain(
      '"body":"__debezium_unavailable_value"',
    );
    await reader.expectTable({ id: [2], note: ['changed'], ...cellsOf(LARGE, 1) }, topic);
  });

  it('follows a table without a key by its old values', async () => {
    const topic = `${plain}.odd.keyless`;
    await (await read(topic, 5)).expectTable({ name: ['a', 'b'], size: [1, 3] }, topic);
  });

  it.for([0, 1, 2])(
    'follows a truncate and a dropped column, from partition %i on',
    async (first) => {
      const topic = `${tuned}.odd.churn`;
      const turn = ({ partition }) => (partition + 3 - first) % 3;
      const reader = await read(topic, 56, (messages) =>
        messages.sort((a, b) => turn(a) - turn(b)),
      );
      await reader.expectTable({ id: [29, 30, 131, 132], size: [777, 0, 0, 0] }, topic);
    },
  );
}
