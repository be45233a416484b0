/** A query as the search methods need it: what it is like, and which columns it may join with. */
import { EMPTY_STATS, statsOf } from '../model/column-stats.js';
import { messageOf } from '../model/errors.js';
import { type HashedQuery, invalidQuery } from '../model/search.js';
import type { ValueSet } from '../model/value-set.js';
import type { Work } from '../model/work.js';
import { isCoincidence, isUnnamedCoincidence, neverRelates } from '../relations/coincidence.js';
import { Profile } from '../relations/profile.js';
import { ColumnSketch } from '../sketches/column-sketch.js';
import type { Column } from '../state/catalog.js';
import type { Parts } from './parts.js';

export interface Subject {
  readonly profile: Profile;
  /** Absent if only a sketch was given. */
  readonly values: ValueSet | undefined;
  sketch(): ColumnSketch;
  /** Whether the column may be a result. */
  accepts(to: Profile): boolean;
  /** Includes every column that it accepts and the JOSIE index does not hold. */
  unindexed(): Iterable<Profile>;
}

/** The id of a query from outside the index. */
export const OUTSIDE = -1;

export function* subjectOf(parts: Parts, query: HashedQuery): Work<Subject> {
  const { profiles, finder, settings } = parts;
  const name = { table: query.table ?? '', column: query.column ?? '' };
  const indexed =
    'values' in query || 'sketch' in query ? undefined : parts.catalog.requireColumn(query);
  if ('sketch' in query) {
    const sketch = readSketch(query.sketch);
    const distinct = Math.round(sketch.cardinality());
    return {
      // A sketch tells neither its values' type nor whether they repeat.
      profile: new Profile(OUTSIDE, name, { ...EMPTY_STATS, distinct, cells: distinct * 2 }),
      values: undefined,
      sketch: () => sketch,
      accepts: (to) => settings.keepCoincidences || !neverRelates(to),
      unindexed: () => [],
    };
  }
  const values = 'values' in query ? query.values : yield* parts.sets.read(indexed as Column);
  const profile =
    indexed === undefined ? new Profile(OUTSIDE, name, statsOf(values)) : profiles.get(indexed.id);
  const named = query.column !== undefined;
  const byChance = named ? isCoincidence : isUnnamedCoincidence;
  const subject: Subject = {
    profile,
    values,
    sketch: () => ColumnSketch.of(values),
    accepts: (to) =>
      (indexed === undefined || to.table !== profile.table) &&
      (settings.keepCoincidences || !byChance(profile, to)),
    unindexed: () =>
      named || profile.type !== 'integer' ? finder.unindexed(profile) : profiles.all(),
  };
  return indexed === undefined || parts.decisions.size === 0
    ? subject
    : withDecisions(parts, subject);
}

/** Users' decisions about an indexed column's pairs hold for its searches too. */
function withDecisions({ decisions, catalog, profiles }: Parts, subject: Subject): Subject {
  const from = subject.profile;
  const pinned = decisions
    .pinnedPairsOf(from)
    .flatMap(({ to }) => catalog.findColumn(to) ?? [])
    .map(({ id }) => profiles.get(id));
  return {
    ...subject,
    accepts: (to) => {
      const action = decisions.actionOn(from, to);
      return action === undefined ? subject.accepts(to) : action === 'pin';
    },
    unindexed: () => new Set([...subject.unindexed(), ...pinned]),
  };
}

function readSketch(bytes: Uint8Array): ColumnSketch {
  try {
    return ColumnSketch.fromBytes(bytes);
  } catch (error) {
    throw invalidQuery(`${messageOf(error)}; make one with sketchOf`);
  }
}
