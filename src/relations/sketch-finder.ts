/**
 * Sketch mode: Lazo and the names propose pairs, and the values on disk confirm them. No value is
 * held in memory. What it reports is exact, but Lazo can miss a pair, above all one of very
 * different sizes. Its answer depends only on the two sketches, so arrival order still never shows.
 */
import { JosieIndex } from '../indexes/josie/josie-index.js';
import type { LazoMatch } from '../indexes/lazo.js';
import type { Hashes } from '../model/value-set.js';
import type { Work } from '../model/work.js';
import { speaksForItself } from './coincidence.js';
import { DiskOverlaps } from './disk-overlaps.js';
import type { Finder, StoredValues, ValuesChange, VisitNeighbour } from './finder.js';
import { NameIndex } from './name-index.js';
import type { Profile } from './profile.js';
import type { Profiles } from './profiles.js';
import { couldHold, type RuleSettings } from './rules.js';

/** Asks Lazo what resembles an indexed column, with estimates that are not corrected. */
export type Resembling = (column: number) => Work<readonly LazoMatch[]>;

/** A pair is confirmed if its estimate reaches this share of the threshold. */
export const ESTIMATE_SLACK = 0.5;

export class SketchFinder implements Finder {
  readonly index = new JosieIndex();
  readonly #names = new NameIndex();
  readonly #profiles: Profiles;
  readonly #settings: RuleSettings;
  readonly #values: StoredValues;
  readonly #overlaps: DiskOverlaps;
  readonly #resembling: Resembling;

  constructor(
    profiles: Profiles,
    settings: RuleSettings,
    values: StoredValues,
    resembling: Resembling,
  ) {
    this.#profiles = profiles;
    this.#settings = settings;
    this.#values = values;
    this.#overlaps = new DiskOverlaps(values);
    this.#resembling = resembling;
  }

  *load(): Work {
    const profiles = this.#profiles.all();
    for (const profile of profiles) this.#names.add(profile);
    // The first question is what builds Lazo's tables.
    if (profiles.length > 0) yield* this.#resembling(profiles[0].id);
  }

  *apply(change: ValuesChange): Work {
    if (change.before !== undefined) this.#names.remove(change.before);
    if (change.after !== undefined) this.#names.add(change.after);
    this.#overlaps.follow(change);
    yield;
  }

  *neighbours(profile: Profile, _keep: boolean, visit: VisitNeighbour): Work {
    const settings = this.#settings;
    const read = this.#readerOf(profile);
    for (const id of yield* this.#candidates(profile)) {
      const other = this.#profiles.get(id);
      if (!couldHold(profile, other, settings) && !couldHold(other, profile, settings)) continue;
      visit(other, yield* this.#overlaps.between(profile, other, read));
    }
  }

  overlap(a: number, b: number): Work<number> {
    const profile = this.#profiles.get(a);
    return this.#overlaps.between(profile, this.#profiles.get(b), this.#readerOf(profile));
  }

  unindexed(): Iterable<Profile> {
    return this.#profiles.all();
  }

  *#candidates(profile: Profile): Work<Set<number>> {
    const { keepCoincidences, threshold } = this.#settings;
    const namesakes = keepCoincidences ? [] : this.#names.namesakesOf(profile);
    const found = new Set(namesakes.flatMap(({ all }) => [...all]));
    if (!keepCoincidences && !speaksForItself(profile)) return found;
    for (const { key, containment, reverseContainment } of yield* this.#resembling(profile.id)) {
      if (Math.max(containment, reverseContainment) >= threshold * ESTIMATE_SLACK) found.add(key);
    }
    return found;
  }

  /** Reads a column, and this one only once however often it is asked for. */
  #readerOf(profile: Profile): StoredValues['read'] {
    const values = this.#values;
    let own: Hashes | undefined;
    return function* (column) {
      if (column !== profile.id) return yield* values.read(column);
      own ??= yield* values.read(column);
      return own;
    };
  }
}
