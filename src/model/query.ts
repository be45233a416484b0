/** Questions as users write them. They are apart from the engine, whose types need Node's. */
import type { UpdateValue } from './update.js';

/** Optional for a query from outside the index, where they help to tell joins from coincidences. */
export interface Names {
  readonly table?: string;
  readonly column?: string;
}

/** An indexed column, a list of values, or what `sketchOf` made of one. */
export type Query =
  | Required<Names>
  | (Names & { readonly values: readonly UpdateValue[]; readonly counts?: readonly number[] })
  | (Names & { readonly sketch: Uint8Array });

export interface UnionableColumn {
  readonly column: string;
  readonly values: readonly UpdateValue[];
  readonly counts?: readonly number[];
}

/** An indexed table, or the columns of one from outside. */
export type UnionableQuery =
  { readonly table: string } | { readonly columns: readonly UnionableColumn[] };
