/** Finds the columns whose names agree with a column's, in either direction. */
import { neverRelates, speaksForItself } from './coincidence.js';
import type { Profile } from './profile.js';

/** The columns that seek one name, or those that offer it. */
export interface Namesakes {
  readonly all: Set<number>;
  /** Those that have come since a caller last emptied this set. */
  readonly newcomers: Set<number>;
}

type Postings = Map<string, Namesakes>;

interface Lane {
  readonly seeking: Postings;
  readonly offering: Postings;
}

/** Long numbers are looked up by name as well, so that sketch mode misses no integer key. */
function meetsByValue(profile: Profile): boolean {
  return speaksForItself(profile) && profile.type !== 'integer';
}

export class NameIndex {
  /** Two columns that both speak for themselves meet by their values, so they are held apart. */
  readonly #speaking: Lane = { seeking: new Map(), offering: new Map() };
  readonly #others: Lane = { seeking: new Map(), offering: new Map() };

  add(profile: Profile): void {
    this.#eachPosting(profile, (postings, name) => {
      const namesakes = postings.get(name) ?? { all: new Set(), newcomers: new Set() };
      postings.set(name, namesakes);
      namesakes.all.add(profile.id);
      namesakes.newcomers.add(profile.id);
    });
  }

  remove(profile: Profile): void {
    this.#eachPosting(profile, (postings, name) => {
      const namesakes = postings.get(name);
      namesakes?.all.delete(profile.id);
      namesakes?.newcomers.delete(profile.id);
      if (namesakes?.all.size === 0) postings.delete(name);
    });
  }

  /** The columns that can relate to this one only because of their names. Some may stand twice. */
  namesakesOf(profile: Profile): Namesakes[] {
    if (neverRelates(profile)) return [];
    const { seeks, offers } = profile.names;
    return (meetsByValue(profile) ? [this.#others] : [this.#others, this.#speaking])
      .flatMap(({ seeking, offering }) => [
        ...seeks.map(({ name }) => offering.get(name)),
        ...offers.map(({ name }) => seeking.get(name)),
      ])
      .filter((namesakes) => namesakes !== undefined);
  }

  #eachPosting(profile: Profile, visit: (postings: Postings, name: string) => void): void {
    if (neverRelates(profile)) return;
    const lane = meetsByValue(profile) ? this.#speaking : this.#others;
    for (const { name } of profile.names.seeks) visit(lane.seeking, name);
    for (const { name } of profile.names.offers) visit(lane.offering, name);
  }
}
