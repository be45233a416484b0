/** What users say over the rules. Decisions go by names, so they outlast the tables that they name. */
import { JoinwatchError } from './errors.js';
import type { ColumnName } from './relation.js';

/** Directed, as a relation is. */
export interface PairName {
  readonly from: ColumnName;
  readonly to: ColumnName;
}

export interface TableName {
  readonly table: string;
  /** Set on a pin that is there because an alert names the table. */
  readonly by?: 'notify';
}

/** A pinned table is exempt from the cap, and a pinned pair from the coincidence rule too. */
export type Decision =
  (TableName & { readonly action: 'pin' }) | (PairName & { readonly action: 'pin' | 'ignore' });

/** A pair has one decision at most, so a new one replaces the last. */
export type DecisionChange =
  | (TableName & { readonly action: 'pin' | 'forget' })
  | (PairName & { readonly action: 'pin' | 'ignore' | 'forget' });

/** The same for all decisions about one table or pair. */
export function subjectKey(subject: TableName | PairName): string {
  if ('table' in subject) return JSON.stringify([subject.table, subject.by ?? '']);
  const { from, to } = subject;
  return JSON.stringify([from.table, from.column, to.table, to.column]);
}

/** Takes only the names from each side, so that a relation's own `from` and `to` will do. */
export function checkDecision(given: unknown): DecisionChange {
  const { action, table, from, to } = Object(given) as Record<string, unknown>;
  if (action !== 'pin' && action !== 'ignore' && action !== 'forget')
    throw invalid('"action" must be pin, ignore or forget');
  if (table === undefined) {
    const pair = { from: sideOf(from, 'from'), to: sideOf(to, 'to') };
    if (pair.from.table === pair.to.table) throw invalid('two columns of one table never relate');
    return { action, ...pair };
  }
  if (typeof table !== 'string' || from !== undefined || to !== undefined)
    throw invalid('give either "table", as text, or "from" and "to"');
  if (action === 'ignore')
    throw invalid('only a pair can be ignored; --exclude leaves out a table');
  return { action, table };
}

function sideOf(given: unknown, name: string): ColumnName {
  const { table, column } = Object(given) as Record<string, unknown>;
  if (typeof table === 'string' && typeof column === 'string') return { table, column };
  throw invalid(`"${name}" must have a "table" and a "column", as text`);
}

function invalid(message: string): JoinwatchError {
  return new JoinwatchError('invalid-query', message);
}
