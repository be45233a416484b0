/** Makes Parquet files, sound or not, and reads them back as counted texts. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parquetMetadata } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { ByteWriter, parquetWriteBuffer } from 'hyparquet-writer';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { CellTexts } from '../../src/tables/cell-texts.js';
import { decodeUtf8 } from '../../src/tables/column-collector.js';
import { parquetFormat } from '../../src/tables/parquet/parquet.js';
import { temporaryDirectory } from '../support/temporary.js';

export function saved(bytes) {
  const path = join(temporaryDirectory(), 'table.parquet');
  writeFileSync(path, bytes);
  return path;
}

/** The cells as the format hands them on, before spellings are settled. Each column's are sorted. */
export async function read(file, { exclude = [], signal = undefined } = {}) {
  const begin = () => {
    const texts = new CellTexts();
    return {
      add: (cells, decode) => texts.add(cells, decode),
      addTyped: (cells) => texts.add(cells, decodeUtf8),
      finish: () => texts.finish(),
    };
  };
  const { tables, warnings } = await parquetFormat(typeof file === 'string' ? file : saved(file), {
    form: { begin, isEmpty: (texts) => texts.size === 0 },
    options: {},
    optionsOf: () => ({}),
    keepsColumn: (name) => !exclude.includes(name),
    signal,
  });
  const spread = (texts) => [...texts].flatMap(([text, count]) => Array(count).fill(text)).sort();
  const columns = tables[0].columns.map(({ name, values }) => [name, spread(values)]);
  return { rows: tables[0].rows, columns: Object.fromEntries(columns), warnings };
}

export function sorted(values) {
  return values.flatMap((value) => (value === null ? [] : [String(value)])).sort();
}

export function root(width) {
  return { name: 'root', num_children: width };
}

/** Flat columns, each a schema element with its `data` and perhaps an `encoding`. */
export function parquet(columns, options = {}) {
  const elements = columns.map(({ data, encoding, ...rest }) => ({
    repetition_type: 'OPTIONAL',
    ...rest,
  }));
  const columnData = columns.map(({ name, data, encoding }) => ({ name, data, encoding }));
  const schema = [root(columns.length), ...elements];
  return Buffer.from(parquetWriteBuffer({ schema, columnData, statistics: false, ...options }));
}

export function withFooter(bytes, change) {
  const metadata = parquetMetadata(bytes);
  change(metadata, metadata.row_groups[0]?.columns[0]);
  return joined(bytes.subarray(0, -8 - metadata.metadata_length), metadata);
}

/** One required column whose pages, as `[header, body]`, are given byte by byte. */
export function withPages(element, rows, pages, codec = 'UNCOMPRESSED') {
  const writer = new ByteWriter();
  for (const [header, body] of pages) {
    const size = body.length;
    writePageHeader(writer, {
      compressed_page_size: size,
      uncompressed_page_size: size,
      ...header,
    });
    writer.appendBytes(Uint8Array.from(body));
  }
  const [count, size] = [BigInt(rows), BigInt(writer.offset)];
  const meta_data = {
    type: element.type,
    encodings: [],
    path_in_schema: ['a'],
    codec,
    num_values: count,
    total_compressed_size: size,
    total_uncompressed_size: size,
    data_page_offset: 4n,
  };
  return joined(Buffer.concat([Buffer.from('PAR1'), Buffer.from(writer.getBuffer())]), {
    version: 2,
    schema: [root(1), { name: 'a', repetition_type: 'REQUIRED', ...element }],
    num_rows: count,
    row_groups: [
      { columns: [{ file_offset: 4n, meta_data }], num_rows: count, total_byte_size: size },
    ],
  });
}

export function dataPage(num_values, encoding, more = {}) {
  const levels = { definition_level_encoding: 'RLE', repetition_level_encoding: 'RLE' };
  return { type: 'DATA_PAGE', data_page_header: { num_values, encoding, ...levels }, ...more };
}

export function dictionaryPage(num_values) {
  return { type: 'DICTIONARY_PAGE', dictionary_page_header: { num_values, encoding: 'PLAIN' } };
}

/** Where the body of a file's first page starts. */
export function firstPageBody(bytes) {
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 4 };
  parquetHeader(reader);
  return reader.offset;
}

function joined(data, metadata) {
  const writer = new ByteWriter();
  writeMetadata(writer, metadata);
  return Buffer.concat([data, Buffer.from(writer.getBuffer()), Buffer.from('PAR1')]);
}
