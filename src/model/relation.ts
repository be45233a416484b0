import { hash } from 'node:crypto';

export interface ColumnName {
  readonly table: string;
  readonly column: string;
}

export interface RelationEnd extends ColumnName {
  readonly distinct: number;
}

/** The order of these lists is part of the stored format. */
export const KINDS = ['shared-values', 'foreign-key'] as const;
export const CARDINALITIES = ['many-to-many', 'many-to-one', 'one-to-many', 'one-to-one'] as const;

export type RelationKind = (typeof KINDS)[number];
export type Cardinality = (typeof CARDINALITIES)[number];

/** Most values of `from` are found in `to`. */
export interface Relation {
  /** Derives from the four names alone. */
  readonly id: string;
  readonly from: RelationEnd;
  readonly to: RelationEnd;
  /** Distinct values that the columns share. */
  readonly overlap: number;
  /** `overlap / from.distinct`. */
  readonly containment: number;
  readonly jaccard: number;
  /** From 0 to 1: how likely it is that someone wants this join. */
  readonly score: number;
  readonly kind: RelationKind;
  readonly cardinality: Cardinality;
  /** False when a figure is an estimate. */
  readonly exact: boolean;
  /** One sentence on why it scored as it did. Only on request, and never in an event. */
  readonly why?: string;
}

export function relationId(from: ColumnName, to: ColumnName): string {
  const names = JSON.stringify([from.table, from.column, to.table, to.column]);
  return hash('sha256', names).slice(0, 32);
}

/** The order of names everywhere: by table, then column, in UTF-16 code units. */
export function compareNames(a: ColumnName, b: ColumnName): number {
  if (a.table !== b.table) return a.table < b.table ? -1 : 1;
  if (a.column === b.column) return 0;
  return a.column < b.column ? -1 : 1;
}
