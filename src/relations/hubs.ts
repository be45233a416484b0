/**
 * The keys that many tables point at. A key that itself points at a higher one is left out, or
 * the copies of one popular list would fill the top.
 */
import { type ColumnName, compareNames } from '../model/relation.js';
import type { Pair } from '../model/verdict.js';
import type { Work } from '../model/work.js';
import { isForeignKey } from './table-graph.js';

export interface Hub extends ColumnName {
  /** How many point at it with a foreign key. */
  readonly tables: number;
}

const PAIRS_PER_PAUSE = 4096;

/** One for each table at most, the most pointed at first. */
export function* hubsOf(pairs: readonly Pair[], limit: number): Work<Hub[]> {
  const pointers = new Map<string, { key: ColumnName; tables: Set<string> }>();
  const targets = new Map<string, string[]>();
  for (const [at, pair] of pairs.entries()) {
    if (at % PAIRS_PER_PAUSE === 0) yield;
    const [from, to] = [idOf(pair.from), idOf(pair.to)];
    if (!targets.has(from)) targets.set(from, []);
    targets.get(from)?.push(to);
    if (!isForeignKey(pair)) continue;
    if (!pointers.has(to)) pointers.set(to, { key: pair.to, tables: new Set() });
    pointers.get(to)?.tables.add(pair.from.table);
  }
  const ranked = [...pointers.values()].sort(
    (a, b) => b.tables.size - a.tables.size || compareNames(a.key, b.key),
  );
  const hubs = new Map<string, Hub>();
  const higher = new Set<string>();
  for (const { key, tables } of ranked) {
    if (hubs.size === limit) break;
    const { table, column } = key;
    const id = idOf(key);
    const isCopy = targets.get(id)?.some((target) => higher.has(target));
    higher.add(id);
    if (!isCopy && !hubs.has(table)) hubs.set(table, { table, column, tables: tables.size });
  }
  return [...hubs.values()];
}

function idOf({ table, column }: ColumnName): string {
  return `${table.length} ${table}${column}`;
}
