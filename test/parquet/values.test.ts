import { brotliCompressSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { shortestFloat32 } from '../../src/model/typed-values.js';
import {
  dataPage,
  dictionaryPage,
  firstPageBody,
  parquet,
  read,
  root,
  sorted,
  withFooter,
  withPages,
} from './files.js';

const hex = (text) => Uint8Array.from(Buffer.from(text, 'hex'));
const utf8 = (text) => new TextEncoder().encode(text);
const [INT32, INT64, BYTES] = [{ type: 'INT32' }, { type: 'INT64' }, { type: 'BYTE_ARRAY' }];
const fixed = (type_length) => ({ type: 'FIXED_LEN_BYTE_ARRAY', type_length });
const logical = (type, more = {}) => ({ logical_type: { type, ...more } });
const older = (converted_type, more = {}) => ({ converted_type, ...more });
const stamp = (unit, isAdjustedToUTC) => logical('TIMESTAMP', { unit, isAdjustedToUTC });

/** The values are written unmarked and the mark is added afterwards, so the writer converts nothing. */
function marked(physical, mark, data) {
  const plain = parquet([{ name: 'a', ...physical, data }]);
  return withFooter(plain, ({ schema }) => Object.assign(schema[1], mark));
}

describe('types', () => {
  test.each([
    [INT64, {}, -(2n ** 63n), '-9223372036854775808'],
    [INT64, older('UINT_64'), -1n, '18446744073709551615'],
    [INT32, logical('INTEGER', { bitWidth: 32, isSigned: false }), -1, '4294967295'],
    [INT32, older('DECIMAL', { scale: 2 }), -5, '-0.05'],
    [
      INT64,
      logical('DECIMAL', { scale: 3, precision: 18 }),
      999999999999999999n,
      '999999999999999.999',
    ],
    [
      fixed(16),
      older('DECIMAL', { scale: 20 }),
      hex(`7f${'ff'.repeat(15)}`),
      '1701411834604692317.31687303715884105727',
    ],
    [BYTES, older('DECIMAL', { scale: 2 }), hex('ff38'), '-2'],
    [{ type: 'FLOAT' }, {}, 3.14, '3.14'],
    [{ type: 'DOUBLE' }, {}, 0.1 + 0.2, '0.30000000000000004'],
    [fixed(2), logical('FLOAT16'), hex('662e'), '0.1'],
    [fixed(2), logical('FLOAT16'), hex('fffb'), '-65500'],
    [fixed(2), logical('FLOAT16'), hex('0100'), '6e-8'],
    [fixed(2), logical('FLOAT16'), hex('007c'), 'Infinity'],
    [{ type: 'BOOLEAN' }, {}, false, 'false'],
    [INT32, logical('DATE'), -1, '1969-12-31'],
    [INT32, older('DATE'), 2 ** 31 - 1, 'infinity'],
    [INT32, older('TIME_MILLIS'), 3_723_400, '01:02:03.4'],
    [INT64, logical('TIME', { unit: 'NANOS', isAdjustedToUTC: true }), 1n, '00:00:00.000000001'],
    [INT64, stamp('NANOS', false), -1n, '1969-12-31T23:59:59.999999999'],
    [INT64, stamp('MICROS', true), 1_700_000_000_000_001n, '2023-11-14T22:13:20.000001Z'],
    [INT64, { ...older('TIMESTAMP_MILLIS'), ...stamp('MILLIS', false) }, 0n, '1970-01-01'],
    [INT64, older('TIMESTAMP_MILLIS'), 1500n, '1970-01-01T00:00:01.5Z'],
    [INT64, stamp('MICROS', false), 1n - 2n ** 63n, '-infinity'],
    [
      fixed(16),
      logical('UUID'),
      hex('00112233445566778899aabbccddeeff'),
      '00112233-4455-6677-8899-aabbccddeeff',
    ],
    [fixed(12), older('INTERVAL'), hex('0e00000002000000dc050000'), 'P14M2DT1.5S'],
    [BYTES, older('JSON'), utf8('{"n": 12345678901234567890}'), '{"n": 12345678901234567890}'],
    [BYTES, older('ENUM'), utf8('rød'), 'rød'],
    [BYTES, older('BSON'), hex('0500000000'), '0500000000'],
    [BYTES, logical('STRING'), utf8('007'), '007'],
  ])('%j marked %j', async (physical, mark, value, text) => {
    const { columns, rows } = await read(marked(physical, mark, [value, null, value]));
    expect({ columns, rows }).toEqual({ columns: { a: [text, text] }, rows: 3 });
  });

  test('an INT96 timestamp keeps its nanoseconds', async () => {
    const file = withPages({ type: 'INT96' }, 1, [
      [dataPage(1, 'PLAIN'), hex('01000000000000008b3d2500')],
    ]);
    expect((await read(file)).columns.a).toEqual(['1969-12-31T00:00:00.000000001']);
  });

  test('a float halfway between two shortest decimals takes the even one', () => {
    expect([2101482.25, -2101482.75, 2 ** 87].map(shortestFloat32)).toEqual([
      2101482.2, -2101482.8, 1.5474251e26,
    ]);
  });

  test('unmarked bytes are text only if the whole column is', async () => {
    const columns = [
      { name: 'text', ...BYTES, data: ['a', 'é', 'b'].map(utf8) },
      { name: 'binary', ...BYTES, data: ['61', '62', 'ff'].map(hex) },
    ];
    expect((await read(parquet(columns, { rowGroupSize: 1 }))).columns).toEqual({
      text: ['a', 'b', 'é'],
      binary: ['61', '62', 'ff'],
    });
  });

  test('marked text that is not UTF-8 stays distinct, with a warning', async () => {
    const { columns, warnings } = await read(
      marked(BYTES, older('UTF8'), ['61', 'fe', 'ff'].map(hex)),
    );
    expect(columns.a).toEqual(['a', 'fe', 'ff']);
    expect(warnings).toEqual([{ message: expect.stringContaining('column a is not UTF-8') }]);
  });
});

describe('nesting', () => {
  const group = (name, num_children, repetition_type = 'OPTIONAL', converted_type = undefined) => ({
    name,
    num_children,
    repetition_type,
    converted_type,
  });
  const leaf = (name, repetition_type = 'OPTIONAL') => ({ name, repetition_type, ...INT32 });
  const list = (name) => [group(name, 1, 'OPTIONAL', 'LIST'), group('list', 1, 'REPEATED')];

  test('structs are dotted, lists are their elements, and maps are their values', async () => {
    const schema = [
      root(2),
      ...[group('order', 2), leaf('id'), ...list('lines'), group('element', 1), leaf('item')],
      ...[group('stock', 1, 'OPTIONAL', 'MAP'), group('key_value', 2, 'REPEATED')],
      ...[leaf('key', 'REQUIRED'), leaf('value')],
    ];
    const order = [{ id: 1, lines: [{ item: 5 }, null, { item: 5 }] }, null, { id: 2, lines: [] }];
    const stock = [
      new Map([[1, 10]]),
      new Map(),
      new Map([
        [2, null],
        [3, 30],
      ]),
    ];
    const columnData = Object.entries({ order, stock }).map(([name, data]) => ({ name, data }));
    const { columns, rows } = await read(Buffer.from(parquetWriteBuffer({ schema, columnData })));
    expect(columns).toEqual({
      'order.id': ['1', '2'],
      'order.lines.item': ['5', '5'],
      stock: ['10', '30'],
    });
    expect(rows).toBe(3);
  });

  const shaped = (...elements) =>
    withFooter(parquet([{ ...leaf('a'), data: [1] }]), (metadata) => {
      Object.assign(metadata, { schema: elements, row_groups: [] });
    });
  const outer = group('a', 1, 'OPTIONAL', 'LIST');

  test.each([
    [['a'], [leaf('a', 'REPEATED')]],
    [['a'], [outer, leaf('array', 'REPEATED')]],
    [['a'], [outer, group('bag', 1, 'REPEATED'), leaf('array_element')]],
    [['a.x'], [outer, group('array', 1, 'REPEATED'), leaf('x')]],
    [['a.x'], [outer, group('a_tuple', 1, 'REPEATED'), leaf('x')]],
    [
      ['a.x', 'a.y'],
      [outer, group('element', 2, 'REPEATED'), leaf('x'), leaf('y')],
    ],
    [['a'], [outer, group('array', 1, 'REPEATED', 'LIST'), leaf('array', 'REPEATED')]],
    [
      ['a'],
      [
        group('a', 1, 'OPTIONAL', 'MAP_KEY_VALUE'),
        group('map', 2, 'REPEATED'),
        leaf('k'),
        leaf('v'),
      ],
    ],
    [
      ['a.x', 'a.x (2)'],
      [group('a', 2), leaf('x'), leaf('x')],
    ],
  ])('older shapes name their columns %j', async (names, elements) => {
    expect(Object.keys((await read(shaped(root(1), ...elements))).columns)).toEqual(names);
  });

  test('a VARIANT column is left out, with a warning', async () => {
    const variant = { ...group('v', 2), ...logical('VARIANT') };
    const { columns, warnings } = await read(
      shaped(root(2), variant, leaf('metadata'), leaf('value'), leaf('b')),
    );
    expect(Object.keys(columns)).toEqual(['b']);
    expect(warnings).toEqual([{ message: expect.stringContaining('column v is left out') }]);
  });

  test('64 levels are read, and 65 are refused', async () => {
    const nested = (depth) => shaped(root(1), ...Array(depth).fill(group('a', 1)), leaf('a'));
    expect(Object.keys((await read(nested(64))).columns)).toEqual([Array(65).fill('a').join('.')]);
    for (const depth of [65, 500]) {
      await expect(read(nested(depth))).rejects.toThrow('nesting is over the limit of 64');
    }
  });
});

test('any encoding, codec and cut into pages gives the values that were written', async () => {
  const compressors = { GZIP: gzipSync, BROTLI: brotliCompressSync };
  const row = fc.tuple(
    fc.option(fc.integer()),
    fc.option(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
    fc.option(fc.string({ unit: fc.constantFrom('a', 'b', 'é') })),
    fc.option(fc.boolean()),
  );
  const numbers = fc.constantFrom(
    'PLAIN',
    'RLE_DICTIONARY',
    'DELTA_BINARY_PACKED',
    'BYTE_STREAM_SPLIT',
  );
  const texts = fc.constantFrom(
    'PLAIN',
    'RLE_DICTIONARY',
    'DELTA_LENGTH_BYTE_ARRAY',
    'DELTA_BYTE_ARRAY',
  );
  const options = fc.record({
    codec: fc.constantFrom('UNCOMPRESSED', 'SNAPPY', 'GZIP', 'BROTLI'),
    rowGroupSize: fc.integer({ min: 20, max: 400 }),
    pageSize: fc.integer({ min: 50, max: 4000 }),
  });
  const types = [INT32, INT64, { ...BYTES, ...older('UTF8') }, { type: 'BOOLEAN' }];
  const property = fc.asyncProperty(
    fc.array(row, { maxLength: 400, size: 'max' }),
    fc.tuple(numbers, numbers, texts, fc.constantFrom('PLAIN', 'RLE')),
    options,
    async (rows, encodings, chosen) => {
      const columns = types.map((type, at) => ({
        ...type,
        name: `c${at}`,
        encoding: encodings[at],
        data: rows.map((cells) => cells[at]),
      }));
      const table = await read(parquet(columns, { ...chosen, compressors }));
      expect(table.rows).toBe(rows.length);
      expect(Object.values(table.columns)).toEqual(columns.map(({ data }) => sorted(data)));
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 60 });
});

test('a column of many pages and tallies loses nothing', async () => {
  const data = Array.from({ length: 200_000 }, (_, at) => `value ${at % 150_000}`);
  const column = { name: 'a', ...BYTES, ...older('UTF8'), encoding: 'PLAIN', data };
  const file = parquet([column], {
    codec: 'UNCOMPRESSED',
    pageSize: 300_000,
    rowGroupSize: 190_000,
  });
  expect((await read(file)).columns.a.join()).toBe(sorted(data).join());
});

test('a dictionary entry that no row uses is not a value', async () => {
  const file = withPages(INT32, 3, [
    [dictionaryPage(2), hex('0700000009000000')],
    [dataPage(3, 'RLE_DICTIONARY'), [1, 6, 1]],
  ]);
  expect((await read(file)).columns.a).toEqual(['9', '9', '9']);
});

test('a chunk whose size is understated is read to its end', async () => {
  const file = withFooter(parquet([{ name: 'a', ...INT32, data: [1, 2] }]), (_, chunk) => {
    chunk.meta_data.total_compressed_size = 3n;
  });
  expect((await read(file)).columns.a).toEqual(['1', '2']);
});

test('an excluded column is not read', async () => {
  const file = parquet(['secret', 'b'].map((name) => ({ name, ...INT32, data: [1] })));
  file.fill(0xff, 4, firstPageBody(file));
  await expect(read(file)).rejects.toThrow('column secret: the file is damaged');
  expect((await read(file, { exclude: ['secret'] })).columns).toEqual({ b: ['1'] });
});

test('an abort is passed on as it is', async () => {
  const file = parquet([{ name: 'a', ...INT32, data: [1] }]);
  await expect(read(file, { signal: AbortSignal.abort('stop') })).rejects.toBe('stop');
});
