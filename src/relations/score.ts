/** The score: how likely it is that someone wants a join. It is the containment times the merits. */
import { packVerdict } from '../model/verdict.js';
import { isForeignKey } from './kind.js';
import { agreement } from './names.js';
import type { Profile } from './profile.js';
import { sideBySide } from './table-traits.js';

/** Raise it with any change to coincidence, score or kind: stored relations are then judged again. */
export const RULES_VERSION = 1;

/**
 * They add up to 1. A table's own key gains more over any sibling that points at it than the
 * sibling can make up in names, place and coverage.
 */
const MERIT = {
  base: 0.2,
  unique: 0.15,
  ownKey: 0.12,
  foreignKey: 0.05,
  both: 0.1,
  beside: 0.08,
  coverage: 0.07,
  evidence: 0.1,
};
/** By `Agreement`. */
const NAME_MERITS = [0, 0.05, 0.11, 0.12, 0.13];

/** With this many values, their number counts half as evidence. */
const HALF_EVIDENCE = 20;

export function judge(from: Profile, to: Profile, overlap: number): number {
  const names = agreement(from.names, to.names);
  const foreignKey = isForeignKey(from, to, overlap, names);
  const merit =
    MERIT.base +
    MERIT.unique * (to.unique ? 1 : to.uniqueness / 2) +
    NAME_MERITS[names] +
    (to.ownKey ? MERIT.ownKey : 0) +
    (foreignKey ? MERIT.foreignKey + (to.ownKey ? MERIT.both : 0) : 0) +
    (sideBySide(from.names.table, to.names.table) ? MERIT.beside : 0) +
    (MERIT.coverage * overlap) / to.distinct +
    (MERIT.evidence * overlap) / (overlap + HALF_EVIDENCE);
  return packVerdict(from, to, overlap, (merit * overlap) / from.distinct, foreignKey);
}
