/** The text columns as a folder of CSV files, whose tables change while the real `watch` runs. */
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout } from 'node:timers/promises';
import Papa from 'papaparse';
import { CLI_PATH, startNode } from '../child.js';
import { seededRandom } from '../random.js';
import { RULE_FLAGS, readTextColumns } from './input.js';

const OBSERVER = new URL('watch-observer.js', import.meta.url).href;
/** The files are to be read just as they are written, so that both sides hold the same values. */
const LITERALLY = ['--separator=,', '--header-line=1', '--decimal=none', '--date-order=none'];
const REST_MILLISECONDS = 100;
const PATIENCE_MILLISECONDS = 120_000;
const CHANGED_SHARE = 0.1;

const WAYS = {
  renamed(path, text) {
    const hidden = join(dirname(path), '.next');
    writeFileSync(hidden, text);
    renameSync(hidden, path);
  },
  inPlace: writeFileSync,
};

/**
 * Changes tables chosen at random, `changes` in each of the ways. Gives the milliseconds of each,
 * and writes the columns as they end up to `changedFile`.
 */
export async function changeWhileWatching({ file, changedFile, folder, state, changes }) {
  const columns = readTextColumns(file).map((one, at) => ({
    ...one,
    column: `${one.column} ${at}`.trim(),
  }));
  const byName = new Map();
  for (const column of columns)
    byName.set(column.table, [...(byName.get(column.table) ?? []), column]);
  for (const [name, table] of byName) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), csvOf(table));
  }
  const tables = [...byName.values()];
  const random = seededRandom(7);
  const times = { renamed: [], inPlace: [], takenUp: [] };
  const watch = startWatch(folder, state);
  try {
    await watch.next(/^Watching/);
    for (let change = 0; change < 2 * changes; change++) {
      await setTimeout(REST_MILLISECONDS);
      const way = change % 2 === 0 ? 'renamed' : 'inPlace';
      const table = tables[Math.floor(random() * tables.length)];
      for (const column of table) column.values = changed(column.values, change, random);
      const text = csvOf(table);
      const committing = watch.next(/^@committed/);
      const written = process.hrtime.bigint();
      WAYS[way](join(folder, table[0].table), text);
      const { early = 0n, committed, listing } = await committing;
      times[way].push(Number((early > written ? early : committed) - written) / 1e6);
      if (way === 'inPlace') times.takenUp.push(Number(committed - listing) / 1e6);
    }
  } finally {
    watch.child.kill('SIGTERM');
  }
  writeFileSync(changedFile, columns.map((column) => `${JSON.stringify(column)}\n`).join(''));
  return { ...(await watch.ended), times };
}

/** Shorter columns repeat their values, as they did in the table that they came from. */
function csvOf(table) {
  const length = Math.max(...table.map(({ values }) => values.length));
  const rows = Array.from({ length }, (_, at) =>
    table.map(({ values }) => values[at % values.length]),
  );
  return `${Papa.unparse([table.map(({ column }) => column), ...rows], { newline: '\n', quotes: true })}\n`;
}

/** Some values gain a suffix, so each is a delete and an add. The first always does. */
function changed(values, change, random) {
  return values.map((value, at) =>
    at === 0 || random() < CHANGED_SHARE ? `${value} v${change}` : value,
  );
}

function startWatch(folder, state) {
  const command = ['watch', folder, '--state', state, '--port=0', ...RULE_FLAGS, ...LITERALLY];
  const { child, ended } = startNode(['--import', OBSERVER, CLI_PATH, ...command]);
  child.stdout.resume();
  const moments = {};
  let said = '';
  let awaited;
  createInterface({ input: child.stderr }).on('line', (line) => {
    const [, what, time] = /^@(\w+) (\d+)$/.exec(line) ?? [];
    if (what) moments[what] = BigInt(time);
    else said = line || said;
    if (awaited?.pattern.test(line)) awaited.resolve({ ...moments });
  });
  const next = async (pattern) => {
    const heard = new Promise((resolve) => {
      awaited = { pattern, resolve };
    });
    const overdue = setTimeout(PATIENCE_MILLISECONDS, undefined, { ref: false });
    const outcome = await Promise.race([heard, ended.then(() => {}), overdue]);
    if (outcome === undefined) throw new Error(`joinwatch watch never printed ${pattern}: ${said}`);
    return outcome;
  };
  return { child, ended, next };
}
