/** What sources hand to the pipeline: hashed changes, committed whole or not at all. */
import type { JoinwatchError } from './errors.js';
import type { Cause } from './event.js';
import type { Guess } from './file-options.js';
import type { Part } from './update.js';
import type { ValueSet } from './value-set.js';

export interface ColumnChange {
  readonly op: 'add' | 'delete' | 'replace';
  readonly table: string;
  readonly column: string;
  readonly values: ValueSet;
  readonly part?: Part;
}

export interface Drop {
  readonly op: 'drop';
  readonly table: string;
  /** Without it, the whole table goes. */
  readonly column?: string;
}

export interface NamedValues {
  readonly name: string;
  readonly values: ValueSet;
}

/** A whole table: these columns are replaced, and its others are dropped. */
export interface TableLoad {
  readonly op: 'load';
  readonly table: string;
  readonly columns: readonly NamedValues[];
  /** The source's own note of what it read, stored with the table and given back as it is. */
  readonly stamp: string;
  /** Stored with the table, for `status`. */
  readonly guesses?: readonly Guess[];
}

/** Changes to several columns of a table, made in this order and refused only as a whole. */
export interface TableRevision {
  readonly op: 'revise';
  readonly table: string;
  readonly removed: readonly NamedValues[];
  readonly dropped: readonly string[];
  readonly added: readonly NamedValues[];
  readonly stamp: string;
}

export type Change = ColumnChange | Drop | TableLoad | TableRevision;

/** Sets one of a source's own records, such as its position, or deletes it if `value` is absent. */
export interface RecordWrite {
  readonly key: string;
  readonly value?: Uint8Array;
}

export interface RefusedChange {
  /** Its place among the batch's changes. */
  readonly change: number;
  readonly error: JoinwatchError;
}

export interface Batch {
  /** Owns the tables that it makes (source.ts). */
  readonly source: string;
  readonly cause: Cause;
  readonly changes: readonly Change[];
  /** As a function, they can take account of the changes that were refused. */
  readonly records?:
    | readonly RecordWrite[]
    | ((refused: readonly RefusedChange[]) => readonly RecordWrite[]);
}

/** How many hashed values a change holds: the measure by which batches are bounded. */
export function weightOf(change: Change): number {
  if (change.op === 'drop') return 0;
  if (change.op !== 'load' && change.op !== 'revise') return change.values.size;
  const columns = change.op === 'load' ? change.columns : [...change.removed, ...change.added];
  return columns.reduce((sum, column) => sum + column.values.size, 0);
}
