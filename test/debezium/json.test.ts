import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { seededRandom } from '../../bench/support/random.js';
import { describeWithData, sharedData } from '../support/shared-data.js';
import { envelope, event, message, Reader, TOPIC, UNAVAILABLE, withSchema } from './reader.js';

const decimal = (scale) => ({
  type: 'bytes',
  name: 'org.apache.kafka.connect.data.Decimal',
  parameters: { scale },
});
const time = (name) => ({ name: `io.debezium.time.${name}` });
const list = (items) => ({ type: 'array', items });
const BYTES = [...Buffer.from(UNAVAILABLE)];

/** The value is given as JSON text, so that long numbers stay whole. */
function typed(op, schema, json) {
  const value = withSchema(
    [{ ...schema, field: 'value' }],
    envelope(op, { after: { value: '@' } }),
  );
  return message({ id: 1 }, JSON.stringify(value).replace('"@"', json));
}

it.for([
  [decimal('2'), '"+x4="', '-12.5'],
  [decimal('-2'), '"AQ=="', '100'],
  [decimal('20'), '1.00000000000000000001', '1.00000000000000000001'],
  [{ type: 'int64' }, '9007199254740993', '9007199254740993'],
  [{ type: 'int64' }, '8999999999999999', '8999999999999999'],
  [{ type: 'float' }, '3.140000104904175', '3.14'],
  [{ type: 'double' }, '1.0E-5', '0.00001'],
  [{ type: 'double' }, '"Infinity"', 'infinity'],
  [time('NanoTimestamp'), '1700000000123456789', '2023-11-14T22:13:20.123456789'],
  [time('MicroTime'), '-3020399000000', '-838:59:59'],
  [time('IsoDate'), '"2024-02-29Z"', '2024-02-29'],
  [time('IsoTimestamp'), '"2024-02-29T01:02:03.500Z"', '2024-02-29T01:02:03.5'],
  [{ type: 'map', values: time('Date') }, '{"a private key":1}', '1970-01-02'],
  [{}, '{"scale":1,"value":"Cw=="}', '1.1'],
])('reads %j, %s, as %s', async ([schema, json, cell]) => {
  const reader = await Reader.open();
  await reader.read([typed('c', schema, json)]);
  await reader.expectTable({ value: [cell] });
});

it('makes columns of nested fields, with their types', async () => {
  const reader = await Reader.open();
  const struct = { type: 'struct', fields: [{ ...time('Date'), field: 'day' }] };
  await reader.read([typed('c', list(struct), '[{"day":0},null,{"day":1}]')]);
  await reader.expectTable({ 'value.day': ['1970-01-01', '1970-01-02'] });
});

it.for([
  [{}, 'a', btoa(UNAVAILABLE), 'a'],
  [{ type: 'map' }, { k: 'a' }, { [UNAVAILABLE]: UNAVAILABLE }, 'a'],
  [list({ type: 'bytes' }), ['qw=='], [btoa(UNAVAILABLE)], 'ab'],
  [list(time('Date')), [0], BYTES, '1970-01-01'],
  [list(decimal('0')), ['AQ=='], BYTES.map((byte) => btoa(String.fromCharCode(byte))), '1'],
])('takes the placeholder for %j as unchanged', async ([schema, first, placeholder, cell]) => {
  const reader = await Reader.open();
  await reader.read([
    typed('c', schema, JSON.stringify(first)),
    typed('u', schema, JSON.stringify(placeholder)),
  ]);
  await reader.expectTable({ value: [cell] });
});

it('is not misled by rows that look like an envelope', async () => {
  const reader = await Reader.open();
  const after = { schema: {}, payload: 'p', source: { version: 'v' }, op: 'd' };
  const { source, ...rest } = envelope('c', { after });
  await reader.read([
    event('c', 1, { after }),
    message({ id: 2 }, rest),
    message({ id: 3 }, { schema: null, payload: rest }),
  ]);
  await reader.expectTable({
    payload: ['p', 'p', 'p'],
    'source.version': ['v', 'v', 'v'],
    op: ['d', 'd', 'd'],
  });
});

it('passes over heartbeats and transactions, and keeps no record of their topics', async () => {
  const reader = await Reader.open();
  const asides = [{ ts_ms: 1 }, { status: 'BEGIN', id: '1', event_count: null }];
  await reader.read(asides.map((aside) => message({ serverName: 'x' }, aside)));
  expect([reader.rejected, reader.warnings, reader.engine.record(`dt:${TOPIC}`)]).toEqual([
    [],
    [],
    undefined,
  ]);
});

it('rejects what it cannot read without repeating it, and reads on', async () => {
  const reader = await Reader.open();
  const bad = [
    ...['', 'secret', '{"after":secret}', '["secret"]', '\0\0\0\0\x01secret'].map((text) =>
      message(null, text),
    ),
    message(null, { name: 'secret' }),
    event('secret', 1),
    event('c', 1, { after: '{"name":"secret"}' }),
    event('c', 1, { after: { ['secret'.repeat(1000)]: 1 } }),
    typed('c', time('Date'), '"secret"'),
    typed('c', decimal('1000000000'), '"secret"'),
    typed('c', {}, `${'['.repeat(100)}"secret"${']'.repeat(100)}`),
    typed('c', {}, `${'['.repeat(100_000)}"secret"${']'.repeat(100_000)}`),
  ];
  await reader.read([
    event('c', 1, { after: { id: 1 } }),
    ...bad,
    event('c', 2, { after: { id: 2 } }),
  ]);
  expect(reader.rejected).toHaveLength(bad.length);
  expect(reader.rejected.filter(({ message }) => /secret|\n/.test(message))).toEqual([]);
  await reader.expectTable({ id: [1, 2] });
});

describeWithData('formats', "Debezium's published samples", () => {
  const folder = (...path) => join(sharedData('formats'), 'debezium', ...path);
  const lines = (file) => readFileSync(folder('streams', file), 'utf8').split('\n').filter(Boolean);

  it('reads every event, and rejects only keys and unwrapped rows', async () => {
    const reader = await Reader.open();
    const rejected = [];
    for (const part of ['debezium-docs', 'debezium-tests', 'streams']) {
      for (const file of readdirSync(folder(part)).sort()) {
        const texts = part === 'streams' ? lines(file) : [readFileSync(folder(part, file))];
        await reader.read(
          texts.map((text) => message(null, text)),
          file,
        );
        if (reader.rejected.splice(0).length > 0) rejected.push(file);
      }
    }
    expect(rejected).toEqual([
      'tutorial-delete-key.json',
      'tutorial-read-key.json',
      'tutorial-update-key.json',
      'serde-unwrapped.json',
    ]);
  });

  it("reads MySQL's types", async () => {
    const reader = await Reader.open();
    await reader.read([message({ id: 1 }, lines('paimon-all-types-with-schema.jsonl')[0])]);
    await reader.expectColumns({
      pt: ['1.1'],
      _date: ['2023-03-23'],
      _datetime6: ['2023-03-23T14:30:05.123456'],
    });
  });

  it('takes or rejects an event whichever of its parts is replaced, and never fails', async () => {
    const reader = await Reader.open();
    const random = seededRandom(1);
    const pick = (items) => items[Math.floor(random() * items.length)];
    const [text] = lines('paimon-all-types-with-schema.jsonl');
    const junk = [null, -1, 1.5, 1e300, '', 'x', true, [], [null], {}, { toString: 1, valueOf: 1 }];
    const damaged = Array.from({ length: 1500 }, () => {
      const places = [];
      const value = JSON.parse(text, function (name, inner) {
        if (name !== '') places.push([this, name]);
        return inner;
      });
      for (let times = 0; times < 5; times++) {
        const [holder, name] = pick(places);
        holder[name] = pick(junk);
      }
      return message(pick(junk), value);
    });
    await reader.read(damaged);
    expect(reader.rejected.length).toBeGreaterThan(0);
    expect(reader.rejected.length).toBeLessThan(damaged.length);
  });
});
