/** Where a folder's tables go: into an index, or to anything else that remembers what it was given. */
import type { RecordWrite, RefusedChange } from '../../model/batch.js';
import type { Cause } from '../../model/event.js';
import type { Guess, ReadSettings } from '../../model/file-options.js';
import type { ValueSet } from '../../model/value-set.js';
import type { Work } from '../../model/work.js';
import type { Commit } from '../../operators/commit.js';
import type { Engine } from '../../operators/engine.js';
import type { TableColumn, ValueForm } from '../../tables/format.js';
import { hashedValues } from '../../tables/hashed-values.js';
import { readTable, type Table, type Unreadable } from '../../tables/read-table.js';
import { ReaderPool } from '../../tables/threads/reader-pool.js';
import type { HeldPart } from './parts.js';
import { storedParts, toIndexBatch } from './stored-parts.js';

/** What has been taken so far. */
export interface Ledger
  extends Pick<
    Engine,
    'directory' | 'filter' | 'tablesOf' | 'ownerOf' | 'columnsOf' | 'record' | 'records'
  > {
  readonly settings: ReadSettings;
}

export interface Sized {
  readonly size: number;
}

export interface Contents<Values> {
  readonly columns: readonly TableColumn<Values>[];
  readonly stamp: string;
}

export interface WholeTable<Values> extends Contents<Values> {
  readonly op: 'load';
  readonly table: string;
  readonly guesses?: readonly Guess[];
  /** The parts that it was put together from, if any, each with its stamp. */
  readonly parts?: ReadonlyMap<string, string>;
}

/** Adds or replaces one part of a table, or removes it if there are no contents. */
export interface PartChange<Values> {
  readonly op: 'part';
  readonly table: string;
  readonly id: string;
  readonly contents?: Contents<Values>;
}

export type FolderChange<Values> =
  { readonly op: 'drop'; readonly table: string } | WholeTable<Values> | PartChange<Values>;

export interface FolderBatch<Values> {
  readonly source: string;
  readonly cause: Cause;
  readonly changes: readonly FolderChange<Values>[];
  readonly records: readonly RecordWrite[];
}

export interface ThreadedReader<Values> {
  read(path: string, table: string, effort: number): Promise<Table<Values> | Unreadable>;
  close(): Promise<void>;
}

export interface FolderTarget<Values extends Sized> {
  readonly ledger: Ledger;
  read(path: string, table: string, signal?: AbortSignal): Promise<Table<Values> | Unreadable>;
  /** Does what `read` does on up to `count` threads. A target that has `absorb` cannot have this. */
  onThreads?(count: number): ThreadedReader<Values>;
  /** What `read` makes of cells. */
  readonly form: ValueForm<Values>;
  /** By their ids. A table that is not made of parts has none. */
  partsOf(table: string): Promise<ReadonlyMap<string, HeldPart>>;
  /** Adds one part's values to another's. A target that has this takes a table whole, never a part. */
  absorb?(into: Values, from: Values): Work;
  /** Calls `taken` once the ledger shows the batch. */
  submit(
    batch: FolderBatch<Values>,
    taken: (refused: readonly RefusedChange[]) => void,
  ): Promise<void>;
}

export interface CommitListener {
  /** Is awaited, so a slow listener slows the scan. */
  committed?(commit: Commit): void | Promise<void>;
}

export function indexTarget(engine: Engine, listener: CommitListener): FolderTarget<ValueSet> {
  return {
    ledger: engine,
    form: hashedValues(engine.hasher.rules),
    partsOf: (table) => storedParts(engine, table),
    read: (path, table, signal) => {
      return readTable(path, { ...engine.settings, table, rules: engine.hasher.rules }, signal);
    },
    onThreads: (count) => new ReaderPool({ ...engine.settings, rules: engine.hasher.rules }, count),
    submit: async (given, taken) => {
      const { batch, refusalsOf } = await toIndexBatch(engine, given);
      const commit = await engine.submit(batch);
      taken(refusalsOf(commit.refused));
      await listener.committed?.(commit);
    },
  };
}
