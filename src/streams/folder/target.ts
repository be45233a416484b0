/** Where a folder's tables go: into an index, or to anything else that remembers what it was given. */
import type { RecordWrite, RefusedChange } from '../../model/batch.js';
import type { Cause } from '../../model/event.js';
import type { Settings } from '../../model/settings.js';
import type { ValueSet } from '../../model/value-set.js';
import type { Commit } from '../../operators/commit.js';
import type { Engine } from '../../operators/engine.js';
import type { TableColumn } from '../../tables/format.js';
import { readTable, type Table, type Unreadable } from '../../tables/read-table.js';

/** What has been taken so far. */
export interface Ledger
  extends Pick<Engine, 'directory' | 'filter' | 'tablesOf' | 'ownerOf' | 'columnsOf' | 'record'> {
  readonly settings: Pick<Settings, 'include' | 'exclude'>;
}

export interface Sized {
  readonly size: number;
}

export type FolderChange<Values> =
  | { readonly op: 'drop'; readonly table: string }
  | {
      readonly op: 'load';
      readonly table: string;
      readonly columns: readonly TableColumn<Values>[];
      readonly stamp: string;
    };

export interface FolderBatch<Values> {
  readonly source: string;
  readonly cause: Cause;
  readonly changes: readonly FolderChange<Values>[];
  readonly records: readonly RecordWrite[];
}

export interface FolderTarget<Values extends Sized> {
  readonly ledger: Ledger;
  read(path: string, table: string, signal?: AbortSignal): Promise<Table<Values> | Unreadable>;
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
    read: (path, table, signal) => {
      const { include, exclude } = engine.settings;
      return readTable(path, { table, include, exclude, rules: engine.hasher.rules }, signal);
    },
    submit: async (batch, taken) => {
      const commit = await engine.submit(batch);
      taken(commit.refused);
      await listener.committed?.(commit);
    },
  };
}
