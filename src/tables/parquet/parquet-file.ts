/** An open Parquet file and its footer. Every read lies within the file as it was when opened. */
import type { FileHandle } from 'node:fs/promises';
import type { FileMetaData } from 'hyparquet';
import { parquetMetadata } from 'hyparquet/src/metadata.js';
import { TABLE_LIMITS } from '../format.js';
import { checkBytes, damaged, decoding, unreadable } from './faults.js';
import { thriftLength } from './thrift-bounds.js';

export const MAGIC_BYTES = 4;
/** The footer's length, and the magic bytes again. */
const TAIL_BYTES = 8;

export interface ParquetFile {
  readonly metadata: FileMetaData;
  /** Where the pages end and the footer starts. */
  readonly dataEnd: number;
  read(start: number, length: number): Promise<Buffer>;
}

export async function openParquet(handle: FileHandle): Promise<ParquetFile> {
  const read = (start: number, length: number): Promise<Buffer> => readAll(handle, start, length);
  const { size } = await handle.stat();
  if (size === 0) throw unreadable('the file is empty, which a Parquet file never is');
  const head = (await read(0, Math.min(size, MAGIC_BYTES))).toString('latin1');
  if (head === 'PARE') throw unreadable('the file is encrypted');
  if (!'PAR1'.startsWith(head)) throw unreadable('not a Parquet file: it does not start with PAR1');
  const tail = size < MAGIC_BYTES + TAIL_BYTES ? null : await read(size - TAIL_BYTES, TAIL_BYTES);
  if (tail?.toString('latin1', 4) !== 'PAR1') {
    throw unreadable('the Parquet footer is missing: the file is cut short or still being written');
  }
  const footerBytes = tail.readUInt32LE(0);
  const dataEnd = size - TAIL_BYTES - footerBytes;
  if (dataEnd < MAGIC_BYTES) throw damaged('its footer is longer than the file');
  checkBytes(footerBytes, TABLE_LIMITS.parquetFooterBytes, 'the footer');
  const footer = await read(dataEnd, footerBytes + TAIL_BYTES);
  thriftLength(footer.subarray(0, footerBytes));
  const metadata = decoding('its footer', () => parquetMetadata(footer, { geoparquet: false }));
  return { metadata, dataEnd, read };
}

async function readAll(handle: FileHandle, start: number, length: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(length);
  for (let filled = 0; filled < length; ) {
    const { bytesRead } = await handle.read(bytes, filled, length - filled, start + filled);
    if (bytesRead === 0) throw unreadable('the file became shorter while it was being read');
    filled += bytesRead;
  }
  return bytes;
}
