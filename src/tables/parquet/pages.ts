/** The pages of one column chunk, one in memory at a time. Sizes are checked before they are allocated. */
import { crc32 } from 'node:zlib';
import type { ColumnMetaData, Encoding, PageHeader } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { TABLE_LIMITS } from '../format.js';
import { ByteCursor, EndOfBytes } from './byte-cursor.js';
import { unpack } from './codecs.js';
import { checkBytes, damaged, decoding, isCount, overLimit, unreadable } from './faults.js';
import { MAGIC_BYTES, type ParquetFile } from './parquet-file.js';
import { countLevel } from './runs.js';
import type { Leaf } from './schema.js';
import { thriftLength } from './thrift-bounds.js';

export interface Page {
  readonly isDictionary: boolean;
  readonly encoding: Encoding;
  /** How many values it holds. Nulls and empty lists are not stored. */
  readonly count: number;
  readonly bytes: Uint8Array;
  /** Of a data page: these tell which row each value is in. */
  readonly levels?: Levels;
}

export interface Levels {
  /** How many there are of each kind: one for each value, null or empty list. */
  readonly entries: number;
  readonly repetitions: Uint8Array;
  readonly definitions: Uint8Array;
}

const READ_AHEAD_BYTES = 2 ** 20;
/** A header may hold the least and the greatest cell, each in two forms. */
const MAX_HEADER_BYTES = 4 * TABLE_LIMITS.cellBytes + 1024;

export async function* pagesOf(
  file: ParquetFile,
  chunk: ColumnMetaData,
  leaf: Leaf,
): AsyncGenerator<Page> {
  let left = Number(chunk.num_values);
  if (left === 0) return;
  const bytes = new ChunkBytes(file, chunk);
  while (left > 0) {
    const header = await bytes.header();
    const body = await bytes.take(header.compressed_page_size);
    if (header.crc !== undefined && (crc32(body) | 0) !== header.crc) {
      throw damaged('a page does not match its checksum');
    }
    if (header.type === 'INDEX_PAGE') continue;
    const { entries, encoding } = contentsOf(header);
    if (header.type === 'DICTIONARY_PAGE') {
      const values = unpack(chunk.codec, body, header.uncompressed_page_size);
      yield { isDictionary: true, encoding: 'PLAIN', count: entries, bytes: values };
      continue;
    }
    left -= entries;
    if (left < 0) throw damaged('its pages hold more values than its footer says');
    const split = header.type === 'DATA_PAGE' ? splitVersion1 : splitVersion2;
    const [repetitions, definitions, values] = split(header, body, chunk, leaf);
    const count =
      leaf.definition === 0 ? entries : countLevel(definitions, leaf.definition, entries);
    const levels = { entries, repetitions, definitions };
    yield { isDictionary: false, encoding, count, bytes: values, levels };
  }
}

function contentsOf(header: PageHeader): { entries: number; encoding: Encoding } {
  const contents = {
    DICTIONARY_PAGE: header.dictionary_page_header,
    DATA_PAGE: header.data_page_header,
    DATA_PAGE_V2: header.data_page_header_v2,
    INDEX_PAGE: undefined,
  }[header.type];
  if (!isCount(contents?.num_values)) throw malformedHeader();
  if (contents.num_values > TABLE_LIMITS.parquetPageValues) {
    throw overLimit('a page is', `${TABLE_LIMITS.parquetPageValues} values`);
  }
  return { entries: contents.num_values, encoding: contents.encoding };
}

type Split = [repetitions: Uint8Array, definitions: Uint8Array, values: Uint8Array];

function splitVersion1(header: PageHeader, body: Buffer, chunk: ColumnMetaData, leaf: Leaf): Split {
  const cursor = new ByteCursor(unpack(chunk.codec, body, header.uncompressed_page_size));
  const levels = (isStored: boolean, encoding: Encoding | undefined): Uint8Array => {
    if (!isStored) return cursor.take(0);
    if (encoding === 'RLE') return cursor.takePrefixed();
    throw unreadable(`its levels are encoded as ${encoding ?? 'unknown'}, which is not supported`);
  };
  const repetitions = levels(
    leaf.repetition > 0,
    header.data_page_header?.repetition_level_encoding,
  );
  const definitions = levels(
    leaf.definition > 0,
    header.data_page_header?.definition_level_encoding,
  );
  return [repetitions, definitions, cursor.take(cursor.remaining)];
}

/** Here the levels are outside the compressed part. */
function splitVersion2(header: PageHeader, body: Buffer, chunk: ColumnMetaData): Split {
  const contents = header.data_page_header_v2;
  const repetitionBytes = contents?.repetition_levels_byte_length;
  const definitionBytes = contents?.definition_levels_byte_length;
  if (!isCount(repetitionBytes) || !isCount(definitionBytes)) throw malformedHeader();
  const start = repetitionBytes + definitionBytes;
  if (start > Math.min(body.length, header.uncompressed_page_size)) throw malformedHeader();
  const codec = contents?.is_compressed === false ? 'UNCOMPRESSED' : chunk.codec;
  const values = unpack(codec, body.subarray(start), header.uncompressed_page_size - start);
  return [body.subarray(0, repetitionBytes), body.subarray(repetitionBytes, start), values];
}

function malformedHeader(): Error {
  return damaged("a page's header is not well formed");
}

/** Reads ahead only within the chunk, but follows a page beyond it: old writers understate its size. */
class ChunkBytes {
  readonly #file: ParquetFile;
  readonly #statedEnd: number;
  #position: number;
  #ahead: Buffer = Buffer.alloc(0);

  constructor(file: ParquetFile, chunk: ColumnMetaData) {
    // Writers put 0 for a kind of page that the chunk does not have.
    const offsets = [chunk.dictionary_page_offset, chunk.data_page_offset].map(Number);
    this.#position = Math.min(...offsets.filter((offset) => offset >= MAGIC_BYTES));
    const size = Number(chunk.total_compressed_size);
    if (!isCount(this.#position) || !isCount(size)) throw damaged('its footer misplaces the pages');
    this.#statedEnd = Math.min(this.#position + size, file.dataEnd);
    this.#file = file;
  }

  async header(): Promise<PageHeader> {
    const bytes = await this.take(await this.#headerLength());
    const header = decoding("a page's header", () => parquetHeader(new ByteCursor(bytes)));
    const sizes = [header.compressed_page_size, header.uncompressed_page_size];
    if (!sizes.every(isCount)) throw malformedHeader();
    checkBytes(Math.max(...sizes), TABLE_LIMITS.parquetPageBytes, 'a page');
    return header;
  }

  async take(length: number): Promise<Buffer> {
    await this.#fill(length);
    const bytes = this.#ahead.subarray(0, length);
    this.#ahead = this.#ahead.subarray(length);
    this.#position += length;
    return bytes;
  }

  async #headerLength(): Promise<number> {
    await this.#fill(1);
    for (;;) {
      try {
        return thriftLength(this.#ahead);
      } catch (error) {
        const held = this.#ahead.length;
        const available = Math.min(this.#file.dataEnd - this.#position, MAX_HEADER_BYTES);
        if (!(error instanceof EndOfBytes) || held >= available) throw error;
        await this.#fill(Math.min(held * 2, available));
      }
    }
  }

  async #fill(length: number): Promise<void> {
    if (length <= this.#ahead.length) return;
    if (this.#position + length > this.#file.dataEnd) throw new EndOfBytes();
    const ahead = Math.min(length + READ_AHEAD_BYTES, this.#statedEnd - this.#position);
    this.#ahead = await this.#file.read(this.#position, Math.max(length, ahead));
  }
}
