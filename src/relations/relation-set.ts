/**
 * The current relations. After each batch they are what the rules give for the data as it stands,
 * whatever the order and batches in which it came.
 */
import { compareNames } from '../model/relation.js';
import type { Pair, Transition } from '../model/verdict.js';
import type { Work } from '../model/work.js';
import type { Finder } from './finder.js';
import type { Profile } from './profile.js';
import type { ProfileChange, Profiles } from './profiles.js';
import { Ranking } from './ranking.js';
import { failureOf, type RuleSettings } from './rules.js';
import { judge } from './score.js';
import { TransitionList } from './transition-list.js';

/** Spares vary by column, so that the members of a clique never run out of them all at once. */
const MIN_SPARES = 8;
const SPARE_SPREAD = 16;

export interface Evaluation {
  readonly transitions: readonly Transition[];
  /** Rankings to store, by column; undefined for one that has become empty. */
  readonly rankings: ReadonlyMap<number, Int32Array | undefined>;
}

export class RelationSet {
  size = 0;
  readonly #profiles: Profiles;
  readonly #finder: Finder;
  readonly #settings: RuleSettings;
  readonly #rankings: (Ranking | undefined)[] = [];
  /** For each column, those whose rankings had it at the end of the last batch. */
  readonly #listedBy = new Map<number, Set<number>>();
  /** During a batch: the rankings that it has touched, as they were before. */
  readonly #before = new Map<number, Ranking>();

  constructor(profiles: Profiles, finder: Finder, settings: RuleSettings) {
    this.#profiles = profiles;
    this.#finder = finder;
    this.#settings = settings;
  }

  restore(column: number, stored: Int32Array): void {
    const ranking = new Ranking(stored);
    this.#place(column, ranking);
    this.#list(column, ranking);
    this.size += ranking.held;
  }

  /** The relations with either side in the table, or all: by `from`'s names, then best first. */
  pairs(table?: string): Pair[] {
    const pairs: Pair[] = [];
    const ranked = this.#profiles
      .all()
      .filter((profile) => this.#rankings[profile.id] !== undefined);
    for (const from of ranked.sort(compareNames)) {
      const ranking = this.#rankings[from.id] as Ranking;
      for (let place = 0; place < ranking.held; place++) {
        const to = this.#profiles.get(ranking.to(place));
        if (table !== undefined && from.table !== table && to.table !== table) continue;
        pairs.push({ from, to, overlap: ranking.overlap(place), verdict: ranking.verdict(place) });
      }
    }
    return pairs;
  }

  /** Judges each changed column once, in both directions. Profiles and the finder are up to date. */
  *evaluate(changes: ReadonlyMap<number, ProfileChange>): Work<Evaluation> {
    for (const id of changes.keys()) {
      if (this.#rankings[id] !== undefined) this.#touch(id).clear();
      for (const other of this.#listedBy.get(id) ?? []) {
        if (!this.#before.has(other)) this.#touch(other).removeAll(changes);
      }
      yield;
    }
    for (const { after, slight } of changes.values()) {
      if (after === undefined) continue;
      yield* this.#finder.neighbours(after, slight, (other, overlap) => {
        this.#offer(after, other, overlap);
        if (!changes.has(other.id)) this.#offer(other, after, overlap);
      });
      yield;
    }
    yield* this.#refill();
    return yield* this.#conclude(changes);
  }

  #offer(from: Profile, to: Profile, overlap: number): void {
    const { top } = this.#settings;
    if (failureOf(from, to, overlap, this.#settings) !== undefined || from.table === to.table)
      return;
    const verdict = judge(from, to, overlap);
    if (this.#rankings[from.id]?.wants(to, overlap, verdict, this.#profiles) === false) return;
    const capacity =
      top === 0 ? Number.POSITIVE_INFINITY : top + MIN_SPARES + (from.id % SPARE_SPREAD);
    this.#touch(from.id).insert(to, overlap, verdict, this.#profiles, capacity);
  }

  /** Searches again for the columns that have run out of spares. */
  *#refill(): Work {
    for (const id of this.#before.keys()) {
      const ranking = this.#rankings[id] as Ranking;
      if (ranking.complete || ranking.size >= this.#settings.top) continue;
      const from = this.#profiles.get(id);
      ranking.clear();
      yield* this.#finder.neighbours(from, false, (to, overlap) => this.#offer(from, to, overlap));
      yield;
    }
  }

  *#conclude(changes: ReadonlyMap<number, ProfileChange>): Work<Evaluation> {
    const { top } = this.#settings;
    const list = new TransitionList(this.#profiles, changes, this.#finder, this.#settings);
    const rankings = new Map<number, Int32Array | undefined>();
    for (const { id } of Array.from(this.#before.keys(), (id) => list.latest(id)).sort(
      compareNames,
    )) {
      const before = this.#before.get(id) as Ranking;
      const after = this.#rankings[id] as Ranking;
      after.held = top === 0 ? after.size : Math.min(top, after.size);
      if (after.size === 0) this.#rankings[id] = undefined;
      if (after.equals(before)) continue;
      this.size += after.held - before.held;
      this.#unlist(id, before);
      this.#list(id, after);
      rankings.set(id, after.size === 0 ? undefined : after.toWords());
      yield* list.compare(id, before, after);
      yield;
    }
    this.#before.clear();
    return { transitions: list.transitions, rankings };
  }

  #touch(column: number): Ranking {
    const ranking = this.#rankings[column] ?? this.#place(column, new Ranking());
    if (!this.#before.has(column)) this.#before.set(column, new Ranking(ranking.toWords()));
    return ranking;
  }

  #place(column: number, ranking: Ranking): Ranking {
    while (this.#rankings.length < column) this.#rankings.push(undefined);
    this.#rankings[column] = ranking;
    return ranking;
  }

  #list(column: number, ranking: Ranking): void {
    for (let place = 0; place < ranking.size; place++) {
      const listers = this.#listedBy.get(ranking.to(place));
      if (listers === undefined) this.#listedBy.set(ranking.to(place), new Set([column]));
      else listers.add(column);
    }
  }

  #unlist(column: number, ranking: Ranking): void {
    for (let place = 0; place < ranking.size; place++)
      this.#listedBy.get(ranking.to(place))?.delete(column);
  }
}
