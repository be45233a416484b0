/** The net effect of a relation's events since its people last heard, and whether that is news. */
import type { Previous, Reason, RelationEvent } from '../../model/event.js';
import type { Relation } from '../../model/relation.js';
import type { Problem } from './alert.js';
import type { Interest } from './entry.js';

export type Standing = Previous & { readonly score: number };

/** What events do not tell of a key's past: its step before a removal, and its score before a change. */
export type KeyNote = Pick<Standing, 'step' | 'score'>;

export interface PendingChange {
  /** The table in whose digest it goes. */
  readonly table: string;
  readonly newTable: boolean;
  readonly bothNew: boolean;
  /** Whether the index was empty a settle time before. Updates that fill one are not marked as a backfill. */
  readonly firstLoad: boolean;
  /** Absent if the relation did not hold. */
  readonly before?: Standing;
  readonly relation: Relation;
  /** Present if it does not hold now. */
  readonly reason?: Reason;
  /** Since when its news has been the same, in milliseconds. */
  readonly since: number;
}

export type News = 'joins' | readonly Problem[] | undefined;

export function relationOf({ data }: RelationEvent): Relation {
  const { id, from, to, overlap, containment, jaccard, score, kind, cardinality, exact } = data;
  return { id, from, to, overlap, containment, jaccard, score, kind, cardinality, exact };
}

export function stepOf({ overlap, from }: Relation): number {
  return Math.floor((20 * overlap) / from.distinct);
}

export function standingBefore(event: RelationEvent, note?: KeyNote): Standing | undefined {
  if (event.type === 'joinwatch.relation.added') return undefined;
  const { kind, cardinality, score } = event.data;
  const best = Math.max(score, note?.score ?? 0);
  if (event.type === 'joinwatch.relation.changed') return { ...event.data.previous, score: best };
  return { kind, cardinality, score: best, step: note?.step ?? (stepOf(event.data) || 0) };
}

export function sameMark(relation: Relation, mark: Previous): boolean {
  const { kind, cardinality } = relation;
  return kind === mark.kind && cardinality === mark.cardinality && stepOf(relation) === mark.step;
}

export function isReverted({ before, relation, reason }: PendingChange): boolean {
  if (before === undefined) return reason !== undefined;
  return reason === undefined && sameMark(relation, before);
}

export function newsOf({ before, relation, reason }: PendingChange, interest: Interest): News {
  if (before === undefined || !interest.accepts(before)) {
    const becameSo = before?.kind !== relation.kind;
    return reason === undefined && becameSo && interest.accepts(relation) ? 'joins' : undefined;
  }
  // The data still join as they did: only what is listed has changed.
  if (reason === 'displaced' || reason === 'ignored' || reason === 'excluded') return undefined;
  if (reason !== undefined) return [reason];
  if (before.kind !== 'foreign-key') return undefined;
  const problems: Problem[] = [];
  if (stepOf(relation) < before.step) problems.push('orphans');
  if (before.cardinality.endsWith('one') && !relation.cardinality.endsWith('one'))
    problems.push('duplicates');
  return problems.length > 0 ? problems : undefined;
}
