/** Metrics of the index, whatever feeds it. Counters move only once a batch is on disk. */
import type { Counter, Histogram } from 'prom-client';
import type { CaseCounts } from '../../indexes/josie/josie-index.js';
import { type Change, weightOf } from '../../model/batch.js';
import type { ErrorCode, Rejection } from '../../model/errors.js';
import type { Commit } from '../../operators/commit.js';
import type { Engine } from '../../operators/engine.js';
import type { BatchReport, Sizes } from '../../operators/measures.js';
import { STAGES } from '../../operators/pipeline.js';
import type { Instruments } from './instruments.js';

const VALUE_OPS: readonly Change['op'][] = ['add', 'delete', 'replace', 'load'];
const EVENT_TYPES = ['added', 'changed', 'removed'] as const;
const STAGE_BUCKETS = [0.0005, 0.002, 0.01, 0.05, 0.25, 1, 5, 30];

const REJECTION_CODES: readonly ErrorCode[] = [
  'invalid-update',
  'invalid-message',
  'limit-exceeded',
  'table-claimed',
  'unreadable-file',
];

const CASE_LABELS: Record<keyof CaseCounts, string> = {
  alreadyInColumn: 'already_in_column',
  knownValueNewColumn: 'known_value_new_column',
  newValueKnownColumn: 'new_value_known_column',
  newValueNewColumn: 'new_value_new_column',
  knownValueKnownColumn: 'known_value_known_column',
  deleted: 'deleted',
};

const SIZES: readonly [name: string, help: string, size: Exclude<keyof Sizes, 'cases'>][] = [
  ['tables', 'Tables in the index.', 'tables'],
  ['columns', 'Columns in the index.', 'columns'],
  ['column_values', 'Distinct (column, value) pairs in the index.', 'pairs'],
  ['relations', 'Relations that hold.', 'relations'],
  ['josie_values', 'Distinct values in the JOSIE index, which is in memory.', 'indexedValues'],
  ['josie_posting_lists', 'Distinct posting lists in the JOSIE index.', 'groups'],
];

export class IndexMetrics {
  readonly #updates: Counter;
  readonly #values: Counter;
  readonly #cases: Counter;
  readonly #events: Counter;
  readonly #rejections: Counter;
  readonly #stages: Histogram;
  #engine: Engine | undefined;
  #countedCases: Readonly<CaseCounts> | undefined;
  #diskBytes = 0;

  constructor(make: Instruments) {
    this.#updates = make.counter('updates_total', 'Changes to a column or table, committed.', {
      name: 'op',
      values: [...VALUE_OPS, 'drop'],
    });
    this.#values = make.counter('values_total', 'Distinct values of each committed change.', {
      name: 'op',
      values: VALUE_OPS,
    });
    this.#cases = make.counter('josie_cases_total', 'Values that met each ADD or DELETE case.', {
      name: 'case',
      values: Object.values(CASE_LABELS),
    });
    this.#events = make.counter('events_total', 'Relation events, committed.', {
      name: 'type',
      values: EVENT_TYPES,
    });
    this.#rejections = make.counter('rejections_total', 'Messages and files set aside.', {
      name: 'code',
      values: REJECTION_CODES,
    });
    this.#stages = make.histogram(
      'stage_duration_seconds',
      'Time that a batch spent in each stage of the pipeline.',
      STAGE_BUCKETS,
      { name: 'stage', values: STAGES },
    );
    for (const [name, help, size] of SIZES) {
      make.gauge(name, help, () => this.#engine?.sizes()[size] ?? 0);
    }
    make.gauge('state_disk_bytes', 'Size of the state on disk.', () => this.#measureDisk());
  }

  /** To be called as soon as the engine is open. */
  follow(engine: Engine): void {
    this.#engine = engine;
    if (engine.openingCommit) this.#countCommit(engine, engine.openingCommit);
    engine.reports$.subscribe({
      next: (report) => this.#countBatch(engine, report),
      // Whoever submitted the batch is told, and ends the process.
      error: () => {},
    });
  }

  rejected({ code }: Rejection): void {
    this.#rejections.labels(code).inc();
  }

  #countBatch(engine: Engine, { batch, commit, seconds }: BatchReport): void {
    const refused = new Set(commit.refused.map(({ change }) => change));
    // A batch may hold 100,000 changes, and looking up a series costs more than summing them.
    const sums = new Map<Change['op'], { updates: number; values: number }>();
    for (const [position, change] of batch.changes.entries()) {
      if (refused.has(position)) continue;
      const sum = sums.get(change.op) ?? { updates: 0, values: 0 };
      sum.updates++;
      sum.values += weightOf(change);
      sums.set(change.op, sum);
    }
    for (const [op, { updates, values }] of sums) {
      this.#updates.labels(op).inc(updates);
      if (values > 0) this.#values.labels(op).inc(values);
    }
    for (const stage of STAGES) this.#stages.labels(stage).observe(seconds[stage]);
    this.#countCommit(engine, commit);
  }

  #countCommit(engine: Engine, commit: Commit): void {
    for (const type of EVENT_TYPES) this.#events.labels(type).inc(commit[type]);
    const { cases } = engine.sizes();
    for (const name of Object.keys(CASE_LABELS) as (keyof CaseCounts)[]) {
      this.#cases.labels(CASE_LABELS[name]).inc(cases[name] - (this.#countedCases?.[name] ?? 0));
    }
    this.#countedCases = cases;
  }

  /** A disk in trouble should not cost the scrape its other metrics. */
  async #measureDisk(): Promise<number> {
    this.#diskBytes = (await this.#engine?.diskBytes().catch(() => undefined)) ?? this.#diskBytes;
    return this.#diskBytes;
  }
}
