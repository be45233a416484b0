/**
 * A state's records as one file, which every later release must read. Little-endian:
 *
 *     backup = header frame* end
 *     header = "joinwatch-backup" version:u32 stateFormat:u32 crc      so in every version
 *     frame  = length:u32 crc record+ crc
 *     record = keyLength:u32 valueLength:u32 key value                 the value as it is stored
 *     end    = 0:u32 crc sha256                                        of every byte before it
 *
 * Each crc is the CRC-32 of what stands between it and the one before.
 */
import { createHash } from 'node:crypto';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { JoinwatchError, messageOf, quoted } from '../model/errors.js';
import { withoutChecksum } from './checksum.js';
import { FORMAT_VERSION } from './state-folder.js';
import type { RawPage } from './store.js';

export const BACKUP_MAGIC = Buffer.from('joinwatch-backup');
const BACKUP_VERSION = 1;
const WORD = 4;
const DIGEST_BYTES = 32;

export async function* encodeBackup(pages: AsyncIterable<RawPage>): AsyncGenerator<Buffer> {
  const digest = createHash('sha256');
  const digested = (...sections: Buffer[]): Buffer => {
    const bytes = Buffer.concat(sections.flatMap((section) => [section, words(crc32(section))]));
    digest.update(bytes);
    return bytes;
  };
  yield digested(Buffer.concat([BACKUP_MAGIC, words(BACKUP_VERSION, FORMAT_VERSION)]));
  for await (const page of pages) {
    const records = Buffer.concat(
      page.flatMap(([key, value]) => {
        const name = Buffer.from(key);
        return [words(name.length, value.length), name, value];
      }),
    );
    yield digested(words(records.length), records);
  }
  yield Buffer.concat([digested(words(0)), digest.digest()]);
}

/** Is told how far a pass has got. It stops the pass by throwing. */
export type ByteProgress = (bytes: number, bytesTotal: number) => void;

/** The file is known to be whole only once this has ended. The records' own checksums are not checked. */
export async function* readBackup(path: string, progress?: ByteProgress): AsyncGenerator<RawPage> {
  const reader = await SectionReader.open(path);
  try {
    const header = await reader.header();
    const [version, format] = [0, WORD].map((at) => header.readUInt32LE(BACKUP_MAGIC.length + at));
    if (version > BACKUP_VERSION || format > FORMAT_VERSION) {
      const message = `the backup ${quoted(path)} has version ${version} and state format ${format}, newer than this release's ${BACKUP_VERSION} and ${FORMAT_VERSION}: upgrade joinwatch`;
      throw new JoinwatchError('state-newer', message);
    }
    for (;;) {
      const length = (await reader.section(WORD)).readUInt32LE();
      if (length === 0) return await reader.end();
      yield decodeRecords(await reader.section(length), path);
      progress?.(reader.position, reader.size);
    }
  } finally {
    await reader.close();
  }
}

export function damagedBackup(path: string, what: string): JoinwatchError {
  return new JoinwatchError('state-damaged', `the backup ${quoted(path)} is damaged: ${what}`);
}

function words(...numbers: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(WORD * numbers.length);
  for (const [at, number] of numbers.entries()) bytes.writeUInt32LE(number, WORD * at);
  return bytes;
}

function decodeRecords(bytes: Buffer, path: string): RawPage {
  const page: RawPage = [];
  let at = 0;
  while (at + 2 * WORD <= bytes.length) {
    const key = at + 2 * WORD;
    const value = key + bytes.readUInt32LE(at);
    at = value + bytes.readUInt32LE(at + WORD);
    page.push([bytes.toString('utf8', key, value), bytes.subarray(value, at)]);
  }
  if (at !== bytes.length) throw damagedBackup(path, 'a record overruns its frame');
  return page;
}

class SectionReader {
  readonly size: number;
  position = 0;
  readonly #path: string;
  readonly #file: FileHandle;
  readonly #digest = createHash('sha256');

  private constructor(path: string, file: FileHandle, size: number) {
    this.#path = path;
    this.#file = file;
    this.size = size;
  }

  static async open(path: string): Promise<SectionReader> {
    try {
      // Looked at first, since opening a pipe would wait for its writer.
      const found = await stat(path);
      if (!found.isFile()) throw new Error('it is not a regular file');
      return new SectionReader(path, await open(path), found.size);
    } catch (cause) {
      const message = `cannot read the backup ${quoted(path)}: ${messageOf(cause)}`;
      throw new JoinwatchError('unreadable-file', message, { cause });
    }
  }

  async header(): Promise<Buffer> {
    const start = Buffer.alloc(BACKUP_MAGIC.length);
    await this.#file.read(start, 0, start.length, 0);
    if (start.equals(BACKUP_MAGIC)) return this.section(BACKUP_MAGIC.length + 2 * WORD);
    throw new JoinwatchError('unreadable-file', `${quoted(this.#path)} is not a joinwatch backup`);
  }

  /** The next bytes, which their CRC follows. */
  async section(length: number): Promise<Buffer> {
    const start = this.position;
    const bytes = await this.#take(length + WORD);
    this.#digest.update(bytes);
    if (withoutChecksum(bytes) !== undefined) return bytes.subarray(0, length);
    throw damagedBackup(this.#path, `the bytes from ${start} fail their checksum`);
  }

  async end(): Promise<void> {
    if (!this.#digest.digest().equals(await this.#take(DIGEST_BYTES)))
      throw damagedBackup(this.#path, 'its contents do not match its end record');
    if (this.position < this.size) throw damagedBackup(this.#path, 'it goes on after its end');
  }

  close(): Promise<void> {
    return this.#file.close();
  }

  async #take(length: number): Promise<Buffer> {
    const bytes = Buffer.allocUnsafe(Math.min(length, this.size - this.position));
    for (let filled = 0; filled < length; ) {
      const { bytesRead } = await this.#file.read(
        bytes,
        filled,
        bytes.length - filled,
        this.position,
      );
      if (bytesRead === 0) throw damagedBackup(this.#path, 'it is cut short');
      filled += bytesRead;
      this.position += bytesRead;
    }
    return bytes;
  }
}
