/** Answers which tables could be stacked under one, from the index as it is between two batches. */
import type { Lake, LakeColumn, Resemblance } from '../joins/unionable/lake.js';
import { sampleOf } from '../joins/unionable/samples.js';
import { findUnionable } from '../joins/unionable/unionable.js';
import type { NamedValues } from '../model/batch.js';
import { statsOf } from '../model/column-stats.js';
import { compareNames } from '../model/relation.js';
import type { UnionableTable } from '../model/unionable.js';
import { lowerBound, sliceValueSet } from '../model/value-set.js';
import type { Work } from '../model/work.js';
import { speaksForItself } from '../relations/coincidence.js';
import { Profile } from '../relations/profile.js';
import { ColumnSketch } from '../sketches/column-sketch.js';
import type { Column } from '../state/catalog.js';
import type { Parts } from './parts.js';
import { OUTSIDE } from './search-subject.js';

/** The name of an indexed table, or the columns of one from outside. */
export type HashedTable = string | readonly NamedValues[];

/** About the most values of a column that are looked up in the JOSIE index. */
const LOOKED_UP = 1024;

export function* unionable(parts: Parts, query: HashedTable, k: number): Work<UnionableTable[]> {
  const lake = lakeOf(parts);
  const indexed = typeof query === 'string';
  const columns = indexed
    ? lake.columnsOf(query).sort((a, b) => compareNames(a.profile, b.profile))
    : query.map(outsideColumn);
  yield* parts.headers.fill(() => parts.profiles.all());
  return yield* findUnionable(lake, columns, k, indexed ? query : undefined);
}

function lakeOf(parts: Parts): Lake {
  const { catalog, profiles, sets, headers, settings } = parts;
  return {
    tableCount: catalog.tables.size,
    headers,
    widthOf: (table) => catalog.requireTable(table).columns.size,
    columnsOf: (table) =>
      Array.from(catalog.requireTable(table).columns.values(), (column) => ({
        profile: profiles.get(column.id),
        stats: column.stats,
        below: (end) => sets.below(column, end),
      })),
    *resembling(column) {
      const found = yield* (settings.mode === 'sketch' ? byLazo : byJosie)(parts, column);
      // Which other columns the JOSIE index holds depends on its history.
      return found.filter(({ to }) => speaksForItself(to));
    },
  };
}

function outsideColumn({ name, values }: NamedValues): LakeColumn {
  const stats = statsOf(values);
  return {
    profile: new Profile(OUTSIDE, { table: '', column: name }, stats),
    stats,
    *below(end) {
      yield;
      return sliceValueSet(values, 0, lowerBound(values, end, 0));
    },
  };
}

function* byJosie({ finder, profiles }: Parts, column: LakeColumn): Work<Resemblance[]> {
  const { hashes, distinct } = yield* sampleOf(column, LOOKED_UP);
  const { matches } = finder.index.search(hashes, {
    algorithm: 'merge-list',
    k: Number.POSITIVE_INFINITY,
    minOverlap: 1,
    accept: () => true,
    compare: (a, b) => a - b,
  });
  return matches.map(({ column: id, overlap }) =>
    resemblance(profiles.get(id), overlap / hashes.size, distinct),
  );
}

function* byLazo({ sketches, catalog, profiles }: Parts, column: LakeColumn): Work<Resemblance[]> {
  const { id, distinct } = column.profile;
  const lazo = yield* sketches.lazo(catalog.columns.values());
  const sketch =
    id === OUTSIDE
      ? ColumnSketch.of(yield* column.below(2 ** 32))
      : ColumnSketch.trusting(sketches.bytesOf(catalog.columns.get(id) as Column));
  return lazo
    .query(sketch.signature(), sketch.cardinality(), {})
    .map(({ key, containment }) => resemblance(profiles.get(key), containment, distinct));
}

/** `containment` is the share of the query's `distinct` values that the column has. */
function resemblance(to: Profile, containment: number, distinct: number): Resemblance {
  const overlap = Math.min(containment * distinct, distinct, to.distinct);
  return { to, cosine: overlap / Math.sqrt(distinct * to.distinct) };
}
