/** The pins and ignored pairs in force, arranged for the question asked of every candidate. */
import {
  type Decision,
  type DecisionChange,
  type PairName,
  subjectKey,
} from '../model/decision.js';
import type { ColumnName } from '../model/relation.js';

type PairDecision = Decision & PairName;

const NONE: readonly PairDecision[] = [];

export class Decisions {
  readonly #all = new Map<string, Decision>();
  readonly #pinnedTables = new Set<string>();
  /** By table, then column: the decisions about pairs with that column on either side. */
  readonly #byColumn = new Map<string, Map<string, Set<PairDecision>>>();

  get size(): number {
    return this.#all.size;
  }

  /** In the order of their names. */
  all(): Decision[] {
    return [...this.#all.keys()].sort().map((key) => this.#all.get(key) as Decision);
  }

  /** Whether the change would make any difference. */
  differs(change: DecisionChange): boolean {
    return (this.#all.get(subjectKey(change))?.action ?? 'forget') !== change.action;
  }

  apply(change: DecisionChange): void {
    const key = subjectKey(change);
    const earlier = this.#all.get(key);
    if (change.action === 'forget') this.#all.delete(key);
    else this.#all.set(key, change as Decision);
    if ('table' in change) {
      const { table } = change;
      const pins = [subjectKey({ table }), subjectKey({ table, by: 'notify' })];
      if (pins.some((pin) => this.#all.has(pin))) this.#pinnedTables.add(table);
      else this.#pinnedTables.delete(table);
      return;
    }
    for (const { table, column } of [change.from, change.to]) {
      const columns = this.#byColumn.get(table) ?? new Map<string, Set<PairDecision>>();
      const pairs = columns.get(column) ?? new Set();
      pairs.delete(earlier as PairDecision);
      if (change.action !== 'forget') pairs.add(change as PairDecision);
      if (pairs.size > 0) columns.set(column, pairs);
      else columns.delete(column);
      if (columns.size > 0) this.#byColumn.set(table, columns);
      else this.#byColumn.delete(table);
    }
  }

  actionOn(from: ColumnName, to: ColumnName): Decision['action'] | undefined {
    if (this.#byColumn.size === 0 || !this.#pairsOf(from) || !this.#pairsOf(to)) return undefined;
    return this.#all.get(subjectKey({ from, to }))?.action;
  }

  pinsEitherTable(from: ColumnName, to: ColumnName): boolean {
    const tables = this.#pinnedTables;
    return tables.size > 0 && (tables.has(from.table) || tables.has(to.table));
  }

  /** With the column on either side. */
  pinnedPairsOf(column: ColumnName): readonly PairName[] {
    const pairs = this.#pairsOf(column);
    return pairs === undefined ? NONE : [...pairs].filter(({ action }) => action === 'pin');
  }

  #pairsOf({ table, column }: ColumnName): Set<PairDecision> | undefined {
    return this.#byColumn.get(table)?.get(column);
  }
}
