import { readFileSync } from 'node:fs';
import { parquetMetadata } from 'hyparquet';
import { expect, test } from 'vitest';
import { arrowMeanings } from '../../src/tables/parquet/arrow-types.js';
import { read } from './files.js';

/** Written by pandas 3.1. Each column is named for its unit, and the periods hold two days. */
const FILE = readFileSync(new URL('fixtures/pandas-spans.parquet', import.meta.url));

test('reads the durations and periods of pandas, and warns of periods that stay counts', async () => {
  const { columns, warnings } = await read(FILE);
  const spans = ['-00:00:05.25', '36:00:00'];
  expect(columns).toEqual({
    'nested.n': ['1', '2'],
    'nested.gaps': ['00:00:02'],
    s: ['-00:00:05', '36:00:00'],
    ms: spans,
    us: spans,
    ns: spans,
    Y: ['1969', '2024'],
    Q: ['1969Q4', '2024Q1'],
    M: ['1969-11', '2024-01'],
    D: ['1969-11-30', '2024-01-31'],
    W: ['-4', '2823'],
    count: ['648', '649'],
  });
  expect(warnings).toEqual([{ message: expect.stringContaining('periods in column W') }]);
});

test('a damaged copy of the schema describes every column or none', () => {
  const metadata = parquetMetadata(FILE);
  const entry = metadata.key_value_metadata.find(({ key }) => key === 'ARROW:schema');
  const sound = Buffer.from(entry.value, 'base64');
  const lengths = new Set();
  for (let at = 0; at < sound.length; at++) {
    entry.value = Buffer.from(sound)
      .fill(0xff, at, at + 1)
      .toString('base64');
    lengths.add(arrowMeanings(metadata).length);
  }
  expect(lengths).toEqual(new Set([0, 12]));
});
