/** What a file format must provide, and what it may rely on. */
import { JoinwatchError } from '../model/errors.js';
import type { FileOptions, Guess } from '../model/file-options.js';
import type { Work } from '../model/work.js';
import type { Decode } from '../sketches/value-hasher.js';
import type { CellTally } from './cell-tally.js';

/** Bounds on one file. docs/limits.md lists them for users. */
export const TABLE_LIMITS = {
  cellBytes: 16 * 2 ** 20,
  columns: 100_000,
  parquetFooterBytes: 64 * 2 ** 20,
  /** Each becomes a property of an object, so this bounds the memory that a footer takes. */
  parquetMetadataFields: 10_000_000,
  /** Unpacked. Some writers put all of a row group's column in one page. */
  parquetPageBytes: 512 * 2 ** 20,
  parquetPageValues: 2 ** 26,
  parquetDecimalDigits: 2000,
  /** Gzipped text may unpack to this size, or to `gzipRatio` times its own if that is more. */
  gzipFreeBytes: 256 * 2 ** 20,
  gzipRatio: 250,
  /** Files in a workbook's zip. */
  workbookParts: 20_000,
  /** Unpacked: all that is read of a workbook, its shared text, and a list of sheets or styles. */
  workbookBytes: 4 * 2 ** 30,
  workbookTextBytes: 2 ** 30,
  workbookListBytes: 128 * 2 ** 20,
  sheetRowCharacters: 4_000_000,
} as const;

export interface FormatWarning {
  readonly sheet?: string;
  readonly line?: number;
  readonly message: string;
}

/** Takes one column's cells, a tally at a time. It keeps no tally once `add` has ended. */
export interface ValuesBuilder<Values> {
  add(cells: CellTally, decode: Decode): Work;
  finish(): Work<Values>;
}

/** What a column's cells become, such as hashes. A format never needs to know which. */
export interface ValueForm<Values> {
  begin(): ValuesBuilder<Values>;
  /** Whether every cell is a missing value. */
  isEmpty(values: Values): boolean;
}

/**
 * Takes cells as people write them, whose spelling is settled for the whole column, and typed ones.
 * It keeps the tallies that it is given, and empties them.
 */
export interface ColumnBuilder<Values> extends ValuesBuilder<Values> {
  /** These are in their canonical text (typed-values.ts) and in UTF-8 already. */
  addTyped(cells: CellTally): Work;
  /** If it has this, a format gives it every cell, and tallies none. */
  readonly place?: Place;
}

/** Takes a cell's text. Rows count from 0 and never go back; the elements of a list share one. */
export type Place = (row: number, text: string) => void;

/** A `ValueForm` as a format sees it. */
export interface ColumnForm<Values> {
  begin(column: string, sheet?: string): ColumnBuilder<Values>;
  /** Whether every cell is a missing value. */
  isEmpty(values: Values): boolean;
}

export interface TableColumn<Values> {
  readonly name: string;
  readonly values: Values;
}

export interface FormatTable<Values> {
  /** Only in a format whose files hold several tables. */
  readonly sheet?: string;
  readonly columns: TableColumn<Values>[];
  /** Rows with any content, apart from the header. */
  readonly rows: number;
  /** A format adds `separator`, `encoding` and `headerLine`, each unless it was given. */
  readonly guesses: Guess[];
}

export interface FormatResult<Values> {
  readonly tables: FormatTable<Values>[];
  readonly warnings: FormatWarning[];
}

export interface FormatContext<Values> {
  readonly form: ColumnForm<Values>;
  readonly options: FileOptions;
  /** The same, with those that are given for one sheet. */
  optionsOf(sheet: string): FileOptions;
  /** A format must ask this before it keeps or hashes any cell of a column. */
  keepsColumn(column: string, sheet?: string): boolean;
  readonly signal?: AbortSignal;
}

/** Reads a file, or throws a `FormatError`. It may be asked to read the same file twice. */
export type Format = <Values>(
  path: string,
  context: FormatContext<Values>,
) => Promise<FormatResult<Values>>;

/** A fault in a file's contents. The message leaves out the file, which the caller knows. */
export class FormatError extends JoinwatchError {
  readonly line: number | undefined;

  constructor(
    code: 'unreadable-file' | 'limit-exceeded',
    line: number | undefined,
    message: string,
  ) {
    super(code, message);
    this.line = line;
  }
}
