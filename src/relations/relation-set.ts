/**
 * The current relations. After each batch they are what the rules give for the data as it stands,
 * whatever the order and batches in which it came.
 *
 * A column has two rankings: its best candidates under the cap, and all that a pin exempts from it.
 * Its relations are their union, so a pin never displaces anything.
 */
import { compareNames } from '../model/relation.js';
import { type Pair, scoreOf, type Transition } from '../model/verdict.js';
import type { Work } from '../model/work.js';
import { Places } from './places.js';
import type { Profile } from './profile.js';
import type { ProfileChange } from './profiles.js';
import { Ranking } from './ranking.js';
import { Rankings } from './rankings.js';
import { failureOf } from './rules.js';
import { judge } from './score.js';
import type { Surroundings } from './surroundings.js';
import { TransitionList } from './transition-list.js';

/**
 * Spares vary by column at first, so that the members of a clique never run out of them all at once.
 * A refill gives each the same number, which keeps them apart: differing periods would coincide.
 */
const MIN_SPARES = 8;
const SPARE_SPREAD = 16;
export const MAX_SPARES = MIN_SPARES + SPARE_SPREAD - 1;
const NO_CAP = 0;

export const LANES = ['capped', 'pinned'] as const;

export type Lane = (typeof LANES)[number];

export interface Evaluation {
  readonly transitions: readonly Transition[];
  /** Rankings to store; without words, one that has become empty. */
  readonly rankings: readonly { lane: Lane; column: number; words?: Int32Array }[];
}

export class RelationSet {
  size = 0;
  readonly #around: Surroundings;
  readonly #places = new Places();
  readonly #lanes: Record<Lane, Rankings> = { capped: new Rankings(), pinned: new Rankings() };

  constructor(surroundings: Surroundings) {
    this.#around = surroundings;
  }

  restore(lane: Lane, column: number, stored: Int32Array): void {
    this.size -= this.#heldBy(column).held;
    this.#lanes[lane].restore(column, stored);
    this.size += this.#heldBy(column).held;
  }

  /** The relations with either side in the table, or all: by `from`'s names, then best first. */
  pairs(table?: string): Pair[] {
    const { profiles } = this.#around;
    const { capped, pinned } = this.#lanes;
    const ranked = profiles.all().filter(({ id }) => capped.get(id) ?? pinned.get(id));
    return ranked.sort(compareNames).flatMap((from) => {
      const ranking = this.#heldBy(from.id);
      const pairs: Pair[] = [];
      for (let place = 0; place < ranking.held; place++) {
        const to = profiles.get(ranking.to(place));
        if (table !== undefined && from.table !== table && to.table !== table) continue;
        pairs.push({ from, to, overlap: ranking.overlap(place), verdict: ranking.verdict(place) });
      }
      return pinned.get(from.id) === undefined ? pairs : pairs.sort(bestFirst);
    });
  }

  /** Judges each changed column once, in both directions. Profiles and the finder are up to date. */
  *evaluate(changes: ReadonlyMap<number, ProfileChange>): Work<Evaluation> {
    for (const id of changes.keys()) {
      for (const lane of LANES) this.#lanes[lane].withdraw(id, changes);
      yield;
    }
    for (const { after, slight } of changes.values()) {
      if (after === undefined) continue;
      yield* this.#around.finder.neighbours(after, slight, (other, overlap) => {
        this.#offer(after, other, overlap, false);
        if (!changes.has(other.id)) this.#offer(other, after, overlap, false);
      });
      yield* this.#checkPinnedPairs(after, changes);
      yield;
    }
    yield* this.#refill();
    return yield* this.#conclude(changes);
  }

  #offer(from: Profile, to: Profile, overlap: number, refilling: boolean): void {
    const { profiles, decisions, settings } = this.#around;
    if (failureOf(from, to, overlap, settings) !== undefined || from.table === to.table) return;
    const action = decisions.actionOn(from, to);
    if (action === 'ignore') return;
    if (!refilling && action === undefined && decisions.pinsEitherTable(from, to))
      this.#exempt(from, to, overlap);
    const verdict = judge(from, to, overlap);
    const { capped } = this.#lanes;
    if (capped.get(from.id)?.wants(to, overlap, verdict, profiles) === false) return;
    const { top } = settings;
    const spares = MIN_SPARES + (refilling ? SPARE_SPREAD - 1 : from.id % SPARE_SPREAD);
    const capacity = top === NO_CAP ? Number.POSITIVE_INFINITY : top + spares;
    capped.touch(from.id).insert(to, overlap, verdict, profiles, capacity);
  }

  /** The finder may pass over these, as it does any coincidence, so each is asked for by name. */
  *#checkPinnedPairs(changed: Profile, changes: ReadonlyMap<number, ProfileChange>): Work {
    const { decisions, finder, settings, named } = this.#around;
    for (const pair of decisions.pinnedPairsOf(changed)) {
      const [from, to] = [named(pair.from), named(pair.to)];
      if (from === undefined || to === undefined) continue;
      if (from.id !== changed.id && changes.has(from.id)) continue;
      const overlap = yield* finder.overlap(from.id, to.id);
      const failure = failureOf(from, to, overlap, settings);
      if (failure === undefined || failure === 'coincidence') this.#exempt(from, to, overlap);
    }
  }

  #exempt(from: Profile, to: Profile, overlap: number): void {
    const verdict = judge(from, to, overlap);
    const ranking = this.#lanes.pinned.touch(from.id);
    ranking.insert(to, overlap, verdict, this.#around.profiles, Number.POSITIVE_INFINITY);
  }

  /** Searches again for the columns that have run out of spares. */
  *#refill(): Work {
    const { profiles, finder, settings } = this.#around;
    const { capped } = this.#lanes;
    for (const id of capped.touched()) {
      const ranking = capped.get(id) as Ranking;
      if (ranking.complete || ranking.size >= settings.top) continue;
      const from = profiles.get(id);
      ranking.clear();
      yield* finder.neighbours(from, false, (to, overlap) => this.#offer(from, to, overlap, true));
      yield;
    }
  }

  *#conclude(changes: ReadonlyMap<number, ProfileChange>): Work<Evaluation> {
    const { capped, pinned } = this.#lanes;
    const list = new TransitionList(this.#around, changes, this.#places);
    const rankings: Evaluation['rankings'][number][] = [];
    const touched = new Set([...capped.touched(), ...pinned.touched()]);
    for (const { id } of Array.from(touched, (id) => list.latest(id)).sort(compareNames)) {
      const before = Ranking.union(capped.earlier(id), pinned.earlier(id));
      const altered = LANES.filter((lane) =>
        this.#lanes[lane].settle(id, lane === 'capped' ? this.#around.settings.top : NO_CAP),
      );
      if (altered.length === 0) continue;
      for (const lane of altered)
        rankings.push({ lane, column: id, words: this.#lanes[lane].get(id)?.toWords() });
      const after = this.#heldBy(id);
      this.size += after.held - before.held;
      yield* list.compare(id, before, after);
      yield;
    }
    for (const lane of LANES) yield* this.#lanes[lane].sweep();
    return { transitions: list.transitions, rankings };
  }

  #heldBy(column: number): Ranking {
    return Ranking.union(this.#lanes.capped.get(column), this.#lanes.pinned.get(column));
  }
}

function bestFirst(a: Pair, b: Pair): number {
  return (
    scoreOf(b.verdict) - scoreOf(a.verdict) || b.overlap - a.overlap || compareNames(a.to, b.to)
  );
}
