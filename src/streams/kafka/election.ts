/** Chooses the one writer among a group's members. The choice does not depend on who makes it. */

/** What a member tells the group's leader. */
export interface Candidacy {
  /** The highest wins. */
  readonly rank: number;
  /** How many partitions each of its input topics has. */
  readonly partitions: readonly (readonly [topic: string, count: number])[];
}

export const RANKS = {
  newcomer: 0,
  /** It has followed the input, so it has little to catch up on. */
  standby: 1,
  /** Its state was the writer's when it stopped. */
  returning: 2,
  /** Plus the generation in which it was last chosen, so that a deposed writer loses to its successor. */
  writer: 3,
} as const;

export function elect(candidates: ReadonlyMap<string, Candidacy>): string | undefined {
  const [best] = [...candidates].sort(
    ([a, first], [b, second]) => second.rank - first.rank || (a < b ? -1 : 1),
  );
  return best?.[0];
}
