/** One entry of `notify`: what its people want to hear of, and where. */
import { compilePattern, type Matcher } from '../../model/pattern.js';
import type { Relation, RelationKind } from '../../model/relation.js';

export const DESTINATION_TYPES = ['slack', 'webhook'] as const;
export type DestinationType = (typeof DESTINATION_TYPES)[number];

/** All but its type is secret. */
export type Destination =
  | { readonly type: 'slack'; readonly url: string }
  | { readonly type: 'webhook'; readonly url: string; readonly key: Uint8Array };

export interface Entry {
  /** Its position is stored under this, so that every other field can be edited. */
  readonly name: string;
  readonly tables: readonly string[];
  readonly kinds: readonly RelationKind[];
  readonly minScore: number;
  readonly settleMilliseconds: number;
  readonly destination: Destination;
}

/** The tables that are named with no wildcard. */
export function namedOutright(entries: readonly Entry[]): string[] {
  const names = entries
    .flatMap(({ tables }) => tables)
    .filter((pattern) => !/[*?]/.test(pattern.replace(/\\./gsu, '')))
    .map((pattern) => pattern.replace(/\\(.)/gsu, '$1'));
  return [...new Set(names)].sort();
}

export class Interest {
  readonly #entry: Entry;
  readonly #matchers: readonly Matcher[];

  constructor(entry: Entry) {
    this.#entry = entry;
    this.#matchers = entry.tables.map(compilePattern);
  }

  watches(table: string): boolean {
    return this.#matchers.some((matches) => matches(table));
  }

  touches({ from, to }: Pick<Relation, 'from' | 'to'>): boolean {
    return this.watches(from.table) || this.watches(to.table);
  }

  accepts({ kind, score }: Pick<Relation, 'kind' | 'score'>): boolean {
    return this.#entry.kinds.includes(kind) && score >= this.#entry.minScore;
  }
}
