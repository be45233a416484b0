/**
 * Which tables this process has seen change. An event has two sides and does not say which of them
 * moved, and a digest is about the one that did. Nothing here is stored: for events that an earlier
 * process left unread, the side that is not watched is taken.
 */
import type { RelationEvent } from '../../model/event.js';
import type { Engine } from '../../operators/engine.js';
import type { BatchReport } from '../../operators/measures.js';
import type { PendingChange } from './change.js';
import type { Interest } from './entry.js';

interface Seen {
  /** Where the log ended after its last change. */
  sequence: number;
  readonly madeAt: number;
}

export class Activity {
  /** When a batch of a backfill was last committed, with or without events. */
  backfillAt = 0;
  /** Events up to here have been noted. Later ones can be read a moment before their batch is told of. */
  sequence: number;
  readonly #engine: Engine;
  readonly #firstSequence: number;
  readonly #tables = new Map<string, Seen>();
  /** When updates gave an empty index its first table. */
  #filledAt = 0;

  private constructor(engine: Engine) {
    this.#engine = engine;
    this.#firstSequence = engine.sequence;
    this.sequence = engine.sequence;
  }

  static async follow(engine: Engine): Promise<Activity> {
    const activity = new Activity(engine);
    for (const { table } of await engine.tables())
      activity.#tables.set(table, { sequence: 0, madeAt: 0 });
    // Whoever submitted a batch that failed is told.
    engine.reports$.subscribe({ next: (report) => activity.#note(report), error: () => {} });
    return activity;
  }

  /** Whether it came only because a third table made room under the cap. */
  surfaced(event: RelationEvent): boolean {
    const { from, to } = event.data;
    return (
      event.type === 'joinwatch.relation.added' &&
      Number(event.sequence) > this.#firstSequence &&
      !this.#moved(from.table, event) &&
      !this.#moved(to.table, event)
    );
  }

  /** A tie goes to a key's child, and else by name, so that both directions share a digest. */
  subjectOf(
    event: RelationEvent,
    interest: Interest,
    settleMilliseconds: number,
  ): Pick<PendingChange, 'table' | 'newTable' | 'bothNew' | 'firstLoad'> {
    const recently = Date.parse(event.time) - settleMilliseconds;
    const sides = [event.data.from.table, event.data.to.table];
    if (event.data.kind !== 'foreign-key') sides.sort();
    const [first, second] = sides.map((table) => {
      const seen = this.#tables.get(table);
      const newTable = seen !== undefined && seen.madeAt >= recently;
      const clues = [seen === undefined, this.#moved(table, event), newTable];
      const weight = [...clues, !interest.watches(table)].reduce(
        (sum, clue) => 2 * sum + Number(clue),
        0,
      );
      return { table, newTable, weight };
    });
    const { table, newTable } = second.weight > first.weight ? second : first;
    const bothNew = first.newTable && second.newTable;
    return { table, newTable, bothNew, firstLoad: this.#filledAt >= recently };
  }

  #moved(table: string, event: RelationEvent): boolean {
    return (this.#tables.get(table)?.sequence ?? Infinity) >= Number(event.sequence);
  }

  #note({ batch, commit }: BatchReport): void {
    const now = Date.now();
    const wasEmpty = this.#tables.size === 0;
    this.sequence = commit.sequence;
    if (commit.cause === 'backfill') this.backfillAt = now;
    for (const { table } of batch.changes) {
      const seen = this.#tables.get(table);
      if (this.#engine.ownerOf(table) === undefined) this.#tables.delete(table);
      else if (seen !== undefined) seen.sequence = commit.sequence;
      else {
        const madeAt = commit.cause === 'backfill' ? 0 : now;
        if (wasEmpty) this.#filledAt = madeAt;
        this.#tables.set(table, { sequence: commit.sequence, madeAt });
      }
    }
  }
}
