import { mergeMap, type Observable, share } from 'rxjs';
import type { Decision, DecisionChange } from '../model/decision.js';
import { JoinwatchError, type Rejection } from '../model/errors.js';
import { formatSequence, parseSequence, type RelationEvent } from '../model/event.js';
import type { Query, UnionableQuery } from '../model/query.js';
import type { Relation } from '../model/relation.js';
import type { SearchOptions, SearchResult } from '../model/search.js';
import type { Settings } from '../model/settings.js';
import type { Status } from '../model/status.js';
import type { UnionableOptions, UnionableTable } from '../model/unionable.js';
import type { Update } from '../model/update.js';
import type { Engine } from '../operators/engine.js';
import { Turns } from '../operators/turns.js';
import { openSwept } from '../streams/debezium/sweep.js';
import { checkReadThreads } from '../streams/folder/read-ahead.js';
import { scanFolders } from '../streams/folder/scan.js';
import { search } from '../streams/search.js';
import { statusOf } from '../streams/status.js';
import { unionable } from '../streams/unionable.js';
import { applyUpdates } from '../streams/updates.js';

/** A setting that is left out keeps its stored value, or its default in a new state. */
export interface OpenOptions extends Partial<Settings> {
  /** The folder that holds the index, made if need be. `.joinwatch` by default. */
  readonly state?: string;
  /** A secret with which values are hashed. It is never stored, and is needed at every open. */
  readonly hashKey?: string;
}

export interface ApplyResult {
  readonly applied: number;
  readonly rejected: Rejection[];
  /** The sequence of the last event in the log once these updates were committed. */
  readonly sequence: string;
}

export interface ScanOptions {
  /** Put before the tables' names, with a `/`. */
  readonly prefix?: string;
  /** Drop the tables of a folder that is missing or has become empty. */
  readonly allowEmpty?: boolean;
  /** The most threads that read files, or 0 for none. By default up to 4, by cores and memory. */
  readonly readThreads?: number;
}

export interface ScanResult {
  /** Numbers of tables. */
  readonly read: number;
  readonly unchanged: number;
  readonly dropped: number;
  readonly rejected: Rejection[];
  readonly warnings: { readonly place: string; readonly message: string }[];
}

export interface JoinIndex {
  /** Events as they are committed. It completes on `close`, and errors if a write fails. */
  readonly events$: Observable<RelationEvent>;
  /** Resolves once all are on disk. Bad updates are returned as rejected, and the rest applied. */
  apply(updates: Iterable<Update> | AsyncIterable<Update>): Promise<ApplyResult>;
  /** Brings the index in line with a folder of tables. */
  scan(directory: string, options?: ScanOptions): Promise<ScanResult>;
  /** The current relations: all, or those with either side in `table`. */
  relations(query?: { readonly table?: string }): Promise<Relation[]>;
  /** The columns that join with the query, largest overlap first. */
  search(query: Query, options?: SearchOptions): Promise<SearchResult>;
  /** The tables that could be stacked under the query, best first. */
  unionable(query: UnionableQuery, options?: UnionableOptions): Promise<UnionableTable[]>;
  /** The stored log: all that is kept, or what follows the sequence `after`. */
  events(query?: { readonly after?: string }): AsyncIterable<RelationEvent>;
  /** Pins a table or a pair, ignores a pair, or forgets either. Resolves once that is on disk. */
  decide(change: DecisionChange): Promise<void>;
  decisions(): Promise<Decision[]>;
  status(): Promise<Status>;
  /** Waits for calls to `apply` and `scan` that are under way, then releases the state. */
  close(): Promise<void>;
}

const engines = new WeakMap<JoinIndex, Engine>();

/** @internal */
export function engineOf(index: JoinIndex): Engine {
  const engine = engines.get(index);
  if (engine === undefined) throw new TypeError('expected an index that openIndex returned');
  return engine;
}

export async function openIndex(options: OpenOptions = {}): Promise<JoinIndex> {
  const { state = '.joinwatch', hashKey, ...settings } = options;
  const engine = await openSwept({ state, hashKey, settings });
  const running = new Set<Promise<unknown>>();
  const applying = new Turns();
  let closing = false;
  const track = <Result>(start: () => Promise<Result>): Promise<Result> => {
    if (closing) return Promise.reject(new JoinwatchError('closed', 'the index is closed'));
    const call = start().finally(() => running.delete(call));
    running.add(call);
    return call;
  };
  const index: JoinIndex = {
    events$: engine.commits$.pipe(
      mergeMap((commit) => commit.events()),
      share(),
    ),
    apply: (updates) =>
      track(async () => {
        const start = (): Promise<ApplyResult> => apply(engine, updates);
        if (Symbol.iterator in Object(updates)) return applying.take(start);
        // An async iterable may never end, so it waits for earlier calls but holds up no later one.
        await applying.idle();
        return start();
      }),
    scan: (directory, scanOptions = {}) => track(() => scan(engine, directory, scanOptions)),
    relations: async (query) => [...(await engine.relations(query?.table))],
    search: (query, searchOptions) => search(engine, query, searchOptions),
    unionable: (query, unionableOptions) => unionable(engine, query, unionableOptions),
    async *events(query) {
      yield* engine.events(query?.after === undefined ? undefined : parseSequence(query.after));
    },
    decide: (change) => track(async () => void (await engine.decide(change))),
    decisions: () => engine.decisions(),
    status: () => statusOf(engine),
    async close() {
      closing = true;
      await Promise.allSettled(running);
      await engine.close();
    },
  };
  engines.set(index, engine);
  return index;
}

async function apply(
  engine: Engine,
  updates: Iterable<Update> | AsyncIterable<Update>,
): Promise<ApplyResult> {
  const listed =
    typeof updates === 'object' &&
    updates !== null &&
    (Symbol.iterator in updates || Symbol.asyncIterator in updates);
  if (!listed)
    throw new JoinwatchError(
      'invalid-update',
      'apply takes a list of updates, or another iterable',
    );
  const rejected: Rejection[] = [];
  const { applied } = await applyUpdates(engine, updates, {
    rejected: (rejection) => rejected.push(rejection),
  });
  return { applied, rejected, sequence: formatSequence(engine.sequence) };
}

async function scan(
  engine: Engine,
  directory: string,
  { prefix, allowEmpty, readThreads }: ScanOptions,
): Promise<ScanResult> {
  checkReadThreads(readThreads);
  const rejected: Rejection[] = [];
  const warnings: ScanResult['warnings'] = [];
  const { read, unchanged, dropped } = await scanFolders(engine, [{ directory, prefix }], {
    allowEmpty,
    readThreads,
    rejected: (rejection) => rejected.push(rejection),
    warned: (place, message) => warnings.push({ place, message }),
  });
  return { read, unchanged, dropped, rejected, warnings };
}
