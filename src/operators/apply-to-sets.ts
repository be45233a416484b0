/** The second stage: edits change the stored sets, and give the values that each column gained and lost. */
import type { OperatorFunction } from 'rxjs';
import { statsOf } from '../model/column-stats.js';
import {
  applyMoves,
  difference,
  type Outcome,
  outcomeOf,
  overlay,
  type Revision,
  sortMoves,
} from '../model/set-algebra.js';
import { countsIn, NO_VALUES, type ValueSet } from '../model/value-set.js';
import type { Work } from '../model/work.js';
import type { Column, Table } from '../state/catalog.js';
import type { Parts } from './parts.js';
import type { ColumnEdit, Planned } from './plan.js';
import { stage } from './stage.js';

export interface ColumnDelta extends Outcome {
  readonly column: Column;
  readonly exists: boolean;
}

export interface Applied extends Pick<Planned, 'job' | 'refused'> {
  /** Only of columns that did change. */
  readonly deltas: readonly ColumnDelta[];
}

type Needs = Pick<Parts, 'catalog' | 'sets' | 'finder'>;

export function applyToSets(parts: Needs): OperatorFunction<Planned, Applied> {
  const { catalog } = parts;
  return stage(function* ({ job, refused, tables }) {
    const deltas: ColumnDelta[] = [];
    for (const [name, { stamp, guesses, columns }] of tables) {
      const table = catalog.putTable(name, job.source, stamp, guesses);
      for (const [column, edit] of columns) {
        const delta = yield* applyEdit(parts, table, column, edit);
        if (delta !== undefined) deltas.push(delta);
        yield;
      }
      if (table.columns.size === 0 && stamp === undefined) catalog.removeTable(table);
    }
    return { job, refused, deltas };
  });
}

function* applyEdit(
  parts: Needs,
  table: Table,
  name: string,
  edit: ColumnEdit,
): Work<ColumnDelta | undefined> {
  const { catalog, sets } = parts;
  const known = table.columns.get(name);
  if (known === undefined && !edit.exists) return undefined;
  const column = known ?? catalog.createColumn(table, name);
  const whole = edit.base === undefined ? undefined : yield* contentsAfter(edit.base, edit);
  const revision =
    known === undefined && whole ? undefined : yield* revisionOf(parts, column, edit, whole);
  const changed = revision?.after ?? (whole as ValueSet);
  if (known !== undefined && edit.exists && changed.size === 0) return undefined;
  const { stats, added, removed, repeated } = revision
    ? outcomeOf(column.stats, revision)
    : { stats: statsOf(changed), added: changed, removed: NO_VALUES, repeated: 0 };
  const runs = yield* sets.revise(column, changed, whole);
  if (edit.exists) catalog.saveColumn(column, stats, runs);
  else catalog.removeColumn(column);
  // Only the index needs a dropped column's values, and all that is excluded may not fit in memory.
  const lost = edit.exists || parts.finder.index.has(column.id) ? removed : NO_VALUES;
  return { stats, added, removed: lost, repeated, column, exists: edit.exists };
}

function* contentsAfter(base: ValueSet, { moves }: ColumnEdit): Work<ValueSet> {
  if (moves.length === 0) return base;
  const entries = sortMoves(moves);
  return yield* overlay(base, applyMoves(entries, countsIn(base, entries)).after, true);
}

function* revisionOf(
  { sets }: Needs,
  column: Column,
  edit: ColumnEdit,
  whole?: ValueSet,
): Work<Revision> {
  if (whole !== undefined) return yield* difference(yield* sets.read(column), whole);
  const entries = sortMoves(edit.moves);
  return applyMoves(entries, yield* sets.counts(column, entries));
}
