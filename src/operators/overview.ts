/** What the index holds, as users are told of it. */
import { formatSequence } from '../model/event.js';
import { compareNames, type RelationEnd } from '../model/relation.js';
import type { IndexStatus } from '../model/status.js';
import type { ColumnType } from '../relations/profile.js';
import type { Identity } from '../state/identity.js';
import type { Parts } from './parts.js';

export interface TableSummary {
  readonly table: string;
  readonly source: string;
  readonly columns: number;
}

export interface ColumnSummary extends RelationEnd {
  readonly unique: boolean;
  readonly type: ColumnType;
}

export function listTables({ catalog }: Parts): TableSummary[] {
  return Array.from(catalog.tables.values(), ({ name, source, columns }) => ({
    table: name,
    source,
    columns: columns.size,
  })).sort(byTable);
}

export function listColumns({ catalog, profiles }: Parts, table: string): ColumnSummary[] {
  const { columns } = catalog.requireTable(table);
  return Array.from(columns.values(), ({ id }) => {
    const { column, distinct, unique, type } = profiles.get(id);
    return { table, column, distinct, unique, type };
  }).sort(compareNames);
}

export async function describeIndex(parts: Parts, identity: Identity): Promise<IndexStatus> {
  const { catalog, relations, staged, log, store } = parts;
  const sources = new Map<string, number>();
  for (const { source } of catalog.tables.values())
    sources.set(source, (sources.get(source) ?? 0) + 1);
  const { last, expired } = log.position;
  return {
    state: store.folder.path,
    format: identity.format,
    epoch: identity.epoch,
    tables: catalog.tables.size,
    columns: catalog.columns.size,
    pairs: catalog.pairs,
    relations: relations.size,
    mayMissRelations: parts.settings.mode === 'sketch',
    stagedReplaces: staged.size,
    sequence: formatSequence(last),
    storedEvents: last - expired,
    sources: [...sources.keys()]
      .sort()
      .map((source) => ({ source, tables: sources.get(source) as number })),
    guessed: [...catalog.tables.values()]
      .filter(({ guesses }) => guesses.length > 0)
      .map(({ name, guesses }) => ({ table: name, guesses }))
      .sort(byTable),
    settings: parts.settings,
    secretHashKey: identity.keyCheck !== undefined,
    memoryBytes: process.memoryUsage.rss(),
    diskBytes: await store.folder.diskBytes(),
  };
}

function byTable(a: { table: string }, b: { table: string }): number {
  return a.table < b.table ? -1 : 1;
}
