/** Turns the difference between rankings before and after a batch into what its events say. */
import { markOf, type Transition } from '../model/verdict.js';
import type { Work } from '../model/work.js';
import type { Places } from './places.js';
import type { Profile } from './profile.js';
import type { ProfileChange, Profiles } from './profiles.js';
import type { Ranking } from './ranking.js';
import { removalReason } from './rules.js';
import type { Surroundings } from './surroundings.js';

export class TransitionList {
  readonly transitions: Transition[] = [];
  readonly #around: Surroundings;
  readonly #places: Places;
  readonly #profiles: Profiles;
  readonly #changes: ReadonlyMap<number, ProfileChange>;

  constructor(
    surroundings: Surroundings,
    changes: ReadonlyMap<number, ProfileChange>,
    places: Places,
  ) {
    this.#places = places;
    this.#around = surroundings;
    this.#profiles = surroundings.profiles;
    this.#changes = changes;
  }

  /** A column's profile now, or its last if it has gone. */
  latest(column: number): Profile {
    return this.#profiles.find(column) ?? this.#earlier(column);
  }

  /** Removals come first, so that a consumer never holds more relations than the cap allows. */
  *compare(column: number, before: Ranking, after: Ranking): Work {
    const now = this.#places.of(after, after.held);
    for (let place = 0; place < before.held; place++) {
      const to = before.to(place);
      if (now.find(to) >= 0) continue;
      this.transitions.push(
        yield* this.#removal(column, to, before.overlap(place), before.verdict(place)),
      );
    }
    const from = this.latest(column);
    const earlier = this.#places.of(before, before.held);
    for (let place = 0; place < after.held; place++) {
      const was = earlier.find(after.to(place));
      const previousMark = was < 0 ? undefined : markOf(before.verdict(was));
      const verdict = after.verdict(place);
      if (previousMark === markOf(verdict)) continue;
      const to = this.#profiles.get(after.to(place));
      const overlap = after.overlap(place);
      if (previousMark === undefined)
        this.transitions.push({ type: 'added', from, to, overlap, verdict });
      else this.transitions.push({ type: 'changed', from, to, overlap, verdict, previousMark });
    }
  }

  /** It carries the pair's current figures, or its last ones if a side has gone, and its last verdict. */
  *#removal(fromId: number, toId: number, lastOverlap: number, verdict: number): Work<Transition> {
    const changes = [this.#changes.get(fromId), this.#changes.get(toId)];
    const gone = changes.map((change) => change?.gone);
    if (gone.some((reason) => reason !== undefined)) {
      const reason = gone.includes('dropped') ? 'dropped' : 'excluded';
      const [from, to] = [this.#earlier(fromId), this.#earlier(toId)];
      return { type: 'removed', from, to, overlap: lastOverlap, verdict, reason };
    }
    const [from, to] = [this.#profiles.get(fromId), this.#profiles.get(toId)];
    const same = changes.every((change) => change?.before === change?.after);
    const overlap = same ? lastOverlap : yield* this.#around.finder.overlap(fromId, toId);
    const reason = removalReason(from, to, overlap, this.#around);
    return { type: 'removed', from, to, overlap, verdict, reason };
  }

  #earlier(column: number): Profile {
    return this.#changes.get(column)?.before ?? this.#profiles.get(column);
  }
}
