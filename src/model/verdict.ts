/**
 * All that is judged of a pair, packed into one small integer, which is also how it is stored:
 *
 *     verdict = score in thousandths << 8 | step << 3 | cardinality << 1 | kind
 *
 * The low byte is the mark: a relation has "changed" when its mark has.
 */
import type { Previous, Reason } from './event.js';
import { CARDINALITIES, KINDS, type Relation, type RelationEnd, relationId } from './relation.js';

interface Side {
  readonly distinct: number;
  readonly unique: boolean;
}

export function packVerdict(
  from: Side,
  to: Side,
  overlap: number,
  score: number,
  foreignKey: boolean,
): number {
  const step = Math.floor((20 * overlap) / from.distinct);
  const cardinality = (from.unique ? 2 : 0) | (to.unique ? 1 : 0);
  return (Math.round(score * 1000) << 8) | (step << 3) | (cardinality << 1) | (foreignKey ? 1 : 0);
}

export function scoreOf(verdict: number): number {
  return verdict >> 8;
}

export function markOf(verdict: number): number {
  return verdict & 0xff;
}

export function unpackMark(mark: number): Previous {
  return { kind: KINDS[mark & 1], cardinality: CARDINALITIES[(mark >> 1) & 3], step: mark >> 3 };
}

/** A relation in the form in which it is cheap to hold. */
export interface Pair {
  readonly from: RelationEnd;
  readonly to: RelationEnd;
  readonly overlap: number;
  readonly verdict: number;
}

/** What an event says, before it has a sequence and a time. */
export type Transition =
  | (Pair & { readonly type: 'added' })
  | (Pair & { readonly type: 'changed'; readonly previousMark: number })
  | (Pair & { readonly type: 'removed'; readonly reason: Reason });

export function toRelation({ from, to, overlap, verdict }: Pair): Relation {
  const { kind, cardinality } = unpackMark(markOf(verdict));
  return {
    id: relationId(from, to),
    from: { table: from.table, column: from.column, distinct: from.distinct },
    to: { table: to.table, column: to.column, distinct: to.distinct },
    overlap,
    containment: overlap === 0 ? 0 : overlap / from.distinct,
    jaccard: overlap === 0 ? 0 : overlap / (from.distinct + to.distinct - overlap),
    score: scoreOf(verdict) / 1000,
    kind,
    cardinality,
    exact: true,
  };
}
