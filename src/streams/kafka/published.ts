/** What other states have published, as a state that is to replace them must know it. */
import { CARDINALITIES, KINDS, type Relation, relationId } from '../../model/relation.js';
import { type Pair, packVerdict } from '../../model/verdict.js';
import type { Link } from './adapter/link.js';
import { headerOf, type StoredMessage } from './adapter/record-batches.js';
import type { Letter } from './dead-letters.js';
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
  /** By input partition. Letters go out in the order of their offsets. */
  readonly #lastRejected = new Map<string, number>();

  constructor(link: Link, { events, relations, deadLetters }: Outputs) {
    this.#events = new Tail(link, events);
    this.#mirror = new Tail(link, relations);
    this.#letters = new Tail(link, deadLetters);
  }

  get places(): Progress['topics'] {
    const tails = [this.#events, this.#mirror, this.#letters];
    return Object.fromEntries(tails.map(({ topic, place }) => [topic.name, place]));
  }

  has(letter: Letter): boolean {
    return letter.offset <= (this.#lastRejected.get(partitionOf(letter)) ?? -1);
  }

  /** It is whole only once the others are fenced. Until then it is what they had committed. */
  async read(fenced: boolean): Promise<void> {
    await this.#mirror.read(fenced, (message) => this.#reflect(message));
    await this.#letters.read(fenced, (message) => {
      const letter = fieldsOf(message) as unknown as Letter;
      const partition = partitionOf(letter);
      if (Number.isInteger(letter.offset) && !this.has(letter))
        this.#lastRejected.set(partition, letter.offset);
    });
    if (fenced)
      await this.#events.read(true, (event) => this.#see(fieldsOf(event).id), LAST_EVENTS);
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

function partitionOf({ topicId, partition }: Letter): string {
  return `${topicId}[${partition}]`;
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
