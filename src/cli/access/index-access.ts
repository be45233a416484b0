/** What commands need of an index, whether this process has it open or a service has. */
import type { Decision, DecisionChange } from '../../model/decision.js';
import type { Rejection } from '../../model/errors.js';
import type { RelationEvent } from '../../model/event.js';
import type { Query, UnionableQuery } from '../../model/query.js';
import type { Relation } from '../../model/relation.js';
import type { SearchOptions, SearchResult } from '../../model/search.js';
import type { Settings } from '../../model/settings.js';
import type { Status } from '../../model/status.js';
import type { UnionableOptions, UnionableTable } from '../../model/unionable.js';
import type { ColumnSummary, TableSummary } from '../../operators/overview.js';
import type { ApplyCounts } from '../../streams/update-feed.js';
import type { EventBatch } from '../output/event-printer.js';

export interface ApplyReport {
  rejected(rejection: Rejection): void;
  /** Awaited, so a slow reader slows the input. A service tells its count only at the end. */
  committed(batch: EventBatch, updatesSoFar?: number): Promise<void>;
}

/** An answer is whole, or it throws: none ends early in silence. */
export interface IndexAccess {
  readonly remote: boolean;
  readonly settings: Settings;
  /** Of the last event when the index was reached. */
  readonly sequence: number;
  status(): Promise<Status>;
  tables(): Promise<TableSummary[]>;
  columns(table: string): Promise<ColumnSummary[]>;
  /** As of one moment. They can still be read after `close`. */
  relations(
    table?: string,
    explain?: boolean,
  ): Promise<Iterable<Relation> | AsyncIterable<Relation>>;
  events(after?: number): AsyncIterable<RelationEvent>;
  search(query: Query, options: SearchOptions): Promise<SearchResult>;
  unionable(query: UnionableQuery, options: UnionableOptions): Promise<UnionableTable[]>;
  /** Takes JSON Lines. A bad line is rejected as `name:line`, and the rest go on. */
  apply(input: AsyncIterable<Uint8Array>, name: string, report: ApplyReport): Promise<ApplyCounts>;
  decisions(): Promise<Decision[]>;
  decide(change: DecisionChange): Promise<EventBatch>;
  /** Lets others have the state. It may be called twice. */
  close(): Promise<void>;
}
