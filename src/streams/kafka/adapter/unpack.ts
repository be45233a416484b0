/**
 * Unpacks a record batch, and gives up as soon as it is known to pass the limit. Only lz4 must be
 * unpacked first, and it cannot grow more than 255 times.
 */
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { Decompress } from 'fzstd';
import { JoinwatchError } from '../../../model/errors.js';
import { CompressionTypes } from './kafkajs.js';
import { compression } from './wire.js';

type Unpack = (bytes: Buffer) => Buffer | Promise<Buffer>;

const MAX_BYTES = 128 * 2 ** 20;
const BOUNDED = { maxOutputLength: MAX_BYTES };
const XERIAL = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;
const ZSTD_MAGIC = 0xfd2fb528;

const gunzip = promisify(zlib.gunzip);
/** Node has zstd of its own from 22.15, and it is several times as fast. */
const nativeUnzstd = (zlib as { zstdDecompressSync?(bytes: Buffer, options: object): Buffer })
  .zstdDecompressSync;

/** Throws if the codec cannot be loaded, which is no fault of the batch. */
export function unpackerOf(type: number): Unpack {
  const unpack = codecOf(type);
  return async (packed) => {
    try {
      const bytes = await unpack(packed);
      checkSize(bytes.length);
      return bytes;
    } catch (error) {
      throw (error as { code?: unknown }).code === 'ERR_BUFFER_TOO_LARGE' ? tooLarge() : error;
    }
  };
}

function codecOf(type: number): Unpack {
  if (type === CompressionTypes.None) return (bytes) => bytes;
  if (type === CompressionTypes.GZIP) return (bytes) => gunzip(bytes, BOUNDED);
  if (type === CompressionTypes.ZSTD)
    return (bytes) => nativeUnzstd?.(bytes, BOUNDED) ?? unzstd(bytes);
  const codec = compression.lookupCodec(type);
  if (codec === null) return () => Promise.reject(new Error(`compression type ${type} is unknown`));
  const unpack: Unpack = (bytes) => codec.decompress(bytes);
  return type === CompressionTypes.Snappy ? (bytes) => unsnappy(bytes, unpack) : unpack;
}

/** Java's clients send a series of blocks, and others one. Each starts with its unpacked size. */
async function unsnappy(bytes: Buffer, unpackBlock: Unpack): Promise<Buffer> {
  const framed = bytes.subarray(0, XERIAL.length).equals(XERIAL);
  const blocks = framed ? [] : [bytes];
  for (let at = XERIAL_HEADER_BYTES; framed && at + 4 <= bytes.length; ) {
    const end = at + 4 + bytes.readUInt32BE(at);
    blocks.push(bytes.subarray(at + 4, end));
    at = end;
  }
  checkSize(blocks.reduce((sum, block) => sum + leadingVarint(block), 0));
  const parts: Buffer[] = [];
  for (const block of blocks) parts.push(await unpackBlock(block));
  return Buffer.concat(parts);
}

function leadingVarint(bytes: Buffer): number {
  let value = 0;
  for (const [at, byte] of bytes.subarray(0, 5).entries()) {
    value += (byte & 127) * 128 ** at;
    if (byte < 128) break;
  }
  return value;
}

function unzstd(bytes: Buffer): Buffer {
  checkSize(zstdWindow(bytes));
  const parts: Uint8Array[] = [];
  let size = 0;
  new Decompress((part) => {
    size += part.length;
    checkSize(size);
    parts.push(part);
  }).push(bytes, true);
  return Buffer.concat(parts);
}

/** What the first frame has the decoder allocate before any output (RFC 8878, 3.1.1.1). */
function zstdWindow(bytes: Buffer): number {
  if (bytes.readUInt32LE(0) !== ZSTD_MAGIC) return 0;
  const flags = bytes[4];
  const singleSegment = (flags & 0x20) !== 0;
  if (!singleSegment) return 2 ** (10 + (bytes[5] >> 3)) * (1 + (bytes[5] & 7) / 8);
  const at = 5 + [0, 1, 2, 4][flags & 3];
  const width = 2 ** (flags >> 6);
  return width === 8 ? Number(bytes.readBigUInt64LE(at)) : bytes.readUIntLE(at, width);
}

function checkSize(bytes: number): void {
  if (bytes > MAX_BYTES) throw tooLarge();
}

function tooLarge(): JoinwatchError {
  return new JoinwatchError('limit-exceeded', `it unpacks to over ${MAX_BYTES / 2 ** 20} MiB`);
}
