import { brotliCompressSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { dataPage, dictionaryPage, parquet, read, root, withFooter, withPages } from './files.js';
import { expectNamedFaults } from './fuzz.js';

const [INT32, BYTES] = [{ type: 'INT32' }, { type: 'BYTE_ARRAY' }];
const sound = parquet([{ name: 'a', ...INT32, data: [1, 2, 3] }]);
const changed = (change) => withFooter(sound, change);
const one = (header, body, codec = undefined, element = INT32) =>
  withPages(element, header.data_page_header.num_values, [[header, body]], codec);
const unpacksTo = (size) => dataPage(1, 'PLAIN', { uncompressed_page_size: size });
const indexed = (body) =>
  withPages(INT32, 3, [
    [dictionaryPage(1), [7, 0, 0, 0]],
    [dataPage(3, 'RLE_DICTIONARY'), body],
  ]);

function footerOf(bytes) {
  const length = Buffer.alloc(4);
  length.writeUInt32LE(bytes.length);
  return Buffer.concat([Buffer.from('PAR1'), Buffer.from(bytes), length, Buffer.from('PAR1')]);
}

function cellOf(size) {
  const body = Buffer.alloc(size + 4, 'a');
  body.writeUInt32LE(size);
  return one(unpacksTo(body.length), gzipSync(body), 'GZIP', BYTES);
}

const hugeLists = [0x19, ...Array(25).fill([0xf9, 0xff, 0xff, 0xff, 0x0f]).flat()];
const leaves = (count) => Array.from({ length: count }, (_, at) => ({ name: `c${at}`, ...INT32 }));
const schemaOf = (...schema) =>
  changed((footer) => Object.assign(footer, { schema, row_groups: [] }));

/** The writer does not know ALP, so the number of another encoding is replaced in the page's header. */
function alpFile() {
  const file = withPages({ type: 'DOUBLE' }, 1, [[dataPage(1, 'BYTE_STREAM_SPLIT'), [0]]]);
  const [field, split, alp] = [0x15, 2 * 9, 2 * 10];
  file[file.indexOf(Buffer.from([field, split])) + 1] = alp;
  return file;
}

test.each([
  ['is empty', () => Buffer.alloc(0)],
  ['not a Parquet file', () => Buffer.from('id,name\n1,a\n')],
  ['the file is encrypted', () => Buffer.from('PARE............PARE')],
  ['footer is longer than the file', () => Buffer.from('PAR1\xff\xff\xff\x7fPAR1', 'latin1')],
  ['points past the end', () => footerOf(hugeLists)],
  ['metadata is not well formed', () => footerOf(Array(100_000).fill(0x1c))],
  ['has no end', () => footerOf([0x16, ...Array(100_000).fill(0xff)])],
  ['footer cannot be decoded', () => footerOf([0])],
  ['schema is not a tree', () => schemaOf(root(1), ...leaves(2))],
  ['kept in another file', () => changed((_, chunk) => Object.assign(chunk, { file_path: 'b' }))],
  ['compressed with LZO', () => one(dataPage(1, 'PLAIN'), [1, 0, 0, 0], 'LZO')],
  ['DOUBLE values are encoded as ALP', alpFile],
  ['encoded as BIT_PACKED', () => one(dataPage(1, 'BIT_PACKED'), [1])],
  [
    'rows disagree',
    () => changed((_, chunk) => Object.assign(chunk.meta_data, { num_values: 2n })),
  ],
  ['checksum', () => one(dataPage(1, 'PLAIN', { crc: 1 }), [1, 0, 0, 0])],
  ['points past the end', () => one(dataPage(2, 'PLAIN'), [1, 0, 0, 0])],
  ['points past the end', () => one(dataPage(1, 'PLAIN'), [9, 0, 0, 0, 97], undefined, BYTES)],
  ['dictionary is missing', () => one(dataPage(1, 'RLE_DICTIONARY'), [1, 2, 0])],
  ['index is out of range', () => indexed([1, 6, 1])],
  [
    'deltas is not well formed',
    () => one(dataPage(2, 'DELTA_BINARY_PACKED'), [8, 255, 255, 255, 255, 15, 2, 0, 0]),
  ],
  ['GZIP page cannot be decoded', () => one(unpacksTo(4), gzipSync(Buffer.alloc(2 ** 20)), 'GZIP')],
  ['its stated size', () => one(unpacksTo(4), [1, 0, 7], 'SNAPPY')],
  [
    'LZ4 page cannot be decoded',
    () => one(unpacksTo(4), [0, 0, 0, 0, 255, 255, 255, 248, 0], 'LZ4'),
  ],
  [
    'ZSTD page cannot be decoded',
    () => one(unpacksTo(4), [0x28, 0xb5, 0x2f, 0xfd, 0, 0xa0, 1, 0, 0], 'ZSTD'),
  ],
])('unreadable: %s', async (words, make) => {
  const fault = { code: 'unreadable-file', message: expect.stringContaining(words) };
  await expect(read(make())).rejects.toMatchObject(fault);
});

test.each([
  ['page is over the limit of 512 MiB', () => one(unpacksTo(2 ** 29 + 1), [0], 'GZIP')],
  ['page is over the limit of 67108864 values', () => one(dataPage(2 ** 26 + 1, 'PLAIN'), [0])],
  ['column a: a cell is over the limit of 16 MiB', () => cellOf(2 ** 24 + 1)],
  ['footer is over the limit of 64 MiB', () => footerOf(Buffer.alloc(2 ** 26 + 1))],
  ['limit of 10000000 fields', () => footerOf(Buffer.alloc(10_000_001, 0x11))],
  ['limit of 100000 columns', () => schemaOf(root(100_001), ...leaves(100_001))],
  ['limit of 4096 characters', () => schemaOf(root(1), { name: 'a'.repeat(4097), ...INT32 })],
  [
    'limit of 2000 digits',
    () => schemaOf(root(1), { name: 'a', ...INT32, converted_type: 'DECIMAL', scale: 2 ** 30 }),
  ],
])('over a limit: %s', async (words, make) => {
  const fault = { code: 'limit-exceeded', message: expect.stringContaining(words) };
  await expect(read(make())).rejects.toMatchObject(fault);
});

test('a cell at the limit is read', async () => {
  expect((await read(cellOf(2 ** 24))).columns.a[0].length).toBe(2 ** 24);
});

test('a run that claims billions gives only the values that its page has', async () => {
  expect((await read(indexed([1, 0xfe, 0xff, 0xff, 0xff, 0x0f, 0]))).columns.a).toEqual([
    '7',
    '7',
    '7',
  ]);
});

test('a file cut at any byte is said to be cut short', async () => {
  for (let length = 1; length < sound.length; length++) {
    await expect(read(sound.subarray(0, length))).rejects.toThrow('cut short');
  }
});

test('seeded damage gives values or a named fault', async () => {
  const numbers = Array.from({ length: 60 }, (_, at) => (at % 7 === 0 ? null : (at * at) % 41));
  const texts = numbers.map((number) => (number === null ? null : `name ${number}`));
  const text = { ...BYTES, converted_type: 'UTF8', data: texts };
  const columns = [
    ...['PLAIN', 'RLE_DICTIONARY', 'DELTA_LENGTH_BYTE_ARRAY', 'DELTA_BYTE_ARRAY'].map(
      (encoding) => ({ ...text, encoding }),
    ),
    { ...INT32, converted_type: 'DATE', encoding: 'BYTE_STREAM_SPLIT', data: numbers },
    {
      type: 'INT64',
      converted_type: 'TIMESTAMP_MICROS',
      encoding: 'DELTA_BINARY_PACKED',
      data: numbers,
    },
    {
      type: 'FIXED_LEN_BYTE_ARRAY',
      type_length: 9,
      converted_type: 'DECIMAL',
      scale: 2,
      precision: 20,
      data: numbers,
    },
    { type: 'BOOLEAN', data: numbers.map((number) => number > 20) },
  ].map((column, at) => ({ name: `c${at}`, ...column }));
  const compressors = { GZIP: gzipSync, BROTLI: brotliCompressSync };
  const files = ['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'BROTLI'].map((codec) =>
    parquet(columns, { codec, compressors, statistics: true }),
  );
  await expectNamedFaults(files, 2000);
}, 120_000);
