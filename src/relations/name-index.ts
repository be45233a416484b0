/** Finds the columns whose names agree with a column's, in either direction. */
import { neverRelates, speaksForItself } from './coincidence.js';
import type { Profile } from './profile.js';

type Postings = Map<string, Set<number>>;

interface Lane {
  readonly seeking: Postings;
  readonly offering: Postings;
}

export class NameIndex {
  /** Two columns that both speak for themselves meet by their values, so they are held apart. */
  readonly #speaking: Lane = { seeking: new Map(), offering: new Map() };
  readonly #others: Lane = { seeking: new Map(), offering: new Map() };

  add(profile: Profile): void {
    this.#eachPosting(profile, (postings, name) => {
      postings.set(name, (postings.get(name) ?? new Set<number>()).add(profile.id));
    });
  }

  remove(profile: Profile): void {
    this.#eachPosting(profile, (postings, name) => {
      const columns = postings.get(name);
      columns?.delete(profile.id);
      if (columns?.size === 0) postings.delete(name);
    });
  }

  /** The columns that can relate to this one only because of their names. */
  partners(profile: Profile): Set<number> {
    const found = new Set<number>();
    if (neverRelates(profile)) return found;
    for (const lane of speaksForItself(profile) ? [this.#others] : [this.#others, this.#speaking]) {
      for (const name of profile.names.seeks)
        for (const id of lane.offering.get(name) ?? []) found.add(id);
      for (const name of profile.names.offers)
        for (const id of lane.seeking.get(name) ?? []) found.add(id);
    }
    return found;
  }

  #eachPosting(profile: Profile, visit: (postings: Postings, name: string) => void): void {
    if (neverRelates(profile)) return;
    const lane = speaksForItself(profile) ? this.#speaking : this.#others;
    for (const name of profile.names.seeks) visit(lane.seeking, name);
    for (const name of profile.names.offers) visit(lane.offering, name);
  }
}
