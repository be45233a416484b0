/** What monitoring is told of the index. */
import type { CaseCounts } from '../indexes/josie/josie-index.js';
import type { Batch } from '../model/batch.js';
import type { Commit } from './commit.js';
import type { Parts } from './parts.js';
import type { Stage } from './pipeline.js';

export interface BatchReport {
  readonly batch: Batch;
  readonly commit: Commit;
  readonly seconds: Readonly<Record<Stage, number>>;
}

/** Read at once, without waiting for the batch in hand, so some of it may be counted already. */
export interface Sizes {
  readonly tables: number;
  readonly columns: number;
  readonly pairs: number;
  readonly relations: number;
  /** Distinct values, and distinct posting lists, in the JOSIE index. */
  readonly indexedValues: number;
  readonly groups: number;
  /** Since the index was loaded. They mean nothing while it is loading. */
  readonly cases: Readonly<CaseCounts>;
}

export function sizesOf({ catalog, relations, finder: { index } }: Parts): Sizes {
  return {
    tables: catalog.tables.size,
    columns: catalog.columns.size,
    pairs: catalog.pairs,
    relations: relations.size,
    indexedValues: index.valueCount,
    groups: index.groupCount,
    cases: { ...index.cases },
  };
}
