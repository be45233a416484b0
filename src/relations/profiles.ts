import type { Profile } from './profile.js';

/** The current profile of every column, by id. */
export class Profiles {
  readonly #byId: (Profile | undefined)[] = [];

  /** By id, for loops over more columns than the processor's cache holds profiles of. */
  readonly distinct: number[] = [];

  find(id: number): Profile | undefined {
    return this.#byId[id];
  }

  /** For a column that is known to exist. */
  get(id: number): Profile {
    return this.#byId[id] as Profile;
  }

  set(id: number, profile: Profile | undefined): void {
    while (this.#byId.length < id) this.#byId.push(undefined);
    while (this.distinct.length < id) this.distinct.push(0);
    this.#byId[id] = profile;
    this.distinct[id] = profile?.distinct ?? 0;
  }

  all(): Profile[] {
    return this.#byId.filter((profile) => profile !== undefined);
  }
}

/** A column that a batch made, changed or dropped. */
export interface ProfileChange {
  readonly id: number;
  readonly before: Profile | undefined;
  readonly after: Profile | undefined;
  /** Why `after` is absent. */
  readonly gone?: 'dropped' | 'excluded';
  /** Whether only a small share of the column changed, as in a stream, where more will follow. */
  readonly slight: boolean;
}
