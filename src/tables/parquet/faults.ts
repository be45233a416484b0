/** The ways in which a Parquet file is refused. No message holds anything of a cell. */
import { FormatError } from '../format.js';

export function unreadable(message: string): FormatError {
  return new FormatError('unreadable-file', undefined, message);
}

export function damaged(reason: string): FormatError {
  return unreadable(`the file is damaged: ${reason}`);
}

export function overLimit(what: string, limit: string): FormatError {
  return new FormatError('limit-exceeded', undefined, `${what} over the limit of ${limit}`);
}

export function checkBytes(bytes: number, limit: number, what: string): void {
  if (bytes > limit) throw overLimit(`${what} is`, `${limit / 2 ** 20} MiB`);
}

/** Runs a library's decoder. Its errors are replaced, as they may quote the file. */
export function decoding<Result>(what: string, decode: () => Result): Result {
  try {
    return decode();
  } catch (error) {
    throw error instanceof FormatError ? error : damaged(`${what} cannot be decoded`);
  }
}

export function isCount(number: unknown): number is number {
  return Number.isSafeInteger(number) && (number as number) >= 0;
}
