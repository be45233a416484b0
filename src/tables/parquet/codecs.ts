/** Unpacks a page to exactly the size that its header states, or refuses it. */
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { CompressionCodec } from 'hyparquet';
import {
  compressors,
  decompressLz4,
  decompressLz4Raw,
  decompressSnappy,
} from 'hyparquet-compressors';
import { unzstd } from '../zstd.js';
import { ByteCursor } from './byte-cursor.js';
import { damaged, decoding, unreadable } from './faults.js';

type Codec = (bytes: Buffer, size: number) => Uint8Array | undefined;

/** The shared Snappy decoder never gives memory back, so a larger page gets one of its own. */
const SHARED_SNAPPY_BYTES = 8 * 2 ** 20;
const HADOOP_HEADER_BYTES = 8;

const CODECS: Partial<Record<CompressionCodec, Codec>> = {
  UNCOMPRESSED: (bytes) => bytes,
  SNAPPY: unsnappy,
  GZIP: (bytes, size) => gunzipSync(bytes, { maxOutputLength: size }),
  BROTLI: (bytes, size) => brotliDecompressSync(bytes, { maxOutputLength: size }),
  ZSTD: unzstd,
  LZ4: (bytes, size) => (isHadoopFramed(bytes) ? decompressLz4 : decompressLz4Raw)(bytes, size),
  LZ4_RAW: decompressLz4Raw,
};

export function unpack(codec: CompressionCodec, bytes: Buffer, size: number): Uint8Array {
  if (size === 0) return new Uint8Array(0);
  const decode = CODECS[codec];
  if (decode === undefined) {
    throw unreadable(
      `it is compressed with ${codec ?? 'an unknown codec'}, which is not supported`,
    );
  }
  const page = decoding(`a ${codec} page`, () => decode(bytes, size));
  if (page?.length !== size) throw damaged('a page does not unpack to its stated size');
  return page;
}

function unsnappy(bytes: Buffer, size: number): Uint8Array | undefined {
  // The decoder goes by this size, and pads or cuts its output to the other.
  if (new ByteCursor(bytes).varint() !== size) return undefined;
  return (size > SHARED_SNAPPY_BYTES ? decompressSnappy : compressors.SNAPPY)?.(bytes, size);
}

/** The library tells this too, but follows a negative length backwards for ever. */
function isHadoopFramed(bytes: Buffer): boolean {
  let at = 0;
  while (at + HADOOP_HEADER_BYTES <= bytes.length) {
    at += HADOOP_HEADER_BYTES + bytes.readUInt32BE(at + 4);
  }
  return at === bytes.length;
}
