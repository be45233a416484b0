/** Says in one sentence why a pair scored as it did. It holds names and counts, and never a value. */
import type { Relation } from '../model/relation.js';
import { type Pair, toRelation } from '../model/verdict.js';
import { agreement } from './names.js';
import type { Profile } from './profile.js';

/** For a current relation or a search result, whose ends are the columns' profiles. */
export function explained(pair: Pair): Relation {
  return {
    ...toRelation(pair),
    why: whyOf(pair.from as Profile, pair.to as Profile, pair.overlap),
  };
}

function whyOf(from: Profile, to: Profile, overlap: number): string {
  const names = agreement(from.names, to.names) > 0 ? 'agree' : 'do not agree';
  return `${overlap} of ${from.distinct} values are found in a column that is ${to.unique ? '' : 'not '}unique, and the names ${names}.`;
}
