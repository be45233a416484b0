/** Drives a real engine from updates, and compares what it has stored with the model. */

import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LazoIndex } from '../../src/indexes/lazo.js';
import { relationId } from '../../src/model/relation.js';
import { UPDATES_SOURCE } from '../../src/model/source.js';
import { allocateValueSet } from '../../src/model/value-set.js';
import { toValueSet } from '../../src/model/value-sort.js';
import { Engine } from '../../src/operators/engine.js';
import { ColumnSketch } from '../../src/sketches/column-sketch.js';
import { type Counts, Model } from './model.js';

export async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

export async function withEngine(options, use) {
  const engine = await Engine.open(options);
  try {
    return await use(engine);
  } finally {
    await engine.close();
  }
}

/** Property tests make thousands of states, so each goes as soon as it has been used. */
export async function withScratchState(use) {
  const folder = mkdtempSync(join(tmpdir(), 'joinwatch-'));
  try {
    return await use(join(folder, 'state'));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Uses a new index that has been given these updates as one batch, and nothing else. */
export function withFreshEngine(settings, updates, use) {
  return withScratchState((state) =>
    withEngine({ state, settings }, async (engine) => {
      await submitUpdates(engine, updates);
      return use(engine);
    }),
  );
}

export async function relationsOf(engine: Engine, table?: string) {
  return [...(await engine.relations(table))];
}

export function hashCounts(engine: Engine, counts: Counts) {
  const { hasher } = engine;
  const entries = allocateValueSet(counts.size);
  let at = 0;
  for (const [value, count] of counts) {
    hasher.cell(value);
    entries.high[at] = hasher.high;
    entries.low[at] = hasher.low;
    entries.classes[at] = hasher.valueClass;
    entries.counts[at++] = count;
  }
  return toValueSet(entries);
}

/** Commits the updates as exactly one batch. */
export function submitUpdates(engine: Engine, updates, source = UPDATES_SOURCE) {
  const model = new Model(engine.settings);
  const changes = updates.flatMap((update) => {
    if (update.op === 'drop') return [update];
    if (!model.keeps(update)) return [];
    const { op, table, column, part } = update;
    return [{ op, table, column, part, values: hashCounts(engine, model.countsOf(update)) }];
  });
  return engine.submit({ source, cause: 'data', changes });
}

const sameBytes = (a, b) => Buffer.compare(bytesOf(a), bytesOf(b)) === 0;
const bytesOf = (array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

/** What differs between a model's column and the stored one; undefined if nothing does. */
export async function columnDifference(engine: Engine, { table, column, counts }) {
  const stored = await engine.inspect(table, column);
  if (stored === undefined) return `${table}.${column} is not stored`;
  const values = hashCounts(engine, counts);
  if (stored.values.size !== values.size) {
    return `${table}.${column} holds ${stored.values.size} values, not ${values.size}`;
  }
  for (const field of ['high', 'low', 'classes', 'counts']) {
    if (!sameBytes(stored.values[field].subarray(0, values.size), values[field])) {
      return `${table}.${column} holds other values (${field})`;
    }
  }
  if (sameBytes(stored.sketch, ColumnSketch.of(values).toBytes())) return undefined;
  return `${table}.${column} has a sketch that is not the one built from scratch`;
}

/** The same for all columns: the first difference in sets, sketches or totals. */
export async function storedDifference(engine: Engine, model: Model) {
  const columns = model.columns();
  for (const column of columns) {
    const difference = await columnDifference(engine, column);
    if (difference !== undefined) return difference;
  }
  const status = await engine.status();
  const expected = {
    columns: columns.length,
    pairs: columns.reduce((sum, { counts }) => sum + counts.size, 0),
    stagedReplaces: model.stagedReplaces,
  };
  const wrong = Object.keys(expected).find((name) => status[name] !== expected[name]);
  return wrong && `status.${wrong} is ${status[wrong]}, not ${expected[wrong]}`;
}

export async function assertStored(engine: Engine, model: Model): Promise<void> {
  assert.equal(await storedDifference(engine, model), undefined);
}

/** The engine's Lazo index must answer every column's query as one built afresh does. */
export async function assertLazo(engine: Engine, model: Model): Promise<void> {
  const filled = model.columns().filter(({ counts }) => counts.size > 0);
  const sketches = filled.map(({ counts }) => {
    const sketch = ColumnSketch.of(hashCounts(engine, counts));
    return [sketch.signature(), sketch.cardinality()];
  });
  const [live, fresh] = [await engine.lazo(), new LazoIndex()];
  for (const [key, sketch] of sketches.entries()) fresh.insert(key, ...sketch);
  assert.equal(live.size, fresh.size);
  for (const sketch of sketches) {
    // Keys are the engine's own affair.
    const answers = (index) =>
      index
        .query(...sketch)
        .map(({ key, ...estimates }) => JSON.stringify(estimates))
        .sort();
    assert.deepEqual(answers(live), answers(fresh));
  }
}

/** As if all of the other engine's events had been published, and these many more. */
export async function takeOverFrom(other: Engine, engine: Engine, more = 0) {
  const { pairs, sequence } = await other.relationsAt();
  const relations = new Map(pairs.map((pair) => [relationId(pair.from, pair.to), pair]));
  return engine.takeOver({ relations, sequence: sequence + more, records: () => [] });
}
