/** The files of apache/parquet-testing, which many different programs wrote. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { parquetMetadata } from 'hyparquet';
import { expect, test } from 'vitest';
import { describeWithData, sharedData } from '../support/shared-data.js';
import { read, sorted } from './files.js';
import { expectNamedFaults } from './fuzz.js';

const pathOf = (name) => join(sharedData('formats'), 'parquet', name);
const columnsOf = async (name) => (await read(pathOf(`${name}.parquet`))).columns;
const allFiles = () =>
  readdirSync(pathOf(''))
    .filter((name) => name.endsWith('.parquet'))
    .map(pathOf);
const upTo = (last) => Array.from({ length: last }, (_, at) => at + 1);
const LZ4 = {
  c0: [1593604800, 1593604800, 1593604801, 1593604801],
  c1: ['abc', 'abc', 'def', 'def'],
  v11: [42, 7.7, 42.125, 7.7],
};

describeWithData('formats', 'published Parquet files', () => {
  test.each([
    'delta_binary_packed',
    'delta_byte_array',
    'delta_encoding_optional_column',
    'delta_encoding_required_column',
  ])('%s has the contents of its CSV file', async (name) => {
    // Columns are matched by position, because the names are not all spelled alike.
    const [header, ...rows] = parse(readFileSync(pathOf(`${name}_expect.csv`)));
    const expected = header.map((_, at) => sorted(rows.map((row) => row[at] || null)));
    expect(Object.values(await columnsOf(name))).toEqual(expected);
  });

  test.each([
    ...['byte_array', 'fixed_length', 'int32', 'int64'].map((kind) => [
      `${kind}_decimal`,
      { value: upTo(24) },
    ]),
    ['fixed_length_decimal_legacy', { value: upTo(24) }],
    ['concatenated_gzip_members', { long_col: upTo(513) }],
    ['hadoop_lz4_compressed', LZ4],
    ['lz4_raw_compressed', LZ4],
    [
      'delta_length_byte_array',
      { FRUIT: upTo(1000).map((n) => `apple_banana_mango${(n - 1) ** 2}`) },
    ],
    ['float16_nonzeros_and_nans', { x: [1, -2, 'NaN', 0, -1, 0, 2] }],
    [
      'rle_boolean_encoding',
      { datatype_boolean: [...Array(36).fill(true), ...Array(26).fill(false)] },
    ],
    ['nulls.snappy', { 'b_struct.b_c_int': [] }],
    ['nested_lists.snappy', { a: [...'abcdabcdeabcdef'] }],
    ['nested_maps.snappy', { a: [true, false, true, true, true, false, true] }],
    ['datapage_v2.snappy', { d: [true, true, true, false, true], e: [1, 2, 3, 1, 2, 3, 1, 2] }],
    [
      'nullable.impala',
      {
        'nested_struct.C.d.E': [10, -10, 11, 10, -10, 11],
        'nested_struct.g.H.i': [1.1, 2.2, 2.2, 3.3],
      },
    ],
    [
      'unknown-logical-type',
      { 'column with unknown type': upTo(3).map((n) => `unknown string ${n}`) },
    ],
    [
      'alltypes_dictionary',
      { float_col: [0, 1.1], timestamp_col: ['2009-01-01', '2009-01-01T00:01:00'] },
    ],
  ])('%s has its known contents', async (name, expected) => {
    const columns = await columnsOf(name);
    for (const [column, values] of Object.entries(expected)) {
      expect(columns[column], column).toEqual(sorted(values));
    }
  });

  test("Spark's timestamps beyond 64 bits of nanoseconds are right", async () => {
    expect((await columnsOf('int96_from_spark')).a).toEqual([
      '+290000-12-30T23:00:00',
      '2024-01-01T01:00:00',
      '2024-01-01T20:34:56.123456',
      '2024-12-30T23:00:00',
      '9999-12-31T03:00:00',
    ]);
  });

  test('split byte streams give the values of their plain twins', async () => {
    const columns = await columnsOf('byte_stream_split_extended.gzip');
    for (const type of ['float16', 'float', 'double', 'int32', 'int64', 'flba5', 'decimal']) {
      expect(columns[`${type}_plain`]).toHaveLength(200);
      expect(columns[`${type}_byte_stream_split`]).toEqual(columns[`${type}_plain`]);
    }
  });

  test('every file agrees with its own statistics', async () => {
    let compared = 0;
    for (const path of allFiles()) {
      const { num_rows, row_groups, schema } = parquetMetadata(readFileSync(path));
      const { rows, columns } = await read(path);
      expect(rows, path).toBe(Number(num_rows));
      for (const [at, { meta_data }] of row_groups[0].columns.entries()) {
        const [name, ...inner] = meta_data.path_in_schema;
        const all = row_groups.map((group) => group.columns[at].meta_data.statistics ?? {});
        if (inner.length > 0 || all.some((each) => each.null_count === undefined)) continue;
        const nulls = all.reduce((sum, each) => sum + Number(each.null_count), 0);
        expect(columns[name.trim()].length, `${path} ${name}`).toBe(rows - nulls);
        compared++;
        const isPlain = schema.some((each) => each.name === name && !each.converted_type);
        if (!isPlain || !/^INT(32|64)$/.test(meta_data.type)) continue;
        for (const end of all.flatMap((each) => [each.min_value, each.max_value])) {
          if (end !== undefined) expect(columns[name.trim()]).toContain(String(end));
        }
      }
    }
    expect(allFiles()).toHaveLength(38);
    expect(compared).toBeGreaterThan(100);
  });

  test('seeded damage to them gives values or a named fault', async () => {
    const files = allFiles().map((path) => readFileSync(path));
    await expectNamedFaults(
      files.filter((bytes) => bytes.length < 5000),
      3000,
    );
  }, 120_000);
});
