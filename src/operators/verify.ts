/**
 * Works out again all that a state derives from its sets of values, and reports where the stored
 * form differs. It never commits. A check that damage makes impossible is named, and the rest go on.
 */
import { isDeepStrictEqual } from 'node:util';
import { statsOf } from '../model/column-stats.js';
import { JoinwatchError, messageOf } from '../model/errors.js';
import { type Finding, type FindingKind, Findings } from '../model/findings.js';
import type { ValueSet } from '../model/value-set.js';
import { RULES_VERSION } from '../relations/score.js';
import { ColumnSketch } from '../sketches/column-sketch.js';
import { Catalog, type Column } from '../state/catalog.js';
import { nameOf, RecordCheck } from '../state/check-records.js';
import { ColumnSets } from '../state/column-sets.js';
import { EventLog } from '../state/event-log.js';
import { readIdentity } from '../state/identity.js';
import { KEYS } from '../state/keys.js';
import type { Store } from '../state/store.js';
import { runInSlices } from './slices.js';
import { verifyRelations } from './verify-relations.js';

export interface Verification {
  readonly sound: boolean;
  readonly differenceCount: number;
  readonly differences: readonly Finding[];
  /** How many of each were checked. One that could not be checked is absent. */
  readonly checked: Partial<Record<'records' | 'columns' | 'relations' | 'events', number>>;
}

export interface VerifyOptions {
  readonly signal?: AbortSignal;
  /** Each step counts up to the size of the state. */
  progress?(step: string, bytes: number, bytesTotal: number): void;
}

export async function verifyStore(
  store: Store,
  { signal, progress }: VerifyOptions = {},
): Promise<Verification> {
  const findings = new Findings();
  const total = await store.folder.diskBytes();
  const advance = (step: string, share: number): void => {
    signal?.throwIfAborted();
    progress?.(step, Math.round(Math.min(1, share || 0) * total), total);
  };
  /** Contents that are wrong under a good checksum can fail in any way. */
  const attempt = async <Result>(kind: FindingKind, check: () => Promise<Result>) => {
    try {
      return await check();
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof JoinwatchError && error.code === 'state-newer') throw error;
      findings.add(kind, faultOf(error));
      return undefined;
    }
  };
  const identity = await attempt('record', async () => readIdentity(store));
  const catalog = await attempt('record', () => Catalog.load(store));
  const pass = new RecordCheck(findings, catalog);
  const records = await attempt('record', async () => {
    await pass.run(store, (bytes) => advance('records', bytes / total));
    return pass.records;
  });
  const columns =
    catalog &&
    (await attempt('record', () => verifyColumns(store, catalog, pass.broken, findings, advance)));
  // Relations that earlier rules judged are not damage: the next writer judges them again.
  const relations =
    catalog && columns === catalog.columns.size && identity?.rules === RULES_VERSION
      ? await attempt('record', () => verifyRelations(store, identity, catalog, findings, advance))
      : undefined;
  const events = await attempt('log', () => verifyLog(new EventLog(store), advance));
  return conclude(findings, { records, columns, relations, events });
}

/** The verdict on a state or a backup that is too damaged to open. */
export function unopenable(error: JoinwatchError): Verification {
  const findings = new Findings();
  findings.add('record', faultOf(error));
  return conclude(findings, {});
}

function conclude({ count, listed }: Findings, checked: Verification['checked']): Verification {
  return { sound: count === 0, differenceCount: count, differences: listed, checked };
}

/** Without the state's path, which may be that of a temporary copy. */
function faultOf(error: unknown): string {
  return messageOf(error).replace(/^the state (in .*? )?is damaged: /s, '');
}

/** Leaves the right statistics in the catalog, and gives how many columns could be read. */
async function verifyColumns(
  store: Store,
  catalog: Catalog,
  broken: ReadonlySet<Column>,
  findings: Findings,
  advance: (step: string, share: number) => void,
): Promise<number> {
  const sets = new ColumnSets(store);
  let [columns, pairs] = [0, 0];
  for (const column of catalog.columns.values()) {
    if (broken.has(column)) continue;
    const values = await runInSlices(sets.read(column));
    verifyColumn(store, column, values, findings);
    columns++;
    pairs += values.size;
    advance('columns', pairs / catalog.pairs);
  }
  return columns;
}

function verifyColumn(store: Store, column: Column, values: ValueSet, findings: Findings): void {
  const name = nameOf(column);
  if (values.counts.subarray(0, values.size).some((count) => !(count > 0)))
    findings.add('block', 'it holds a value that occurs no times', name);
  const stats = statsOf(values);
  for (const figure of ['distinct', 'cells', 'classCounts'] as const) {
    if (isDeepStrictEqual(stats[figure], column.stats[figure])) continue;
    const message = `${figure} is stored as ${column.stats[figure]}, but the values give ${stats[figure]}`;
    findings.add('statistics', message, name);
  }
  column.stats = stats;
  const key = KEYS.sketch.of(column.id);
  const sketch = ColumnSketch.of(values).toBytes();
  try {
    const stored = store.committed(key);
    if (stored !== undefined && Buffer.compare(stored, sketch) === 0) return;
    const fault = stored === undefined ? 'is missing' : 'is not that of its values';
    findings.add('sketch', `its sketch ${fault}`, name);
  } catch {
    // The pass over the records has reported its checksum.
  }
  // Held and never committed, so that sketch mode finds relations by the right sketch.
  store.set(key, sketch);
}

async function verifyLog(
  log: EventLog,
  advance: (step: string, share: number) => void,
): Promise<number> {
  const { last, expired } = log.position;
  let [events, reached] = [0, expired];
  try {
    for await (const event of log.read()) {
      const sequence = Number(event.sequence);
      if (!(sequence > reached && sequence <= last))
        throw new Error(`sequence ${sequence} is out of turn`);
      reached = sequence;
      if (++events % 1000 > 0) continue;
      await new Promise(setImmediate);
      advance('events', (reached - expired) / (last - expired));
    }
  } catch (error) {
    const missing = error instanceof JoinwatchError && error.code === 'position-unavailable';
    const fault = missing ? 'events are missing' : faultOf(error);
    throw new Error(`the event log breaks after sequence ${reached}: ${fault}`);
  }
  return events;
}
