import { join } from 'node:path';
import { measureCommand } from '../support/child.js';
import { atLeast, atMost, median, milliseconds, row, timed } from '../support/report.js';
import { sharedData, sharedDataRequirement } from '../support/shared-data.js';
import { K, LABELS, precisionOf, rankAll } from '../support/unionable.js';

export const title = 'unionable tables: precision on UGEN v2, and time on the open lake';

/** Every so many tables of the open lake is a query. */
const STRIDE = 25;

const decimal = (figure) => figure.toFixed(3);

export function requirement() {
  return ['unionable', 'open-lake'].map(sharedDataRequirement).find(({ met }) => !met);
}

export async function* run({ scratch }) {
  const folder = join(sharedData('unionable'), 'ugen-v2');
  const code = {
    ...(await import('../../dist/tables/read-table.js')),
    ...(await import('../../dist/relations/words.js')),
    ...(await import('../../dist/model/value-set.js')),
  };
  const rankings = await withIndex(join(folder, 'datalake'), join(scratch, 'ugen'), (engine) =>
    rankAll(folder, engine, code),
  );
  for (const labels of Object.keys(LABELS)) yield* precisionRows(folder, labels, rankings);
  const times = await withIndex(sharedData('open-lake'), join(scratch, 'lake'), timeQueries);
  yield row('first query on the open lake, once it is loaded', milliseconds(times.first));
  yield row(`  median of ${times.rest.length}`, milliseconds(median(times.rest)));
  yield atMost('  slowest, with the widest table', Math.max(...times.rest), 1000, milliseconds);
}

async function withIndex(lake, state, work) {
  const { Engine } = await import('../../dist/operators/engine.js');
  await measureCommand(['scan', lake, '--state', state]);
  const engine = await Engine.open({ state, readOnly: true });
  return work(engine).finally(() => engine.close());
}

function* precisionRows(folder, labels, rankings) {
  const parts = {
    'all queries': rankings,
    'the half that chose the weights': rankings.filter((_, at) => at % 2 === 0),
    'the other half': rankings.filter((_, at) => at % 2 === 1),
  };
  for (const [part, queries] of Object.entries(parts)) {
    const [ours, headers, names] = ['ours', 'headers', 'names'].map((method) =>
      precisionOf(folder, labels, queries, method),
    );
    yield atLeast(`precision at ${K}, ${labels}, ${part}`, ours, Math.max(headers, names), decimal);
    yield row('  TF-IDF of the headers', decimal(headers));
    yield row('  our alignment on names alone', decimal(names));
  }
}

async function timeQueries(engine) {
  await engine.warm();
  const tables = await engine.tables();
  const widest = tables.reduce((a, b) => (b.columns > a.columns ? b : a));
  const times = [];
  for (const { table } of [...tables.filter((_, at) => at % STRIDE === 0), widest])
    times.push(await timed(() => engine.unionable(table)));
  return { first: times[0], rest: times.slice(1) };
}
