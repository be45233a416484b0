/** What other states have published, as a state that is to replace them must know it. */
import { CARDINALITIES, KINDS, type Relation, relationId } from '../../model/relation.js';
import { type Pair, packVerdict } from '../../model/verdict.js';
import type { Link } from './adapter/link.js';
import { headerOf, type StoredMessage } from './adapter/record-batches.js';
import { EVENT_ID_HEADER, type Outputs, type Progress, splitId } from './progress.js';
import { fieldsOf, Tail } from './tail.js';

/** The mirror tells the last sequence too, unless compaction has taken a last run of removals. */
const LAST_EVENTS = 1000;

export class Published {
  /** The mirror, by relation id. */
  readonly relations = new Map<string, Pair>();
  /** The highest of any epoch. */
  sequence = 0;
  readonly #events: Tail;
  readonly #mirror: Tail;
  readonly #letters: Tail;

  constructor(link: Link, { events, relations, deadLetters }: Outputs) {
    this.#events = new Tail(link, events);
    this.#mirror = new Tail(link, relations);
    this.#letters = new Tail(link, deadLetters);
  }

  get places(): Progress['topics'] {
    const tails = [this.#events, this.#mirror, this.#letters];
    return Object.fromEntries(tails.map(({ topic, place }) => [topic.name, place]));
  }

  /** It is whole only once the others are fenced. Until then it is what they had committed. */
  async read(fenced: boolean): Promise<void> {
    await this.#mirror.read(fenced, (message) => this.#reflect(message));
    if (!fenced) return;
    await this.#events.read(true, (event) => this.#see(fieldsOf(event).id), LAST_EVENTS);
    // Only its end matters.
    await this.#letters.read(true, () => {}, 0);
  }

  #reflect(message: StoredMessage): void {
    this.#see(headerOf(message, EVENT_ID_HEADER));
    const id = String(message.key);
    const pair = pairOf(fieldsOf(message) as Partial<Relation>);
    if (message.value === null) this.relations.delete(id);
    else if (pair && relationId(pair.from, pair.to) === id) this.relations.set(id, pair);
  }

  #see(id: unknown): void {
    this.sequence = Math.max(this.sequence, splitId(id)?.number ?? 0);
  }
}

function pairOf({
  from,
  to,
  overlap = 0,
  score = 0,
  ...rest
}: Partial<Relation>): Pair | undefined {
  if (!from || !to) return undefined;
  const sides = CARDINALITIES.indexOf(rest.cardinality ?? CARDINALITIES[0]);
  const verdict = packVerdict(
    { distinct: from.distinct, unique: (sides & 2) > 0 },
    { distinct: to.distinct, unique: (sides & 1) > 0 },
    overlap,
    score,
    rest.kind === KINDS[1],
  );
  return { from, to, overlap, verdict };
}
