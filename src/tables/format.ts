/** What a file format must provide, and what it may rely on. */
import type { NamedValues } from '../model/batch.js';
import { JoinwatchError } from '../model/errors.js';
import type { ValueHasher } from '../sketches/value-hasher.js';

/** Bounds on one file. docs/files.md lists them for users. */
export const TABLE_LIMITS = {
  cellBytes: 16 * 2 ** 20,
  columns: 100_000,
} as const;

export interface FormatWarning {
  readonly line?: number;
  readonly message: string;
}

export interface FormatResult {
  readonly columns: NamedValues[];
  /** Rows with any content, apart from the header. */
  readonly rows: number;
  readonly warnings: FormatWarning[];
}

export interface FormatContext {
  readonly hasher: ValueHasher;
  /** A format must ask this before it keeps or hashes any cell of a column. */
  keepsColumn(column: string): boolean;
  readonly signal?: AbortSignal;
}

/** Reads a file, or throws a `FormatError`. */
export type Format = (path: string, context: FormatContext) => Promise<FormatResult>;

/** A fault in a file's contents. The message leaves out the file, which the caller knows. */
export class FormatError extends JoinwatchError {
  readonly line: number;

  constructor(code: 'unreadable-file' | 'limit-exceeded', line: number, message: string) {
    super(code, message);
    this.line = line;
  }
}
