/**
 * The coincidence rule. Small integers and short lists of words fall inside one another by chance,
 * so they relate only where the names say that they should. Measurements and flags never do.
 */
import { agreement } from './names.js';
import type { Profile } from './profile.js';

/** Below this many values, containment alone proves nothing. */
const CONVINCING_DISTINCT = 5;

/** Whether the column can relate to another whatever their names, and so must be found by its values. */
export function speaksForItself(profile: Profile): boolean {
  return profile.type === 'text' || profile.type === 'date';
}

export function neverRelates({ type, names }: Profile): boolean {
  if (type === 'integer') return names.amountLike;
  return type === 'empty' || type === 'measurement' || type === 'flag';
}

export function isCoincidence(from: Profile, to: Profile): boolean {
  if (speaksForItself(from) && speaksForItself(to)) {
    return from.distinct < CONVINCING_DISTINCT && agreement(from.names, to.names) === 0;
  }
  if (neverRelates(from) || neverRelates(to)) return true;
  const identifies = to.unique || to.names.keyLike || (from.unique && from.names.keyLike);
  return !identifies || agreement(from.names, to.names) === 0;
}

/** For a search by a bare list of values, which cannot be faulted for a name that it does not have. */
export function isUnnamedCoincidence(from: Profile, to: Profile): boolean {
  if (speaksForItself(from)) return !speaksForItself(to);
  return from.type !== 'integer' || neverRelates(to) || !(to.unique || to.names.keyLike);
}
