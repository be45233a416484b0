/** The first stage: a batch's changes, in order, become one net edit per column. */
import type { OperatorFunction } from 'rxjs';
import type {
  Batch,
  Change,
  ColumnChange,
  Drop,
  RefusedChange,
  TableLoad,
  TableRevision,
} from '../model/batch.js';
import type { DecisionChange } from '../model/decision.js';
import { JoinwatchError, quoted } from '../model/errors.js';
import type { Guess } from '../model/file-options.js';
import { LIMITS } from '../model/limits.js';
import type { Move } from '../model/set-algebra.js';
import { describeSource } from '../model/source.js';
import type { Part } from '../model/update.js';
import { NO_VALUES, type ValueSet } from '../model/value-set.js';
import type { Work } from '../model/work.js';
import type { Parts } from './parts.js';
import { stage } from './stage.js';

export interface ColumnEdit {
  /** Whether the column exists afterwards. */
  readonly exists: boolean;
  /** What it holds before the moves, if not what is stored. */
  readonly base?: ValueSet;
  readonly moves: Move[];
}

export interface TableEdit {
  stamp: string | undefined;
  guesses: readonly Guess[];
  readonly columns: Map<string, ColumnEdit>;
}

/** A batch, or the pipeline's own work when settings, rules or users' decisions have changed. */
export interface Job extends Batch {
  /** Judge every column again. Columns that such a job drops are `excluded`. */
  readonly reconsider?: boolean;
  readonly decisions?: readonly DecisionChange[];
}

export interface Planned {
  readonly job: Job;
  readonly refused: readonly RefusedChange[];
  readonly tables: ReadonlyMap<string, TableEdit>;
}

type Needs = Pick<Parts, 'catalog' | 'staged'>;

export function plan(parts: Needs): OperatorFunction<Job, Planned> {
  return stage(function* (job) {
    const planner = new Planner(parts, job);
    const refused: RefusedChange[] = [];
    for (let at = 0; at < job.changes.length; at++) {
      const change = job.changes[at];
      try {
        planner.check(change);
        if (change.op === 'replace' && change.part !== undefined)
          yield* planner.stagePart(change, change.part);
        else planner.take(change);
      } catch (error) {
        if (!(error instanceof JoinwatchError) || error.code === 'state-damaged') throw error;
        refused.push({ change: at, error });
      }
      if (at % 1024 === 0) yield;
    }
    return { job, refused, tables: planner.tables };
  });
}

function columnsFilled(change: Exclude<Change, Drop>): string[] {
  if (change.op === 'load') return change.columns.map(({ name }) => name);
  if (change.op === 'revise') return [...new Set(change.added.map(({ name }) => name))];
  return [change.column];
}

class Planner {
  readonly tables = new Map<string, TableEdit>();
  readonly #parts: Needs;
  readonly #job: Job;
  #created = 0;

  constructor(parts: Needs, job: Job) {
    this.#parts = parts;
    this.#job = job;
  }

  /** Throws if the change cannot be made. */
  check(change: Change): void {
    const { catalog } = this.#parts;
    const owner = catalog.tables.get(change.table)?.source;
    if (owner !== undefined && owner !== this.#job.source && !this.#job.reconsider) {
      throw new JoinwatchError(
        'table-claimed',
        `the table ${quoted(change.table)} belongs to another source: ${describeSource(owner)}`,
      );
    }
    if (change.op === 'drop' || change.op === 'delete') return;
    const created = columnsFilled(change).filter(
      (name) => !this.#exists(change.table, name),
    ).length;
    if (created > 0 && catalog.columns.size + this.#created + created > LIMITS.columns) {
      throw new JoinwatchError(
        'limit-exceeded',
        `the index has reached its limit of ${LIMITS.columns} columns`,
      );
    }
    this.#created += created;
  }

  take(change: Change): void {
    if (change.op === 'revise') {
      this.#revise(change);
      return;
    }
    const { staged } = this.#parts;
    if (change.op === 'add' || change.op === 'delete') staged.abandon(change.table, change.column);
    else staged.forget(change.table, change.op === 'load' ? undefined : change.column);
    if (change.op === 'drop') this.#drop(change);
    else if (change.op === 'load') this.#load(change);
    else if (change.op === 'replace') this.#replace(change.table, change.column, change.values);
    else this.#move(change);
  }

  *stagePart(change: ColumnChange, part: Part): Work {
    const whole = yield* this.#parts.staged.stage(change, part, change.values);
    if (whole !== undefined) this.#replace(change.table, change.column, whole);
  }

  #move({ op, table, column, values }: ColumnChange): void {
    if (op === 'delete' && !this.#exists(table, column)) return;
    const { columns } = this.#table(table);
    let edit = columns.get(column);
    if (!edit?.exists) {
      edit = { exists: true, base: edit?.base, moves: [] };
      columns.set(column, edit);
    }
    edit.moves.push({ sign: op === 'add' ? 1 : -1, values });
  }

  #replace(table: string, column: string, base: ValueSet): void {
    this.#table(table).columns.set(column, { exists: true, base, moves: [] });
  }

  #load({ table, columns, stamp, guesses = [] }: TableLoad): void {
    this.#drop({ op: 'drop', table });
    for (const { name, values } of columns) this.#replace(table, name, values);
    Object.assign(this.#table(table), { stamp, guesses });
  }

  #revise({ table, removed, dropped, added, stamp }: TableRevision): void {
    for (const { name, values } of removed)
      this.#move({ op: 'delete', table, column: name, values });
    for (const column of dropped) this.#drop({ op: 'drop', table, column });
    for (const { name, values } of added) this.#move({ op: 'add', table, column: name, values });
    this.#table(table).stamp = stamp;
  }

  #drop({ table, column }: Drop): void {
    const edit = this.#table(table);
    const stored = this.#parts.catalog.tables.get(table)?.columns;
    // Without one of its columns, the table is no longer what its source read.
    edit.stamp = undefined;
    edit.guesses = edit.guesses.filter((guess) => column !== undefined && guess.column !== column);
    for (const name of column === undefined
      ? [...edit.columns.keys(), ...(stored?.keys() ?? [])]
      : [column]) {
      edit.columns.set(name, { exists: false, base: NO_VALUES, moves: [] });
    }
  }

  #table(name: string): TableEdit {
    let edit = this.tables.get(name);
    if (edit === undefined) {
      const stored = this.#parts.catalog.tables.get(name);
      edit = { stamp: stored?.stamp, guesses: stored?.guesses ?? [], columns: new Map() };
      this.tables.set(name, edit);
    }
    return edit;
  }

  #exists(table: string, column: string): boolean {
    const edit = this.tables.get(table)?.columns.get(column);
    return edit?.exists ?? this.#parts.catalog.tables.get(table)?.columns.has(column) ?? false;
  }
}
