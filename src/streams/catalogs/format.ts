/** What the formats have in common. */

import type { KindChoice, Selection } from '../../model/export.js';
import { groupBy } from '../../model/group-by.js';
import type { Relation } from '../../model/relation.js';
import { DEBEZIUM_SOURCE } from '../../model/source.js';
import { partsOf } from '../../model/table-name.js';
import type { TableMap } from './table-map.js';

/** Why a relation is not in an export. The API gives these names. */
export type Omission =
  'kind' | 'score' | 'not-contained' | 'unwritable-name' | 'repeated' | 'too-many';

export interface Naming {
  /** The index's `--name`. */
  readonly index: string;
  readonly map: TableMap;
  sourceOf(table: string): string | undefined;
}

export interface Drafting extends Naming {
  /** All of the index, so that a table's name does not depend on the filters. */
  readonly tables: readonly string[];
  leaveOut(why: Omission): void;
}

export interface Draft {
  readonly relations: readonly Relation[];
  /** A line break follows each. */
  readonly pieces: Iterable<string>;
}

export interface Format {
  readonly mediaType: string;
  readonly defaultKind: KindChoice;
  /** Whether the tool's names hold something, such as a service, that only the user knows. */
  readonly needsMap?: boolean;
  faultOfName?(name: string): string | undefined;
  /** Has called `leaveOut` for all that it leaves out by the time it returns. */
  draft(relations: readonly Relation[], drafting: Drafting): Draft;
}

export function whyUnselected(
  relation: Relation,
  { kind = 'any', minScore = 0 }: Selection,
): Omission | undefined {
  if (kind !== 'any' && relation.kind !== kind) return 'kind';
  return relation.score < minScore ? 'score' : undefined;
}

/** A table's name in a database. A Debezium topic starts with a prefix that the database lacks. */
export function databaseName(table: string, { map, sourceOf }: Omit<Naming, 'index'>): string[] {
  const parts = partsOf(table);
  const hasPrefix = sourceOf(table) === DEBEZIUM_SOURCE && parts.length > 2;
  return map.partsOf(table) ?? parts.slice(hasPrefix ? 1 : 0);
}

/** Remembers a name for each table, as working one out tries every entry of the map. */
export function perTable<Name>(nameOf: (table: string) => Name): (table: string) => Name {
  const names = new Map<string, Name>();
  return (table) => {
    if (!names.has(table)) names.set(table, nameOf(table));
    return names.get(table) as Name;
  };
}

export function keepIf(
  relations: readonly Relation[],
  { leaveOut }: Drafting,
  why: Omission,
  fits: (relation: Relation) => boolean,
): Relation[] {
  return relations.filter((relation) => {
    if (fits(relation)) return true;
    leaveOut(why);
    return false;
  });
}

export function bestFirst(relations: readonly Relation[]): Relation[] {
  return [...relations].sort((a, b) => b.score - a.score);
}

/**
 * Keeps the best of those that say the same under the tool's names, as when a map gives several
 * files one name. Where the format has no direction, a relation and its reverse say the same.
 */
export function withoutRepeats(
  relations: readonly Relation[],
  drafting: Drafting,
  nameOf: (table: string) => unknown,
  direction: 'directed' | 'undirected',
): Relation[] {
  const seen = new Set<string>();
  const kept = keepIf(bestFirst(relations), drafting, 'repeated', ({ from, to }) => {
    const ends = [from, to].map(({ table, column }) => JSON.stringify([nameOf(table), column]));
    const key = (direction === 'directed' ? ends : ends.sort()).join();
    return ends[0] !== ends[1] && !seen.has(key) && Boolean(seen.add(key));
  });
  const isKept = new Set(kept);
  return relations.filter((relation) => isKept.has(relation));
}

export function groupsOf<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[][] {
  return [...groupBy(items, keyOf).values()];
}

/** A JSON array with one item a line. */
export function* jsonArray<Item>(
  items: readonly Item[],
  valuesOf: (item: Item) => readonly unknown[],
): Generator<string> {
  yield '[';
  for (const [at, item] of items.entries()) {
    const lines = valuesOf(item).map((value) => `  ${JSON.stringify(value)}`);
    yield lines.join(',\n') + (at < items.length - 1 ? ',' : '');
  }
  yield ']';
}
