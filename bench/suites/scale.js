import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openIndex } from '../../dist/index.js';
import { measureCommand, statusOf } from '../support/child.js';
import { writePowerLawLake } from '../support/power-law-lake.js';
import { atMost, blockedRow, count, megabytes, row, seconds, times } from '../support/report.js';

export const title = 'lakes of 20M and 200M (column, value) pairs of text, with power-law sizes';

const SIZES = [20e6, 200e6];
const BASE_BYTES = 300e6;
const RESIDENT_BYTES_A_PAIR = 24;
const DISK_BYTES_A_PAIR = 20;

const bytes = (value) => `${value.toFixed(1)} bytes`;

export async function* run({ scratch, measure }) {
  const rates = [];
  for (const size of SIZES) {
    const [file, state, answers] = ['updates.jsonl', 'state', 'planted.json'].map((name) =>
      join(scratch, name),
    );
    const { pairs, columns, planted } = writePowerLawLake(file, size);
    writeFileSync(answers, JSON.stringify(planted));
    const load = await measureCommand(['apply', file, '--state', state]);
    if (load.status !== 0) throw new Error(`some updates were rejected:\n${load.stderr}`);
    rmSync(file);
    const { diskBytes } = await statusOf(state);
    const restart = await measure('restart', { state });
    const { relations } = await measure('checkPlanted', { state, answers });
    rmSync(state, { recursive: true });

    const allowed = BASE_BYTES + RESIDENT_BYTES_A_PAIR * pairs;
    rates.push(load.seconds / pairs);
    yield row(`${count(pairs)} pairs: loading`, seconds(load.seconds));
    yield row('  time a pair', `${count(rates.at(-1) * 1e9)} ns`);
    yield row('  columns', count(columns));
    yield row(`  relations, with all ${count(planted.length)} planted ones`, count(relations));
    yield atMost('  peak resident memory', load.peakBytes, allowed, megabytes);
    yield atMost('  disk a pair', diskBytes / pairs, DISK_BYTES_A_PAIR, bytes);
    yield blockedRow(load);
    yield row('a restart, up to its first commit', seconds(restart.seconds));
    yield atMost('  peak resident memory', restart.peakBytes, allowed, megabytes);
    yield blockedRow(restart);
  }
  yield atMost('time a pair, large against small', rates[1] / rates[0], 1.5, times);
}

/** The first change is what builds the index in memory. */
export async function restart({ state }) {
  const index = await openIndex({ state });
  await index.apply([{ op: 'add', table: 'late', column: 'word', values: ['first', 'second'] }]);
  await index.close();
}

/** A quick answer counts only if it is right. */
export async function checkPlanted({ state, answers }) {
  const index = await openIndex({ state });
  const relations = await index.relations();
  await index.close();
  const found = new Set(
    relations.map(({ from, to, overlap }) =>
      JSON.stringify([from.table, from.column, to.table, to.column, overlap]),
    ),
  );
  const missed = JSON.parse(readFileSync(answers, 'utf8')).find(
    (relation) => !found.has(JSON.stringify(relation)),
  );
  if (missed) throw new Error(`the planted relation ${missed.join(' ')} was not found`);
  const family = ({ table }) => table.match(/^kind_\d+/)?.[0];
  const stray = relations.find(({ from, to }) => !family(from) || family(from) !== family(to));
  if (stray) throw new Error(`${stray.from.table} should not relate to ${stray.to.table}`);
  return { relations: relations.length };
}
