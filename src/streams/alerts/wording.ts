/** An alert in words. Every name of a user's goes through `show`, which makes it safe where it is going. */
import type { ColumnName, Relation } from '../../model/relation.js';
import { type Alert, type Broken, clip, type Digest, type Problem, type Summary } from './alert.js';

const MAX_NAME_CHARACTERS = 100;

type Show = (name: string) => string;

export interface Words {
  readonly title: string;
  /** One for each relation that the alert lists. */
  readonly lines: readonly string[];
  /** How many more it only counts. */
  readonly unlisted: number;
}

export function wordsOf(alert: Alert, makeSafe: Show): Words {
  const show: Show = (name) => makeSafe(clip(name, MAX_NAME_CHARACTERS));
  if (alert.type === 'test') {
    const title = `This is a test: alerts for ${show(alert.entry)} will arrive here`;
    return { title, lines: [], unlisted: 0 };
  }
  const joins = alert.data.joins.map((relation) => joinLine(relation, show));
  if (alert.type === 'summary')
    return { title: summaryTitle(alert.data), lines: joins, unlisted: 0 };
  const { broken, brokenCount, joinCount } = alert.data;
  const lines = [...broken.map((relation) => brokenLine(relation, show)), ...joins];
  const unlisted = brokenCount + joinCount - lines.length;
  return { title: digestTitle(alert.data, show), lines, unlisted };
}

function digestTitle(digest: Digest, show: Show): string {
  const { newTable, watched, broken, brokenCount, joinCount } = digest;
  const table = show(digest.table);
  if (brokenCount === 0) {
    if (newTable) return `New table ${table} joins with ${watched ? 'others' : 'yours'}`;
    return watched
      ? `${table} has ${count(joinCount, 'new join')}`
      : `${table} now joins with yours`;
  }
  const noun = broken.every(({ kind }) => kind === 'foreign-key') ? 'key' : 'join';
  const lost =
    brokenCount === 1 ? `A ${noun} no longer holds` : `${count(brokenCount, noun)} no longer hold`;
  const gained = joinCount > 0 ? `, which also has ${count(joinCount, 'new join')}` : '';
  return `${lost} after a change to ${table}${gained}`;
}

function summaryTitle({ cause, relations, foreignKeys, tables }: Summary): string {
  const opening = {
    backfill: 'First load done.',
    bulk: 'Too much changed at once to tell table by table.',
    gap: 'Some changes were made while alerts were off, and are no longer known.',
  }[cause];
  const found = `${count(relations, 'relation')} among ${count(tables, 'table')}`;
  return `${opening} Your tables have ${found}, with ${count(foreignKeys, 'foreign key')}`;
}

function joinLine(relation: Relation, show: Show): string {
  const { kind, cardinality, overlap, from, score } = relation;
  const label = kind === 'foreign-key' ? 'Foreign key' : 'Shared values';
  const found = `${number(overlap)} of ${count(from.distinct, 'value')} found`;
  return `${label}: ${pairOf(relation, show)} (${cardinality}, ${found}, score ${score.toFixed(2)})`;
}

function brokenLine(relation: Broken, show: Show): string {
  const { from, to, overlap, kind } = relation;
  const orphans = from.distinct - overlap;
  const missing = `${number(orphans)} of ${count(from.distinct, 'value')} ${orphans === 1 ? 'has' : 'have'} no match`;
  const explanations: Record<Problem, string> = {
    dropped: 'a table or column is gone',
    'too-few-values': `${show(from.column)} has ${from.distinct === 0 ? 'no' : 'too few'} values left`,
    'below-threshold': missing,
    orphans: missing,
    duplicates: `${show(to.column)} is no longer unique`,
    coincidence: 'what they still share looks like chance',
  };
  const why = relation.problems.map((problem) => explanations[problem]).join(', and ');
  const label = kind === 'foreign-key' ? 'Broken key' : 'Lost join';
  return `${label}: ${pairOf(relation, show)} (${why})`;
}

function pairOf({ from, to }: Relation, show: Show): string {
  const end = ({ table, column }: ColumnName): string => `${show(column)} of ${show(table)}`;
  return `${end(from)} → ${end(to)}`;
}

function count(amount: number, noun: string): string {
  return `${number(amount)} ${noun}${amount === 1 ? '' : 's'}`;
}

function number(amount: number): string {
  return amount.toLocaleString('en-US');
}
