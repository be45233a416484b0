/** Bounds on updates and on the index. docs/limits.md lists them for users. */
export const LIMITS = {
  /** Characters in a table name, a column name or a part id. */
  nameLength: 4096,
  /** Bytes in one line of JSON Lines. Larger columns are sent in parts. */
  updateBytes: 256 * 2 ** 20,
  /** Lists within lists among an update's values. */
  nesting: 64,
  /** Parts of one `replace`. */
  parts: 100_000,
  /** Columns in one index. */
  columns: 2_000_000,
  /** Pins and ignored pairs in one index. */
  decisions: 1_000_000,
  /** Batches waiting for the pipeline. Each source waits for its commits, so this counts callers. */
  queuedBatches: 100_000,
  /** Values that the RxJS operator, which cannot slow its source, holds while a batch commits. */
  queuedValues: 20_000_000,
  /** Updates that it holds likewise. */
  queuedUpdates: 1_000_000,
} as const;
