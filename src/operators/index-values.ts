import type { OperatorFunction } from 'rxjs';
import { Profile } from '../relations/profile.js';
import type { ProfileChange } from '../relations/profiles.js';
import type { Applied } from './apply-to-sets.js';
import { applyDecisions } from './decide.js';
import type { Parts } from './parts.js';
import { stage } from './stage.js';

export interface Indexed extends Pick<Applied, 'job' | 'refused'> {
  readonly changes: ReadonlyMap<number, ProfileChange>;
}

type Needs = Pick<Parts, 'profiles' | 'headers' | 'finder' | 'decisions' | 'catalog' | 'store'>;

/** A change is slight when the column is over this many times its size. */
const SLIGHT_RATIO = 4;

/** The fourth stage: profiles and the JOSIE index follow the sets. */
export function indexValues(parts: Needs): OperatorFunction<Applied, Indexed> {
  const { profiles, finder } = parts;
  return stage(function* ({ job, refused, deltas }) {
    const changes = new Map<number, ProfileChange>();
    const decidedOn = applyDecisions(parts, job.decisions ?? []);
    for (const profile of job.reconsider ? profiles.all() : decidedOn)
      changes.set(profile.id, { id: profile.id, before: profile, after: profile, slight: false });
    for (const { column, exists, stats, added, removed, repeated } of deltas) {
      const { id } = column;
      const before = profiles.find(id);
      const name = { table: column.table.name, column: column.name };
      const after = exists ? new Profile(id, name, stats, before) : undefined;
      const reason = job.reconsider ? 'excluded' : 'dropped';
      const slight = (added.size + removed.size) * SLIGHT_RATIO < stats.distinct;
      const gone = exists ? undefined : reason;
      profiles.set(id, after);
      parts.headers.follow(before, after);
      changes.set(id, { id, before, after, gone, slight });
      yield* finder.apply({ id, before, after, gone, slight, added, removed });
      // ADD's first case is settled by the sets, which hold the counts.
      if (finder.index.has(id)) finder.index.cases.alreadyInColumn += repeated;
      yield;
    }
    return { job, refused, changes };
  });
}
