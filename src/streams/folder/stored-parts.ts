/**
 * Keeps each part's values in the index's records, so that it can be taken out of its table without
 * reading the others. Every column of such a table is the sum of that column in its stored parts:
 * both change in one batch, and neither does if the change is refused.
 */
import type { Batch, Change, NamedValues, RecordWrite, RefusedChange } from '../../model/batch.js';
import { allocateValueSet, type ValueSet } from '../../model/value-set.js';
import type { Work } from '../../model/work.js';
import type { Engine } from '../../operators/engine.js';
import { runInSlices } from '../../operators/stage.js';
import { copyBlock, decodeBlock, encodeBlock } from '../../state/block.js';
import { decodeJson, encodeJson } from '../../state/encoding.js';
import { damaged } from '../../state/state-folder.js';
import { type HeldPart, PartsStamp } from './parts.js';
import type { FolderBatch, PartChange } from './target.js';

interface TableRecord {
  readonly source: string;
  /** With how many parts have each. */
  readonly columns: [name: string, parts: number][];
  readonly parts: number;
}

interface PartRecord extends HeldPart {
  readonly columns: readonly string[];
}

/** One change to the index, the records that go with it, and the folder's changes that it stands for. */
interface Step {
  readonly change: Change;
  readonly records: readonly RecordWrite[];
  readonly positions: readonly number[];
}

const TABLES = 'parts:';
const tableKey = (table: string): string => TABLES + JSON.stringify(table);
const partsPrefix = (table: string): string => `part:${JSON.stringify(table)}:`;
const valuesKey = (table: string, id: string, column: string): string =>
  `part-values:${JSON.stringify([table, id, column])}`;

export async function storedParts(engine: Engine, table: string): Promise<Map<string, PartRecord>> {
  const parts = new Map<string, PartRecord>();
  if (engine.record(tableKey(table)) === undefined) return parts;
  const prefix = partsPrefix(table);
  for await (const page of engine.records(prefix)) {
    for (const [key, bytes] of page) parts.set(key.slice(prefix.length), decodeJson(bytes));
  }
  return parts;
}

/** A folder's batch as the index takes it. The one before must have been committed. */
export async function toIndexBatch(
  engine: Engine,
  { source, cause, changes, records }: FolderBatch<ValueSet>,
): Promise<{ batch: Batch; refusalsOf(refused: readonly RefusedChange[]): RefusedChange[] }> {
  const steps: Step[] = [];
  const byTable = new Map<string, number[]>();
  for (const [position, change] of changes.entries()) {
    if (change.op !== 'part')
      steps.push({ change, records: await erasures(engine, change.table), positions: [position] });
    else if (byTable.has(change.table)) byTable.get(change.table)?.push(position);
    else byTable.set(change.table, [position]);
  }
  const stamps = byTable.size > 0 ? engine.tablesOf(source) : undefined;
  for (const [table, positions] of byTable) {
    const parts = positions.map((position) => changes[position] as PartChange<ValueSet>);
    const revising = revise(engine, { source, table, stamp: stamps?.get(table) }, parts);
    steps.push({ ...(await runInSlices(revising)), positions });
  }
  const recordsAfter = (refused: readonly RefusedChange[]): RecordWrite[] => {
    const left = new Set(refused.map(({ change }) => change));
    return [...records, ...steps.flatMap((step, at) => (left.has(at) ? [] : step.records))];
  };
  return {
    batch: { source, cause, changes: steps.map(({ change }) => change), records: recordsAfter },
    refusalsOf: (refused) =>
      refused.flatMap(({ change, error }) =>
        steps[change].positions.map((position) => ({ change: position, error })),
      ),
  };
}

/**
 * Removes from the stored parts, and from the disk, the columns that their tables have lost to the
 * settings. Such a table has no stamp until this is done, so a crash only puts it off.
 */
export async function sweepParts(engine: Engine): Promise<void> {
  const stamps = new Map<string, Map<string, string | undefined>>();
  let swept = false;
  for await (const page of engine.records(TABLES)) {
    for (const [key, bytes] of page) {
      const table: string = JSON.parse(key.slice(TABLES.length));
      const record = decodeJson<TableRecord>(bytes);
      const { source } = record;
      if (!stamps.has(source)) stamps.set(source, engine.tablesOf(source));
      if (stamps.get(source)?.get(table) !== undefined) continue;
      const rest =
        engine.ownerOf(table) === source
          ? await narrow(engine, table, record)
          : { changes: [], records: await erasures(engine, table) };
      await engine.submit({ source, cause: 'settings', ...rest });
      swept = true;
    }
  }
  if (swept) await engine.purge();
}

function* revise(
  engine: Engine,
  { source, table, stamp }: { source: string; table: string; stamp: string | undefined },
  changes: readonly PartChange<ValueSet>[],
): Work<Omit<Step, 'positions'>> {
  const stored = read<TableRecord>(engine, tableKey(table));
  const counts = new Map(stored?.columns);
  const nextStamp = new PartsStamp(stored && stamp);
  let parts = stored?.parts ?? 0;
  const records: RecordWrite[] = [];
  const removed: NamedValues[] = [];
  const added: NamedValues[] = [];
  for (const { id, contents } of changes) {
    const key = partsPrefix(table) + id;
    const old = read<PartRecord>(engine, key);
    for (const name of old?.columns ?? []) {
      removed.push({ name, values: valuesAt(engine, valuesKey(table, id, name)) });
      records.push({ key: valuesKey(table, id, name) });
      counts.set(name, (counts.get(name) ?? 0) - 1);
      yield;
    }
    let size = 0;
    for (const { name, values } of contents?.columns ?? []) {
      added.push({ name, values });
      records.push({ key: valuesKey(table, id, name), value: encodeBlock(values, 0, values.size) });
      counts.set(name, (counts.get(name) ?? 0) + 1);
      size += values.size;
      yield;
    }
    if (old) nextStamp.toggle(id, old.stamp);
    if (contents) nextStamp.toggle(id, contents.stamp);
    parts += (contents ? 1 : 0) - (old ? 1 : 0);
    const columns = contents?.columns.map(({ name }) => name);
    records.push({ key, value: contents && encodeJson({ stamp: contents.stamp, size, columns }) });
  }
  const columns = [...counts].filter(([, count]) => count > 0);
  const value =
    parts > 0 ? encodeJson({ source, columns, parts } satisfies TableRecord) : undefined;
  records.push({ key: tableKey(table), value });
  if (parts === 0) return { change: { op: 'drop', table }, records };
  // Without stored parts, whatever the table holds came from a file of the same name.
  const dropped = engine.columnsOf(table).filter((name) => !stored || !counts.get(name));
  return {
    change: { op: 'revise', table, removed, dropped, added, stamp: nextStamp.toString() },
    records,
  };
}

async function narrow(
  engine: Engine,
  table: string,
  record: TableRecord,
): Promise<Pick<Batch, 'changes' | 'records'>> {
  const kept = new Set(engine.columnsOf(table));
  const records: RecordWrite[] = [];
  const stamp = new PartsStamp();
  for (const [id, part] of await storedParts(engine, table)) {
    for (const name of part.columns)
      if (!kept.has(name)) records.push({ key: valuesKey(table, id, name) });
    const columns = part.columns.filter((name) => kept.has(name));
    const value = encodeJson({ ...part, stamp: '', columns } satisfies PartRecord);
    records.push({ key: partsPrefix(table) + id, value });
    stamp.toggle(id, '');
  }
  const columns = record.columns.filter(([name]) => kept.has(name));
  records.push({ key: tableKey(table), value: encodeJson({ ...record, columns }) });
  const nothing = { removed: [], dropped: [], added: [] };
  return { changes: [{ op: 'revise', table, ...nothing, stamp: stamp.toString() }], records };
}

/** Deletes all that is stored of a table's parts. */
async function erasures(engine: Engine, table: string): Promise<RecordWrite[]> {
  const records: RecordWrite[] = [];
  for (const [id, { columns }] of await storedParts(engine, table)) {
    records.push({ key: partsPrefix(table) + id });
    for (const name of columns) records.push({ key: valuesKey(table, id, name) });
  }
  return records.length === 0 ? [] : [...records, { key: tableKey(table) }];
}

function read<Value>(engine: Engine, key: string): Value | undefined {
  const bytes = engine.record(key);
  return bytes && decodeJson<Value>(bytes);
}

function valuesAt(engine: Engine, key: string): ValueSet {
  const bytes = engine.record(key);
  if (bytes === undefined) throw damaged(engine.directory, 'the values of a part are missing');
  const block = decodeBlock(bytes);
  const values = allocateValueSet(block.size);
  copyBlock(block, values, 0);
  return values;
}
