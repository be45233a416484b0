/** What must be true of a state after its writer has died, and inputs that let a test tell. */
import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { parseJsonLines } from '../support/cli.js';
import {
  collect,
  columnDifference,
  relationsOf,
  storedDifference,
  withEngine,
} from '../support/engine.js';
import { EventFold } from '../support/event-fold.js';
import { figuresOfRelations, Model } from '../support/model.js';
import { expand, NO_HEURISTICS, smallUpdates } from './scenarios.js';

/** With these, the model alone says what the relations are. */
export const EXACT_FLAGS = ['--json', '--keep-coincidences', '--top', '0'];

export const jsonLines = (updates) =>
  updates.map((update) => `${JSON.stringify(update)}\n`).join('');

/** A death may cut the last line short. */
export const printedEvents = (stdout) =>
  parseJsonLines(stdout.slice(0, stdout.lastIndexOf('\n') + 1));

/** Gathers a process's output. `ended` resolves with it, and with how the process ended. */
export function observe(child) {
  const run = { child, stdout: '', stderr: '', over: false, ended: undefined };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      run[name] += text;
    });
  }
  run.ended = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => {
      run.over = true;
      resolve({ status, signal, stdout: run.stdout, stderr: run.stderr });
    });
  });
  return run;
}

/**
 * Random updates, each followed by a tick: one more value in the column `clock.ticks`. The size
 * of that column tells, to within one update, how much of the input a state has taken.
 */
export function tickedUpdates(seed: number, count: number) {
  const steps = fc.sample(smallUpdates, { seed, numRuns: count }).flat();
  return steps.flatMap((step, at) => {
    // Wide updates make commits long enough for a kill to land inside one.
    const runs = [{ family: 'code', start: (at * 37) % 900, length: 3000 + (at % 5) * 700 }];
    const wide = {
      op: at % 3 ? 'replace' : 'delete',
      table: `wide${at % 7}`,
      column: 'code',
      runs,
    };
    const tick = { op: 'add', table: 'clock', column: 'ticks', values: [`tick ${at}`] };
    return [expand(step.part || at % 20 !== 19 ? step : wide), tick];
  });
}

/** The log must hold all that was printed, and fold to the relations, which must be the model's. */
export async function assertConsistent(engine, model: Model, printed): Promise<void> {
  const relations = await relationsOf(engine);
  const log = await collect(engine.events());
  assert.deepEqual(figuresOfRelations(relations), model.passingPairs());
  new EventFold().add(log).assertGives(relations);
  for (const event of printed) assert.deepEqual(log[Number(event.sequence) - 1], event);
}

/** Checks that the state is exactly some prefix of `tickedUpdates`, and gives its length. */
export function recoverPrefix(state: string, updates, printed): Promise<number> {
  return withEngine({ state, settings: NO_HEURISTICS }, async (engine) => {
    let length = 2 * ((await engine.inspect('clock', 'ticks'))?.values.size ?? 0);
    const model = new Model(NO_HEURISTICS, updates.slice(0, length));
    if (length < updates.length && (await storedDifference(engine, model)) !== undefined) {
      model.apply(updates[length++]);
    }
    assert.equal(await storedDifference(engine, model), undefined);
    await assertConsistent(engine, model, printed);
    return length;
  });
}

/** Adds a table with so many columns that a scan ends its batch there. */
export function writeWideTable(folder: string, table: string, version: number, model: Model): void {
  const columns = Array.from({ length: 5000 }, (_, at) => `c${at}`);
  const cells = columns.map((column) => `${table}-${column}-v${version}`);
  writeFileSync(join(folder, table), `${columns}\n${cells}\n`);
  for (const [at, column] of columns.entries()) {
    model.apply({ op: 'replace', table, column, values: [cells[at]] });
  }
}

/** Writes CSV files whose every column differs between versions. Gives them as a model. */
export function writeLake(folder: string, version: number, tables: number, rows: number): Model {
  mkdirSync(folder, { recursive: true });
  const model = new Model(NO_HEURISTICS);
  for (let number = 0; number < tables; number++) {
    const table = `t${String(number).padStart(4, '0')}.csv`;
    const group = (number + version) % Math.ceil(tables / 3);
    const cells = Array.from({ length: rows + version }, (_, row) => [
      `g${group}k${row + (number % 4) * version}`,
      `g${group}r${row % (20 + version + (number % 3))}`,
    ]);
    writeFileSync(join(folder, table), `key,ref\n${cells.join('\n')}\n`);
    for (const [at, column] of ['key', 'ref'].entries()) {
      model.apply({ op: 'replace', table, column, values: cells.map((row) => row[at]) });
    }
  }
  return model;
}

/** Checks that each table is wholly as in `before` or wholly as in `after`. Counts the latter. */
export function recoverScan(state: string, before: Model, after: Model, printed): Promise<number> {
  return withEngine({ state, settings: NO_HEURISTICS }, async (engine) => {
    const model = new Model(NO_HEURISTICS, before.asUpdates());
    let scanned = 0;
    const all = after.columns();
    for (const table of new Set(all.map((column) => column.table))) {
      const columns = all.filter((column) => column.table === table);
      if ((await columnDifference(engine, columns[0])) !== undefined) continue;
      for (const update of after.asUpdates(columns)) model.apply(update);
      scanned++;
    }
    assert.equal(await storedDifference(engine, model), undefined);
    await assertConsistent(engine, model, printed);
    return scanned;
  });
}
