import { join } from 'node:path';
import { openIndex } from '../../dist/index.js';
import { UPDATES_SOURCE } from '../../dist/model/source.js';
import { Engine } from '../../dist/operators/engine.js';
import { atLeast, count, megabytes, row, seconds } from '../support/report.js';
import { sharedData } from '../support/shared-data.js';
import { textColumns } from '../support/text-columns.js';

export { requirement } from './lake.js';

export const title = 'sketch mode beside exact mode';

const BATCH_COLUMNS = 2000;
/** How many times as many values `to` has as `from`. */
const RATIOS = [0, 2, 10, 30, 100, Number.POSITIVE_INFINITY];
const LARGE_COLUMNS = 20;
const LARGE_VALUES = 1_000_000;

const share = (figure) => figure.toFixed(3);

export async function* run({ folder = sharedData('open-lake'), scratch, measure }) {
  const columns = await textColumns(folder);
  yield row('text columns', count(columns.length));
  const exact = await relationsOf(columns, join(scratch, 'exact'), 'exact');
  const sketch = await relationsOf(columns, join(scratch, 'sketch'), 'sketch');
  yield row('relations in exact mode, with no cap', count(exact.relations.size));
  yield row('indexing, exact / sketch', `${seconds(exact.seconds)} / ${seconds(sketch.seconds)}`);
  const right = [...sketch.relations].filter(
    ([id, { overlap }]) => exact.relations.get(id)?.overlap === overlap,
  );
  yield atLeast('precision', right.length / sketch.relations.size, 0.99, share);
  yield atLeast('recall', right.length / exact.relations.size, 0.95, share);
  for (const [at, most] of RATIOS.slice(1).entries()) {
    const ids = [...exact.relations]
      .filter(([, { ratio }]) => ratio > RATIOS[at] && ratio <= most)
      .map(([id]) => id);
    const recall = ids.filter((id) => sketch.relations.has(id)).length / ids.length;
    yield row(
      `  to is ${RATIOS[at]} to ${most} times from: ${count(ids.length)} pairs`,
      share(recall),
    );
  }

  const state = join(scratch, 'large');
  await measure('writeLarge', { state });
  yield row(
    `${LARGE_COLUMNS} text columns of ${count(LARGE_VALUES)} values`,
    'peak memory once loaded',
  );
  yield row(
    '  sketch mode',
    megabytes((await measure('load', { state, mode: 'sketch' })).peakBytes),
  );
  await measure('load', { state, mode: 'exact' });
  yield row('  exact mode', megabytes((await measure('load', { state, mode: 'exact' })).peakBytes));
}

async function relationsOf(columns, state, mode) {
  const engine = await Engine.open({ state, settings: { mode, top: 0 } });
  const started = performance.now();
  for (let at = 0; at < columns.length; at += BATCH_COLUMNS) {
    const changes = columns
      .slice(at, at + BATCH_COLUMNS)
      .map((column) => ({ op: 'replace', ...column }));
    await engine.submit({ source: UPDATES_SOURCE, cause: 'backfill', changes });
  }
  const taken = (performance.now() - started) / 1000;
  const relations = new Map();
  for (const { id, from, to, overlap } of await engine.relations())
    relations.set(id, { overlap, ratio: to.distinct / from.distinct });
  await engine.close();
  return { relations, seconds: taken };
}

/** Pairs of columns with the same values, and nothing in common with the other pairs. */
export async function writeLarge({ state }) {
  const index = await openIndex({ state, mode: 'sketch' });
  for (let column = 0; column < LARGE_COLUMNS; column++) {
    const values = Array.from({ length: LARGE_VALUES }, (_, at) => `v${column >> 1}-${at}`);
    await index.apply([{ op: 'replace', table: `table ${column}`, column: 'code', values }]);
  }
  const { relations } = await index.status();
  await index.close();
  if (relations !== LARGE_COLUMNS)
    throw new Error(`expected ${LARGE_COLUMNS} relations, not ${relations}`);
  return {};
}

export async function load({ state, mode }) {
  const engine = await Engine.open({ state, settings: { mode } });
  await engine.warm();
  await engine.close();
  return {};
}
