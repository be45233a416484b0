/**
 * What an index should hold, worked out the slow and obvious way: maps of strings, and every pair
 * of columns compared in full. It knows nothing of hashes, nor of the heuristics (coincidence,
 * score and kind), which tests take from a fresh index.
 */
import { isDeepStrictEqual } from 'node:util';
import { ColumnFilter } from '../../src/model/column-filter.js';
import { DEFAULT_SETTINGS, type Settings } from '../../src/model/settings.js';
import type { Update } from '../../src/model/update.js';
import { createNormaliser } from '../../src/model/value.js';

export type Counts = Map<string, number>;

export interface ModelColumn {
  readonly table: string;
  readonly column: string;
  readonly counts: Counts;
}

const keyOf = ({ table, column }) => JSON.stringify([table, column]);
const compare = (a, b) => Number(a > b) - Number(a < b);
const byNames = (a, b) => compare(a.table, b.table) || compare(a.column, b.column);

export const pairName = ({ from, to }) => `${keyOf(from)} -> ${keyOf(to)}`;

function addTo(counts: Counts, more: Counts, sign = 1): Counts {
  for (const [value, count] of more) {
    const sum = (counts.get(value) ?? 0) + sign * count;
    if (sum > 0) counts.set(value, sum);
    else counts.delete(value);
  }
  return counts;
}

export class Model {
  settings: Settings = DEFAULT_SETTINGS;
  #filter = new ColumnFilter(DEFAULT_SETTINGS);
  #normalise = createNormaliser(DEFAULT_SETTINGS);
  readonly #columns = new Map<string, ModelColumn>();
  readonly #staged = new Map();
  readonly #finished = new Map();

  constructor(settings: Partial<Settings> = {}, updates: Iterable<Update> = []) {
    this.configure(settings);
    for (const update of updates) this.apply(update);
  }

  /** Lays these settings over the present ones, and forgets whatever they exclude. */
  configure(settings: Partial<Settings>): void {
    this.settings = { ...this.settings, ...settings };
    this.#filter = new ColumnFilter(this.settings);
    this.#normalise = createNormaliser(this.settings);
    this.#forget((name) => !this.keeps(name));
  }

  keeps({ table, column }): boolean {
    return this.#filter.keepsColumn(table, column);
  }

  apply(update: Update): void {
    const { table, column } = update;
    if (update.op === 'drop') {
      this.#forget((name) => name.table === table && (column ?? name.column) === name.column);
      return;
    }
    if (!this.keeps(update)) return;
    const key = keyOf(update);
    const counts = this.countsOf(update);
    if (update.op === 'replace' && update.part) {
      this.#stage(update, counts);
      return;
    }
    this.#staged.delete(key);
    if (update.op === 'replace') this.#finished.delete(key);
    const present = this.#columns.get(key)?.counts;
    if (present && update.op !== 'replace') addTo(present, counts, update.op === 'add' ? 1 : -1);
    else if (update.op !== 'delete') this.#columns.set(key, { table, column, counts });
  }

  /** The values that an update mentions, and how often. */
  countsOf(update): Counts {
    const counts = new Map();
    update.values.forEach((entry, at) => {
      for (const cell of Array.isArray(entry) ? entry.flat(Infinity) : [entry]) {
        const value = this.#normalise(cell);
        if (value === undefined) continue;
        counts.set(value, (counts.get(value) ?? 0) + (update.counts?.[at] ?? 1));
      }
    });
    return counts;
  }

  column(name): ModelColumn | undefined {
    return this.#columns.get(keyOf(name));
  }

  columns(): ModelColumn[] {
    return [...this.#columns.values()].sort(byNames);
  }

  get stagedReplaces(): number {
    return this.#staged.size;
  }

  /** The updates that give an empty index these contents. */
  asUpdates(columns = this.columns()): Update[] {
    return columns.map(({ table, column, counts }) => {
      return {
        op: 'replace',
        table,
        column,
        values: [...counts.keys()],
        counts: [...counts.values()],
      };
    });
  }

  /** Why a pair fails the rules that need no heuristic; undefined if it passes them. */
  failure({ from, to }): string | undefined {
    if (!this.keeps(from) || !this.keeps(to)) return 'excluded';
    const [source, target] = [this.column(from), this.column(to)];
    if (!source || !target) return 'dropped';
    if (source.counts.size < this.settings.minDistinct) return 'too-few-values';
    return this.#reaches(overlapOf(source, target), source) ? undefined : 'below-threshold';
  }

  figures({ from, to }) {
    const [source, target] = [this.column(from), this.column(to)];
    return source && target && figuresOf(source, target, overlapOf(source, target));
  }

  /** Every pair that passes those rules: the relations with coincidences kept and no cap. */
  passingPairs() {
    const columns = this.columns();
    const pairs = [];
    for (const from of columns) {
      if (from.counts.size < this.settings.minDistinct) continue;
      for (const to of columns) {
        if (from.table === to.table) continue;
        const overlap = overlapOf(from, to);
        if (this.#reaches(overlap, from)) pairs.push(figuresOf(from, to, overlap));
      }
    }
    return pairs;
  }

  /** In integers, so that the model cannot share a rounding slip. Thresholds have six decimals. */
  #reaches(overlap: number, from: ModelColumn): boolean {
    return overlap * 1e6 >= Math.round(this.settings.threshold * 1e6) * from.counts.size;
  }

  /** Repeats are ignored, also those of the column's last eight finished replaces. */
  #stage({ table, column, part }, counts: Counts): void {
    const key = keyOf({ table, column });
    const finished = this.#finished.get(key)?.replaces ?? [];
    if (this.#staged.get(key)?.id !== part.id) {
      const earlier = finished.find(({ id }) => id === part.id)?.parts.get(part.index);
      if (isDeepStrictEqual(earlier, counts)) return;
      this.#staged.set(key, { table, column, id: part.id, parts: new Map() });
    }
    const staged = this.#staged.get(key);
    if (!staged.parts.has(part.index)) staged.parts.set(part.index, counts);
    if (staged.parts.size < part.count) return;
    this.#staged.delete(key);
    const replaces = [...finished.filter(({ id }) => id !== part.id), staged].slice(-8);
    this.#finished.set(key, { table, column, replaces });
    const all = [...staged.parts.values()].reduce((sum, one) => addTo(sum, one), new Map());
    this.#columns.set(key, { table, column, counts: all });
  }

  #forget(selects): void {
    for (const entries of [this.#columns, this.#staged, this.#finished]) {
      for (const [key, name] of entries) if (selects(name)) entries.delete(key);
    }
  }
}

function overlapOf(a: ModelColumn, b: ModelColumn): number {
  if (a.counts.size > b.counts.size) return overlapOf(b, a);
  let overlap = 0;
  for (const value of a.counts.keys()) if (b.counts.has(value)) overlap++;
  return overlap;
}

function sideOf({ counts }: ModelColumn): string {
  for (const count of counts.values()) if (count > 1) return 'many';
  return 'one';
}

function figuresOf(from: ModelColumn, to: ModelColumn, overlap: number) {
  const end = ({ table, column, counts }) => ({ table, column, distinct: counts.size });
  return { from: end(from), to: end(to), overlap, cardinality: `${sideOf(from)}-to-${sideOf(to)}` };
}

/** Relations cut down to what `Model.passingPairs` gives, and in its order. */
export function figuresOfRelations(relations) {
  return [...relations]
    .map(({ from, to, overlap, cardinality }) => ({ from, to, overlap, cardinality }))
    .sort((a, b) => byNames(a.from, b.from) || byNames(a.to, b.to));
}

/** The `top` best of each `from`, by score, then overlap, then `to`'s names; 0 is no cap. */
export function capRelations(relations, top: number) {
  const taken = new Map();
  return [...relations]
    .sort(
      (a, b) =>
        byNames(a.from, b.from) ||
        b.score - a.score ||
        b.overlap - a.overlap ||
        byNames(a.to, b.to),
    )
    .filter(({ from }) => {
      taken.set(keyOf(from), (taken.get(keyOf(from)) ?? 0) + 1);
      return top === 0 || taken.get(keyOf(from)) <= top;
    });
}
