/**
 * The coincidence rule. The less a column's values could only have come from one source, the more
 * the names and places of the two columns must say. Measurements, counts and flags never relate.
 *
 * Invariant, on which the finders rely: a pair is accepted only if both columns speak for
 * themselves, or else their names agree and neither is one that never relates.
 */
import { Agreement, agreement } from './names.js';
import type { Profile } from './profile.js';
import { sideBySide } from './table-traits.js';

/** Below this many values, containment alone proves nothing. */
const FEW = 5;
/** From this many, a list is more than a set of categories. */
const SEVERAL = 10;
/** From this many, even short values seldom fall inside another list by chance. */
const MANY = 30;
/** A column whose values repeat more than this allows sorts its rows, and does not list things. */
const LIST_UNIQUENESS = 0.25;

/** Whether the column can relate to another whatever their names, and so must be found by its values. */
export function speaksForItself({ texture }: Profile): boolean {
  return texture !== 'dense' && texture !== 'inert';
}

export function neverRelates({ texture }: Profile): boolean {
  return texture === 'inert';
}

export function isCoincidence(from: Profile, to: Profile): boolean {
  if (neverRelates(from) || neverRelates(to)) return true;
  const names = agreement(from.names, to.names);
  if (!speaksForItself(from) || !speaksForItself(to))
    return names === Agreement.none || !joinsByName(from, to, names);
  if (from.distinct < FEW) return !fewJoin(from, to, names);
  switch (from.texture) {
    case 'sparse':
      return !sparseJoin(from, to) && (names === Agreement.none || !joinsByName(from, to, names));
    case 'dates':
      return !datesJoin(from, to, names);
    case 'serial':
      return !serialsJoin(from, to, names);
    case 'terse':
      return !terseJoin(from, to, names);
    case 'words':
      return !wordsJoin(from, to, names);
    default:
      return false;
  }
}

/** For a search by a bare list of values, which cannot be faulted for a name that it does not have. */
export function isUnnamedCoincidence(from: Profile, to: Profile): boolean {
  if (speaksForItself(from) && speaksForItself(to)) return false;
  return from.type !== 'integer' || neverRelates(to) || !(to.unique || to.names.keyLike);
}

function beside(from: Profile, to: Profile): boolean {
  return sideBySide(from.names.table, to.names.table);
}

/** Small integers, whose names agree at least a little. */
function joinsByName(from: Profile, to: Profile, names: number): boolean {
  const [source, target] = [from.names, to.names];
  // `seat_number` is as often a place in a row as the `id` of `booked_seats`.
  if (source.says === 'number' && target.says !== 'number' && names < Agreement.ending)
    return false;
  if (source.says === 'period' && !to.ownKey) return false;
  if (!beside(from, to)) {
    if (!source.keyLike || !target.keyLike || names < Agreement.role) return false;
    return to.ownKey ? from.distinct >= FEW : names === Agreement.full && from.distinct >= MANY;
  }
  if (to.ownKey) return source.keyLike || names >= Agreement.role;
  if (names < Agreement.ending) return false;
  if (!source.keyLike && !target.keyLike)
    return to.unique && !from.unique && source.says === 'nothing' && from.distinct >= MANY;
  if (to.unique || from.ownKey) return true;
  if (!source.keyLike || !target.keyLike) return false;
  return from.distinct >= (source.says === 'number' ? MANY : FEW);
}

/** Two to four values are a flag or a category, unless one side is a list of them. */
function fewJoin(from: Profile, to: Profile, names: number): boolean {
  if (names === Agreement.none) return false;
  const keys = from.names.keyLike && to.names.keyLike;
  if (!beside(from, to)) return keys && (to.ownKey || from.texture === 'codes');
  return keys || Math.max(from.uniqueness, to.uniqueness) >= LIST_UNIQUENESS;
}

/** Long numbers of one width. Two tables may still number their own rows from the same start. */
function sparseJoin(from: Profile, to: Profile): boolean {
  if (from.ownKey && to.ownKey && from.names.keyLike && to.names.keyLike) return false;
  if (from.names.keyLike || to.names.keyLike) return true;
  return to.unique && from.distinct >= SEVERAL;
}

/** Any dates fall inside any long calendar, so far-off ones must span much the same days. */
function datesJoin(from: Profile, to: Profile, names: number): boolean {
  if (to.ownKey) return true;
  const alike = 2 * from.distinct >= to.distinct;
  const many = from.distinct >= MANY;
  if (beside(from, to))
    return names === Agreement.none ? to.unique && alike : many || from.unique || to.unique;
  return alike && many && (names !== Agreement.none || (from.unique && to.unique));
}

/** `r1`, `r2` and so on are little better than 1 and 2. */
function serialsJoin(from: Profile, to: Profile, names: number): boolean {
  const keyed = from.names.keyLike || to.names.keyLike;
  if (beside(from, to)) return to.unique || keyed;
  return keyed && names !== Agreement.none;
}

/** Initials, grades and ranges, but also the codes of states and countries. */
function terseJoin(from: Profile, to: Profile, names: number): boolean {
  if (from.distinct >= MANY) return true;
  if (names === Agreement.none) return to.unique && beside(from, to);
  return (
    to.unique || from.names.keyLike || (from.distinct >= SEVERAL && from.names.says !== 'time')
  );
}

function wordsJoin(from: Profile, to: Profile, names: number): boolean {
  if (from.distinct >= MANY) return true;
  // The names of months and days are the same everywhere.
  if (from.names.says === 'time' || to.names.says === 'time') return to.unique && beside(from, to);
  if (from.distinct >= SEVERAL || beside(from, to)) return true;
  if (names !== Agreement.none) return from.unique || to.unique || from.names.keyLike;
  return to.unique && to.distinct <= MANY * from.distinct;
}
