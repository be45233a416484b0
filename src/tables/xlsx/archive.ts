/**
 * A workbook's zip file. A part is refused by the size that it declares, before it is unpacked, and
 * is never unpacked beyond that size.
 */
import { open } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { FormatError, TABLE_LIMITS } from '../format.js';

const COMPOUND_FILE = Buffer.from('d0cf11e0a1b11ae1', 'hex');
const ENCRYPTED_STREAM = Buffer.from('EncryptedPackage', 'utf16le');
/** A compound file's directory is near its start or its end. */
const SAMPLE_BYTES = 2 ** 16;

export class Archive {
  readonly #zip: ZipFile;
  readonly #entries = new Map<string, Entry>();
  #reservedBytes = 0;

  private constructor(zip: ZipFile) {
    this.#zip = zip;
    // Each failure also reaches the call that met it.
    zip.on('error', () => {});
  }

  /** The caller must `close` it. */
  static async open(path: string): Promise<Archive> {
    let archive: Archive | undefined;
    try {
      const zip = await yauzl.openPromise(path, { autoClose: false, decodeStrings: false });
      archive = new Archive(zip);
      if (zip.entryCount > TABLE_LIMITS.workbookParts) {
        const message = `the workbook has more parts than the limit of ${TABLE_LIMITS.workbookParts}`;
        throw new FormatError('limit-exceeded', undefined, message);
      }
      for await (const entry of zip.eachEntry()) {
        archive.#entries.set(partKey(entry.fileNameRaw.toString()), entry);
      }
      return archive;
    } catch (error) {
      archive?.close();
      throw isNamed(error) ? error : unreadable(await whatItIs(path));
    }
  }

  has(part: string): boolean {
    return this.#entries.has(partKey(part));
  }

  /** Counts a part against the limits. Call it before each `chunks`. */
  reserve(part: string, what: string, limitBytes: number = TABLE_LIMITS.workbookBytes): void {
    const size = this.#entryOf(part).uncompressedSize;
    this.#reservedBytes += size;
    if (this.#reservedBytes > TABLE_LIMITS.workbookBytes) {
      throw tooLarge('the workbook', TABLE_LIMITS.workbookBytes);
    }
    if (size > limitBytes) throw tooLarge(what, limitBytes);
  }

  async *chunks(part: string): AsyncGenerator<Buffer> {
    const entry = this.#entryOf(part);
    if (entry.isEncrypted()) throw unreadable('the workbook is encrypted');
    let checksum = 0;
    try {
      for await (const chunk of await this.#zip.openReadStreamPromise(entry)) {
        checksum = crc32(chunk, checksum);
        yield chunk;
      }
    } catch (error) {
      throw isNamed(error) ? error : damaged('a part cannot be unpacked');
    }
    if (checksum !== entry.crc32) throw damaged('a part fails its checksum');
  }

  close(): void {
    this.#zip.close();
  }

  #entryOf(part: string): Entry {
    const entry = this.#entries.get(partKey(part));
    if (entry === undefined) throw damaged('a part is missing');
    return entry;
  }
}

export function damaged(cause: string): FormatError {
  return unreadable(`the workbook is damaged: ${cause}`);
}

export function unreadable(message: string): FormatError {
  return new FormatError('unreadable-file', undefined, message);
}

export function tooLarge(what: string, limitBytes: number): FormatError {
  const limit =
    limitBytes < 2 ** 30 ? `${limitBytes / 2 ** 20} MiB` : `${limitBytes / 2 ** 30} GiB`;
  return new FormatError(
    'limit-exceeded',
    undefined,
    `${what} unpacks to over the limit of ${limit}`,
  );
}

/** Part names match in any case, and some writers use backslashes. */
function partKey(part: string): string {
  return part.replaceAll('\\', '/').replace(/^\//, '').toLowerCase();
}

/** Ours, or the operating system's. zlib's errors have an `errno` too, but no `syscall`. */
function isNamed(error: unknown): boolean {
  return error instanceof FormatError || (error as NodeJS.ErrnoException).syscall !== undefined;
}

async function whatItIs(path: string): Promise<string> {
  const file = await open(path);
  try {
    const sampleAt = async (position: number): Promise<Buffer> => {
      const { buffer, bytesRead } = await file.read(Buffer.alloc(SAMPLE_BYTES), { position });
      return buffer.subarray(0, bytesRead);
    };
    const head = await sampleAt(0);
    if (head.length === 0) return 'the file is empty';
    if (head.toString('latin1', 0, 2) === 'PK') return 'the workbook is cut short or damaged';
    if (!head.subarray(0, COMPOUND_FILE.length).equals(COMPOUND_FILE)) {
      return 'not an xlsx workbook; if it is CSV or another format, give it that ending';
    }
    const tail = await sampleAt(Math.max(0, (await file.stat()).size - SAMPLE_BYTES));
    return head.includes(ENCRYPTED_STREAM) || tail.includes(ENCRYPTED_STREAM)
      ? 'the workbook is encrypted; save a copy without a password'
      : 'a legacy .xls workbook, or an encrypted one; save it as .xlsx without a password';
  } finally {
    await file.close();
  }
}
