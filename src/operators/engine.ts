/**
 * An open index: the one pipeline that every source feeds, and the questions that can be asked
 * between its batches. If a batch fails, memory is ahead of the disk, so all that follows fails
 * too; opening the state again recovers.
 */
import { firstValueFrom, map, type Observable, of, Subject } from 'rxjs';
import type { LazoIndex } from '../indexes/lazo.js';
import type { Batch } from '../model/batch.js';
import { ColumnFilter } from '../model/column-filter.js';
import { checkDecision, type Decision, type DecisionChange } from '../model/decision.js';
import { JoinwatchError } from '../model/errors.js';
import type { RelationEvent } from '../model/event.js';
import type { Relation } from '../model/relation.js';
import {
  checkSearchOptions,
  DEFAULT_K,
  type HashedQuery,
  type SearchOptions,
  type SearchResult,
} from '../model/search.js';
import type { Settings } from '../model/settings.js';
import type { IndexStatus } from '../model/status.js';
import {
  checkUnionableOptions,
  type UnionableOptions,
  type UnionableTable,
} from '../model/unionable.js';
import type { ValueSet } from '../model/value-set.js';
import { type Pair, toRelation } from '../model/verdict.js';
import { ValueHasher } from '../sketches/value-hasher.js';
import { encodeBackup } from '../state/backup-format.js';
import { checkHashSettings, type Identity, newEpoch } from '../state/identity.js';
import { KEYS } from '../state/keys.js';
import type { Commit } from './commit.js';
import { changesByUser, changesForAlerts } from './decide.js';
import { halt } from './halt.js';
import { handOver, type Succession } from './handover.js';
import { type BatchReport, type Sizes, sizesOf } from './measures.js';
import { type EngineOptions, openState } from './opening.js';
import {
  type ColumnSummary,
  describeIndex,
  listColumns,
  listTables,
  type TableSummary,
} from './overview.js';
import type { Parts } from './parts.js';
import { pipeline, type Stage } from './pipeline.js';
import type { Job } from './plan.js';
import { methodOf, search } from './search.js';
import { runInSlices } from './stage.js';
import { Turns } from './turns.js';
import { type HashedTable, unionable } from './unionable.js';

export type { EngineOptions };

export class Engine {
  /** The real path of the state folder. */
  readonly directory: string;
  readonly settings: Settings;
  readonly hasher: ValueHasher;
  readonly filter: ColumnFilter;
  /** Every commit after opening. It completes on close, and errors if a batch fails. */
  readonly commits$: Observable<Commit>;
  /** The same commits, with what monitoring wants to know of them. */
  readonly reports$: Observable<BatchReport>;
  readonly #reports = new Subject<BatchReport>();
  readonly #turns = new Turns();
  readonly #parts: Parts;
  readonly #readOnly: boolean;
  #identity: Identity;
  #openingCommit: Commit | undefined;
  #warm = false;
  #keyChecked: boolean;
  #failure: unknown;
  #closing: Promise<void> | undefined;

  private constructor(parts: Parts, identity: Identity, options: EngineOptions) {
    this.#parts = parts;
    this.#identity = identity;
    this.#readOnly = options.readOnly ?? false;
    this.#keyChecked = !this.#readOnly;
    this.directory = parts.store.folder.path;
    this.settings = parts.settings;
    const { caseSensitive, missing } = parts.settings;
    this.hasher = new ValueHasher({ caseSensitive, missing, hashKey: options.hashKey });
    this.filter = new ColumnFilter(parts.settings);
    this.reports$ = this.#reports.asObservable();
    this.commits$ = this.reports$.pipe(map((report) => report.commit));
  }

  static async open(options: EngineOptions): Promise<Engine> {
    const { parts, identity, job } = await openState(options);
    const engine = new Engine(parts, identity, options);
    try {
      if (job !== undefined) engine.#openingCommit = await engine.#run(job);
      // What a user excludes should leave the disk too.
      if (job?.changes.length) await parts.store.purge();
    } catch (error) {
      await engine.close();
      throw error;
    }
    return engine;
  }

  /** The difference that changed settings or rules made while opening. */
  get openingCommit(): Commit | undefined {
    return this.#openingCommit;
  }

  /** The sequence of the last committed event. */
  get sequence(): number {
    return this.#parts.log.position.last;
  }

  /** Builds the index in memory now. Otherwise the first change does, and a run with none never does. */
  warm(): Promise<void> {
    return this.#inTurn(() => this.#guarded(() => this.#warmUp()));
  }

  /** Resolves once the batch is durable. A source waits for that, which is what bounds memory. */
  submit(batch: Batch): Promise<Commit> {
    if (this.#readOnly) throw new Error('a batch was submitted to a read-only index');
    return this.#inTurn(() => this.#run(batch));
  }

  /** Takes a `DecisionChange` as a user gave it. */
  async decide(given: unknown): Promise<Commit> {
    const change = checkDecision(given);
    return this.#inTurn(() => this.#decide(changesByUser(this.#parts, change)));
  }

  /** Makes these tables the ones that are pinned because alerts name them. */
  pinForAlerts(tables: readonly string[]): Promise<Commit> {
    return this.#inTurn(() => this.#decide(changesForAlerts(this.#parts, tables)));
  }

  /** Takes decisions that another state has checked. */
  adoptDecisions(changes: readonly DecisionChange[]): Promise<Commit> {
    return this.#inTurn(() => this.#decide(changes));
  }

  /** Starts a new epoch, in one commit with the difference. Gives the number of its events. */
  takeOver({ relations, sequence, records }: Succession): Promise<number> {
    return this.#inTurn(() =>
      this.#guarded(async () => {
        await this.#warmUp();
        const identity = { ...this.#identity, epoch: newEpoch() };
        const after = Math.max(sequence, this.sequence);
        const events = await handOver(this.#parts, identity, relations, after);
        this.#identity = identity;
        await this.#run({ source: '', cause: 'data', changes: [], records: records(after) });
        return events;
      }),
    );
  }

  decisions(): Promise<Decision[]> {
    return this.#inTurn(() => this.#parts.decisions.all());
  }

  /** The source's tables, each with its stamp. */
  tablesOf(source: string): Map<string, string | undefined> {
    const tables = [...this.#parts.catalog.tables.values()].filter(
      (table) => table.source === source,
    );
    return new Map(tables.map((table) => [table.name, table.stamp]));
  }

  ownerOf(table: string): string | undefined {
    return this.#parts.catalog.tables.get(table)?.source;
  }

  columnsOf(table: string): string[] {
    return [...(this.#parts.catalog.tables.get(table)?.columns.keys() ?? [])];
  }

  /** A source's own record, as committed. */
  record(key: string): Uint8Array | undefined {
    return this.#parts.store.committed(KEYS.record(key));
  }

  /** The committed records whose keys start with a prefix, in pages, in the order of their keys. */
  async *records(prefix: string): AsyncGenerator<[key: string, value: Uint8Array][]> {
    const skipped = KEYS.record('').length;
    for await (const page of this.#parts.store.pages(KEYS.record(prefix))) {
      yield page.map(([key, value]) => [key.slice(skipped), value]);
    }
  }

  /** Rewrites the state's files, so that records which have been deleted leave the disk. */
  purge(): Promise<void> {
    return this.#inTurn(() => this.#parts.store.purge());
  }

  /** Keeps the events after `sent()` in the log, whatever the retention, until the result is called. */
  holdEvents(sent: () => number): () => void {
    const { holds } = this.#parts.log;
    holds.add(sent);
    return () => holds.delete(sent);
  }

  get epoch(): string {
    return this.#identity.epoch;
  }

  sizes(): Sizes {
    return sizesOf(this.#parts);
  }

  /** The state as of one commit. It takes no turn, so batches go on while it is read. */
  backup(): AsyncIterable<Uint8Array> {
    return encodeBackup(this.#parts.store.snapshot());
  }

  diskBytes(): Promise<number> {
    return this.#parts.store.folder.diskBytes();
  }

  /** The relations as of one moment, with either side in the table if one is named. */
  async relations(table?: string): Promise<Iterable<Relation>> {
    return (await this.relationsAt(table)).relations;
  }

  /** The same, with the sequence of the last event that they reflect, and in their cheap form too. */
  relationsAt(
    table?: string,
  ): Promise<{ sequence: number; relations: Iterable<Relation>; pairs: readonly Pair[] }> {
    return this.#inTurn(() => {
      const pairs = this.#parts.relations.pairs(table);
      const relations = {
        *[Symbol.iterator]() {
          for (const pair of pairs) yield toRelation(pair);
        },
      };
      return { sequence: this.sequence, relations, pairs };
    });
  }

  /** Only a reader that continues another state's events wants the handovers. */
  events(after?: number, withHandovers = false): AsyncIterable<RelationEvent> {
    return this.#parts.log.read(after, withHandovers);
  }

  lastHandover(): AsyncIterable<RelationEvent> {
    return this.#parts.log.readHandover();
  }

  status(): Promise<IndexStatus> {
    return this.#inTurn(() => describeIndex(this.#parts, this.#identity));
  }

  tables(): Promise<TableSummary[]> {
    return this.#inTurn(() => listTables(this.#parts));
  }

  columns(table: string): Promise<ColumnSummary[]> {
    return this.#inTurn(() => listColumns(this.#parts, table));
  }

  async search(query: HashedQuery, options: SearchOptions = {}): Promise<SearchResult> {
    checkSearchOptions(options);
    if ('values' in query) this.#checkKey();
    return this.#inTurn(async () => {
      if (methodOf(query, options) === 'josie') await this.#guarded(() => this.#warmUp());
      return runInSlices(search(this.#parts, query, options));
    });
  }

  async unionable(query: HashedTable, options: UnionableOptions = {}): Promise<UnionableTable[]> {
    checkUnionableOptions(options);
    if (typeof query !== 'string') this.#checkKey();
    return this.#inTurn(async () => {
      await this.#guarded(() => this.#warmUp());
      return runInSlices(unionable(this.#parts, query, options.k ?? DEFAULT_K), halt.signal);
    });
  }

  lazo(): Promise<LazoIndex> {
    const { sketches, catalog } = this.#parts;
    return this.#inTurn(() => runInSlices(sketches.lazo(catalog.columns.values())));
  }

  /** What is stored of a column. */
  inspect(
    table: string,
    name: string,
  ): Promise<{ id: number; values: ValueSet; sketch: Uint8Array } | undefined> {
    return this.#inTurn(async () => {
      const { catalog, sets, sketches } = this.#parts;
      const column = catalog.tables.get(table)?.columns.get(name);
      if (column === undefined) return undefined;
      return {
        id: column.id,
        values: await runInSlices(sets.read(column)),
        sketch: sketches.bytesOf(column),
      };
    });
  }

  /** Finishes the batches that are waiting, and releases the state. */
  close(): Promise<void> {
    this.#closing ??= this.#turns.idle().then(async () => {
      await this.#parts.store.close();
      this.#reports.complete();
    });
    return this.#closing;
  }

  /** A reader is not asked for the key until it has values to compare. */
  #checkKey(): void {
    if (!this.#keyChecked)
      checkHashSettings(this.#identity, this.settings, this.hasher.rules.hashKey);
    this.#keyChecked = true;
  }

  #inTurn<Result>(task: () => Result | Promise<Result>): Promise<Result> {
    if (this.#closing !== undefined)
      return Promise.reject(new JoinwatchError('closed', 'the index is closed'));
    return this.#turns.take(() => {
      if (this.#failure !== undefined) throw this.#failure;
      return task();
    });
  }

  #decide(changes: readonly DecisionChange[]): Promise<Commit> {
    if (this.#readOnly) throw new Error('a decision was submitted to a read-only index');
    const decisions = changes.filter((change) => this.#parts.decisions.differs(change));
    return this.#run({ source: '', cause: 'settings', changes: [], decisions });
  }

  #run(job: Job): Promise<Commit> {
    return this.#guarded(async () => {
      if (job.changes.length > 0 || job.reconsider || job.decisions?.length) await this.#warmUp();
      const seconds = {} as Record<Stage, number>;
      const stages = pipeline(this.#parts, (stage, time) => {
        seconds[stage] = time;
      });
      const commit = await firstValueFrom(of(job).pipe(stages));
      this.#reports.next({ batch: job, commit, seconds });
      return commit;
    });
  }

  async #warmUp(): Promise<void> {
    if (!this.#warm) await runInSlices(this.#parts.finder.load(), halt.signal);
    this.#warm = true;
  }

  async #guarded<Result>(task: () => Promise<Result>): Promise<Result> {
    try {
      return await task();
    } catch (error) {
      this.#failure = error;
      this.#reports.error(error);
      throw error;
    }
  }
}
