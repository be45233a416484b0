/**
 * Exact overlaps from the values on disk. Those of large pairs are remembered, and brought up to
 * date from a batch's changes, so that a small change does not have both columns read again.
 */
import { LIMITS } from '../model/limits.js';
import { intersectionSize, NO_VALUES } from '../model/value-set.js';
import type { Work } from '../model/work.js';
import type { StoredValues, ValuesChange } from './finder.js';
import type { Profile } from './profile.js';

/** Both columns of a remembered pair have more values than this. */
const LARGE = 2000;
/** Beyond this many pairs, the one used longest ago is forgotten. */
const MAX_PAIRS = 100_000;

type Delta = Pick<ValuesChange, 'added' | 'removed'>;

interface Known {
  /** A column gets a new profile with each change, so these say how old the overlap is. */
  readonly a: Profile;
  readonly b: Profile;
  readonly overlap: number;
}

export class DiskOverlaps {
  readonly #values: StoredValues;
  readonly #known = new Map<number, Known>();
  /** The slight changes of the latest batch. */
  readonly #changes = new Map<number, ValuesChange>();
  #asked = false;

  constructor(values: StoredValues) {
    this.#values = values;
  }

  follow(change: ValuesChange): void {
    if (this.#asked) this.#changes.clear();
    this.#asked = false;
    if (change.slight) this.#changes.set(change.id, change);
  }

  *between(a: Profile, b: Profile, read: StoredValues['read']): Work<number> {
    if (a.id > b.id) return yield* this.between(b, a, read);
    this.#asked = true;
    const [small, large] = a.distinct <= b.distinct ? [a, b] : [b, a];
    if (large.distinct <= LARGE) return intersectionSize(yield* read(a.id), yield* read(b.id));
    const key = a.id * LIMITS.columns + b.id;
    const known = this.#known.get(key);
    const overlap =
      (known && (yield* this.#updated(known, a, b))) ??
      (yield* this.#values.countIn(large.id, yield* read(small.id)));
    this.#known.delete(key);
    if (small.distinct > LARGE) this.#known.set(key, { a, b, overlap });
    if (this.#known.size > MAX_PAIRS) this.#known.delete(this.#known.keys().next().value as number);
    return overlap;
  }

  /** With each change as a signed set, the overlap moves by Δa·B + Δb·A − Δa·Δb, in the new A and B. */
  *#updated(known: Known, a: Profile, b: Profile): Work<number | undefined> {
    const [ofA, ofB] = [this.#deltaOf(known.a, a), this.#deltaOf(known.b, b)];
    if (ofA === undefined || ofB === undefined) return undefined;
    const twice =
      intersectionSize(ofA.added, ofB.added) +
      intersectionSize(ofA.removed, ofB.removed) -
      intersectionSize(ofA.added, ofB.removed) -
      intersectionSize(ofA.removed, ofB.added);
    return known.overlap + (yield* this.#gainIn(b, ofA)) + (yield* this.#gainIn(a, ofB)) - twice;
  }

  #deltaOf(then: Profile, now: Profile): Delta | undefined {
    if (then === now) return { added: NO_VALUES, removed: NO_VALUES };
    const change = this.#changes.get(now.id);
    return change?.before === then && change.after === now ? change : undefined;
  }

  *#gainIn({ id }: Profile, { added, removed }: Delta): Work<number> {
    return (yield* this.#values.countIn(id, added)) - (yield* this.#values.countIn(id, removed));
  }
}
