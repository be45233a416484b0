/**
 * Folds the event log into the changes that an entry's people have not heard of. It reads on whatever
 * the destination does, so a dead one holds no event back, and costs at most `MAX_PENDING` changes.
 */
import type { RelationEvent } from '../../model/event.js';
import type { Relation } from '../../model/relation.js';
import type { Engine } from '../../operators/engine.js';
import type { Activity } from './activity.js';
import { bestFirst, type Summary } from './alert.js';
import {
  isReverted,
  type KeyNote,
  newsOf,
  type PendingChange,
  relationOf,
  standingBefore,
  stepOf,
} from './change.js';
import { type Entry, Interest } from './entry.js';
import type { Ledger } from './ledger.js';

const MAX_PENDING = 50_000;
const COMMIT_EVENTS = 2000;
/** More than a summary lists, since some will have gone by then. */
const SUMMARY_CANDIDATES = 100;
/** A table that is never quiet is reported when a change has stood for this many settle times. */
const PATIENCE = 5;
/** A summary has the cause that admits to the most. */
const CAUSES: readonly Summary['cause'][] = ['backfill', 'bulk', 'gap'];

export interface PendingSummary {
  readonly cause: Summary['cause'];
  readonly candidates: Relation[];
}

export interface Settled {
  readonly changes: readonly PendingChange[];
  readonly summary?: PendingSummary;
}

export class Collector {
  readonly interest: Interest;
  readonly #engine: Engine;
  readonly #ledger: Ledger;
  readonly #activity: Activity;
  readonly #settle: number;
  readonly #pending = new Map<string, PendingChange>();
  /** The time of the last event for each table with a pending change. */
  #movedAt = new Map<string, number>();
  #summary: PendingSummary | undefined;
  #position = 0;

  constructor(engine: Engine, entry: Entry, ledger: Ledger, activity: Activity) {
    this.interest = new Interest(entry);
    this.#engine = engine;
    this.#ledger = ledger;
    this.#activity = activity;
    this.#settle = entry.settleMilliseconds;
  }

  /** A new entry starts at the present: what the index found before is not news. */
  async load(): Promise<void> {
    const stored = this.#ledger.get<number>('position');
    this.#position = stored ?? this.#engine.sequence;
    this.#engine.holdEvents(() => this.#position);
    this.#summary = this.#ledger.get('summary');
    for (const [, change] of await this.#ledger.all<PendingChange>('change:'))
      this.#pending.set(change.relation.id, change);
    if (stored === undefined) return this.#startAtPresent();
    // Commands that ran without this entry did not hold the log for it.
    const { storedEvents } = await this.#engine.status();
    if (stored >= this.#engine.sequence - storedEvents) return;
    for (const id of this.#pending.keys()) this.#put(id, undefined);
    this.#summarise('gap');
    await this.#startAtPresent();
  }

  async collect(): Promise<void> {
    const last = this.#activity.sequence;
    for await (const event of this.#engine.events(this.#position)) {
      const sequence = Number(event.sequence);
      if (sequence > last) break;
      if (this.interest.touches(event.data)) this.#fold(event);
      if (sequence - this.#position >= COMMIT_EVENTS) await this.#store(sequence);
    }
    if (last > this.#position) await this.#store(last);
  }

  /** Gives up what has settled by that time. Its removal is staged, to be committed with its alerts. */
  takeSettled(now: number): Settled {
    const settledBy = now - this.#settle;
    const standing = [...this.#pending.values()].filter(({ since }) => since <= settledBy);
    const due = new Set<string>();
    for (const { table, since } of standing) {
      const quiet = (this.#movedAt.get(table) ?? 0) <= settledBy;
      if (quiet || since <= now - PATIENCE * this.#settle) due.add(table);
    }
    const changes = standing.filter(({ table }) => due.has(table));
    for (const { relation } of changes) this.#put(relation.id, undefined);
    this.#movedAt = new Map([...this.#movedAt].filter(([, time]) => time > settledBy));
    const summary = this.#activity.backfillAt <= settledBy ? this.#summary : undefined;
    if (summary !== undefined) {
      this.#summary = undefined;
      this.#ledger.stage('summary', undefined);
    }
    return { changes, summary };
  }

  async #startAtPresent(): Promise<void> {
    const { sequence, relations } = await this.#engine.relationsAt();
    for (const relation of relations) {
      if (relation.kind === 'foreign-key' && this.interest.touches(relation))
        this.#noteKey(relation);
    }
    await this.#store(sequence);
  }

  async #store(position: number): Promise<void> {
    this.#ledger.stage('position', position);
    this.#ledger.stage('summary', this.#summary);
    await this.#ledger.commit();
    this.#position = position;
  }

  #fold(event: RelationEvent): void {
    const relation = relationOf(event);
    const reason = event.type === 'joinwatch.relation.removed' ? event.data.reason : undefined;
    const note = this.#ledger.get<KeyNote>(`key:${relation.id}`);
    if (reason === undefined && relation.kind === 'foreign-key') this.#noteKey(relation, note);
    else if (note !== undefined) this.#ledger.stage(`key:${relation.id}`, undefined);
    const earlier = this.#pending.get(relation.id);
    if (earlier === undefined && !this.#opensChange(event, relation)) return;
    const time = Date.parse(event.time);
    const change: PendingChange = {
      ...(earlier ?? {
        ...this.#activity.subjectOf(event, this.interest, this.#settle),
        before: standingBefore(event, note),
        since: time,
      }),
      relation,
      reason,
    };
    this.#movedAt.set(change.table, time);
    const same =
      earlier && `${newsOf(earlier, this.interest)}` === `${newsOf(change, this.interest)}`;
    if (isReverted(change)) this.#put(relation.id, undefined);
    else this.#put(relation.id, same ? change : { ...change, since: time });
  }

  /** Only data make news. Settings and upgrades change how the same data are judged. */
  #opensChange(event: RelationEvent, relation: Relation): boolean {
    const { cause } = event.data;
    if (cause === 'settings' || cause === 'upgrade' || this.#activity.surfaced(event)) return false;
    const added = event.type === 'joinwatch.relation.added';
    // A second source's first load can add relations, but what breaks an old one is news of its own.
    const loaded = cause === 'backfill' && (added || this.#summary !== undefined);
    if (!loaded && this.#pending.size < MAX_PENDING) return true;
    if (this.interest.accepts(relation))
      this.#summarise(loaded ? 'backfill' : 'bulk', added ? relation : undefined);
    return false;
  }

  #summarise(cause: Summary['cause'], added?: Relation): void {
    const { cause: earlier = cause, candidates = [] } = this.#summary ?? {};
    if (added !== undefined) candidates.push(added);
    if (candidates.length >= 2 * SUMMARY_CANDIDATES)
      candidates.sort(bestFirst).length = SUMMARY_CANDIDATES;
    const gravest = CAUSES.indexOf(cause) > CAUSES.indexOf(earlier) ? cause : earlier;
    this.#summary = { cause: gravest, candidates };
  }

  /** Its best score is kept, since the orphans that break a key also lower its score. */
  #noteKey(relation: Relation, earlier?: KeyNote): void {
    const score = Math.max(relation.score, earlier?.score ?? 0);
    this.#ledger.stage(`key:${relation.id}`, { step: stepOf(relation), score } satisfies KeyNote);
  }

  #put(id: string, change: PendingChange | undefined): void {
    if (change === undefined) this.#pending.delete(id);
    else this.#pending.set(id, change);
    this.#ledger.stage(`change:${id}`, change);
  }
}
