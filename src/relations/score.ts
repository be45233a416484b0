/** Score and kind: how likely it is that someone wants a join, and whether it is a foreign key. */
import { packVerdict } from '../model/verdict.js';
import { agreement } from './names.js';
import type { Profile } from './profile.js';

/** Raise it with any change to coincidence, score or kind: stored relations are then judged again. */
export const RULES_VERSION = 1;

/** With this many values, their number counts half as evidence. */
const HALF_EVIDENCE = 20;

export function judge(from: Profile, to: Profile, overlap: number): number {
  const names = agreement(from.names, to.names);
  const named = names > 0 && to.names.home;
  const merit =
    0.25 +
    (to.unique ? 0.25 : 0.1 * to.uniqueness) +
    (names === 0 ? 0 : 0.1 + 0.05 * names) +
    (named ? 0.1 : 0) +
    (0.1 * overlap) / to.distinct +
    (0.1 * overlap) / (overlap + HALF_EVIDENCE);
  const refers = named ? !(from.unique && from.names.home) : !from.unique && to.names.keyLike;
  return packVerdict(from, to, overlap, (merit * overlap) / from.distinct, to.unique && refers);
}
