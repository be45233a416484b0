/**
 * Exact mode: finds every column that could relate to a given one.
 *
 * Columns that speak for themselves are always in the JOSIE index. The rest, mostly integers, would
 * swamp it with chance overlaps. They find their partners by name and are compared directly, and
 * join the index only once that has become the dearer way. Which way is taken never shows in results.
 */
import { JosieIndex } from '../indexes/josie/josie-index.js';
import type { Tally } from '../indexes/josie/tally.js';
import { ColumnFilter } from '../model/column-filter.js';
import type { Settings } from '../model/settings.js';
import { intersectionSize } from '../model/value-set.js';
import type { Work } from '../model/work.js';
import { speaksForItself } from './coincidence.js';
import type { Finder, StoredValues, ValuesChange, VisitNeighbour } from './finder.js';
import { NameIndex, type Namesakes } from './name-index.js';
import type { Profile } from './profile.js';
import type { Profiles } from './profiles.js';
import { couldHold } from './rules.js';

/** Direct comparison serves up to this many partners, with this many values among them. */
const DIRECT_PARTNERS = 16;
const DIRECT_VALUES = 20_000;
/** Beyond this many namesakes, as in a folder of daily files, even listing them costs too much. */
const CROWD = 128;
/** Searching one posting list for a column costs about as much as walking this many entries. */
const SEARCH_STEPS = 16;

export class ExactFinder implements Finder {
  readonly index = new JosieIndex();
  readonly #names = new NameIndex();
  readonly #profiles: Profiles;
  readonly #settings: Settings;
  readonly #values: StoredValues;

  constructor(profiles: Profiles, settings: Settings, values: StoredValues) {
    this.#profiles = profiles;
    this.#settings = settings;
    this.#values = values;
  }

  *load(): Work {
    // What has just been excluded is about to be dropped, and may be more than memory can hold.
    const filter = new ColumnFilter(this.#settings);
    const profiles: Profile[] = [];
    for (const profile of this.#profiles.all()) {
      this.#names.add(profile);
      yield;
      if (!filter.keepsColumn(profile.table, profile.column)) continue;
      profiles.push(profile);
      if (this.#alwaysIndexed(profile)) yield* this.#enrol(profile);
    }
    // Otherwise the first change to a large key would wait while it and its partners are read.
    for (const profile of profiles) {
      if (profile.distinct <= DIRECT_VALUES || this.index.has(profile.id)) continue;
      if (this.#partners(profile, this.#namesakesOf(profile)).length > 0)
        yield* this.#enrol(profile);
    }
    // The cases count changes, and loading is none.
    const { cases } = this.index;
    for (const name of Object.keys(cases) as (keyof typeof cases)[]) cases[name] = 0;
  }

  *apply({ id, before, after, added, removed }: ValuesChange): Work {
    if (before !== undefined) this.#names.remove(before);
    if (after !== undefined) this.#names.add(after);
    if (this.index.has(id)) {
      yield* this.index.delete(id, removed);
      if (after === undefined) this.index.forget(id);
      else yield* this.index.add(id, added);
    } else if (after !== undefined && this.#alwaysIndexed(after)) {
      yield* this.index.add(
        id,
        added.size === after.distinct ? added : yield* this.#values.read(id),
      );
    }
  }

  *neighbours(profile: Profile, keep: boolean, visit: VisitNeighbour): Work {
    const namesakes = this.#namesakesOf(profile);
    const crowded = namesakes.reduce((sum, { all }) => sum + all.size, 0) > CROWD;
    if (crowded) yield* this.#enrolCrowd(profile, namesakes);
    const partners = crowded ? [] : this.#partners(profile, namesakes);
    const byValue = crowded || this.#alwaysIndexed(profile);
    const values = partners.reduce((sum, other) => sum + other.distinct, profile.distinct);
    if (partners.length > DIRECT_PARTNERS || (partners.length > 0 && values > DIRECT_VALUES)) {
      for (const member of [profile, ...partners]) yield* this.#enrol(member);
    }
    const indexed = this.index.has(profile.id);
    const inIndex = partners.filter((other) => indexed && this.index.has(other.id));
    if (
      byValue ||
      (inIndex.length > 0 && (keep || (yield* this.#walkIsCheaper(profile, inIndex.length))))
    ) {
      const overlaps = yield* this.index.overlaps(profile.id, keep);
      if (byValue) this.#visitContained(profile, overlaps, visit);
      else for (const other of inIndex) visit(other, overlaps.counts[other.id]);
    } else {
      for (const other of inIndex) visit(other, yield* this.index.overlap(profile.id, other.id));
    }
    if (inIndex.length === partners.length) return;
    const own = yield* this.#values.read(profile.id);
    for (const other of partners) {
      if (!inIndex.includes(other))
        visit(other, intersectionSize(own, yield* this.#values.read(other.id)));
    }
  }

  *overlap(a: number, b: number): Work<number> {
    if (this.index.has(a) && this.index.has(b)) return yield* this.index.overlap(a, b);
    return intersectionSize(yield* this.#values.read(a), yield* this.#values.read(b));
  }

  unindexed(query: Profile): Profile[] {
    return this.#columnsOf(this.#namesakesOf(query));
  }

  /** Most columns that meet share too little, which is seen without reading their profiles. */
  #visitContained(profile: Profile, { keys, counts, size }: Tally, visit: VisitNeighbour): void {
    const { distinct } = this.#profiles;
    const { threshold } = this.#settings;
    for (let at = 0; at < size; at++) {
      const overlap = counts[keys[at]];
      if (overlap / Math.min(profile.distinct, distinct[keys[at]]) >= threshold)
        visit(this.#profiles.get(keys[at]), overlap);
    }
  }

  #columnsOf(namesakes: readonly Namesakes[]): Profile[] {
    return Array.from(new Set(namesakes.flatMap(({ all }) => [...all])), (id) =>
      this.#profiles.get(id),
    );
  }

  #alwaysIndexed(profile: Profile): boolean {
    return this.#settings.keepCoincidences || speaksForItself(profile);
  }

  #namesakesOf(profile: Profile): Namesakes[] {
    return this.#settings.keepCoincidences ? [] : this.#names.namesakesOf(profile);
  }

  #partners(profile: Profile, namesakes: readonly Namesakes[]): Profile[] {
    const settings = this.#settings;
    return this.#columnsOf(namesakes).filter(
      (other) => couldHold(profile, other, settings) || couldHold(other, profile, settings),
    );
  }

  *#enrolCrowd(profile: Profile, namesakes: readonly Namesakes[]): Work {
    yield* this.#enrol(profile);
    for (const { newcomers } of namesakes) {
      for (const id of newcomers) yield* this.#enrol(this.#profiles.get(id));
      newcomers.clear();
    }
  }

  *#walkIsCheaper(profile: Profile, partners: number): Work<boolean> {
    return (yield* this.index.walkCost(profile.id)) <= SEARCH_STEPS * partners;
  }

  *#enrol(profile: Profile): Work {
    if (!this.index.has(profile.id))
      yield* this.index.add(profile.id, yield* this.#values.read(profile.id));
  }
}
