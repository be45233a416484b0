/**
 * The linear costs of thesis section 3.4.3, in nanoseconds. They are rounded from least-squares lines through
 * timed reads of this index in memory, which the `search` benchmark prints. Only their ratios
 * matter, and only to speed: no result depends on them.
 */

export function listsCost(lists: number, entries: number): number {
  return 40 * lists + 1.6 * entries;
}

export function candidateCost(groups: number): number {
  return 30 + 1.2 * groups;
}

/** Choosing is not free beside reads from memory. This is set by hand: a few passes over them. */
export function choiceCost(candidates: number): number {
  return 300 + 12 * candidates;
}
