/**
 * Unpacks a record batch, and gives up as soon as it is known to pass the limit. Only lz4 must be
 * unpacked first, and it cannot grow more than 255 times.
 */
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { JoinwatchError } from '../../../model/errors.js';
import { unzstd } from '../../../tables/zstd.js';
import { CompressionTypes } from './kafkajs.js';
import { compression } from './wire.js';

type Unpack = (bytes: Buffer) => Buffer | Promise<Buffer>;

const MAX_BYTES = 128 * 2 ** 20;
const BOUNDED = { maxOutputLength: MAX_BYTES };
const XERIAL = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;

const gunzip = promisify(zlib.gunzip);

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
  if (type === CompressionTypes.ZSTD) return (bytes) => unzstd(bytes, MAX_BYTES);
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

function checkSize(bytes: number): void {
  if (bytes > MAX_BYTES) throw tooLarge();
}

function tooLarge(): JoinwatchError {
  return new JoinwatchError('limit-exceeded', `it unpacks to over ${MAX_BYTES / 2 ** 20} MiB`);
}
