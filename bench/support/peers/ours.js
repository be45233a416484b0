/** Our side, through the public library. Each export is called in a process of its own. */
import { writeFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { openIndex } from '../../../dist/index.js';
import { blockedSoFar, resetBlocked } from '../probe.js';
import { RULES, readTextColumns } from './input.js';

function numbering(columns) {
  const keyOf = ({ table, column }) => JSON.stringify([table, column]);
  const places = new Map(columns.map((column, at) => [keyOf(column), at]));
  return (column) => places.get(keyOf(column));
}

/** Writes a state's relations as the peers write theirs. */
export async function writeRelations({ state, file, output }) {
  const placeOf = numbering(readTextColumns(file));
  const index = await openIndex({ state });
  const relations = await index.relations();
  await index.close();
  const lines = relations.map(
    ({ from, to, overlap }) => `${placeOf(from)},${placeOf(to)},${overlap}\n`,
  );
  writeFileSync(output, lines.join(''));
}

/** Top-10 search asks with an indexed column, as DuckDB does; threshold search with its values. */
export async function searches({ state, file, queries }) {
  const columns = readTextColumns(file);
  const placeOf = numbering(columns);
  resetBlocked();
  const index = await openIndex({ state });
  const measure = async (ask) => {
    const [times, answers] = [[], []];
    // The first round is the warm-up, which the second overwrites.
    for (let round = 0; round < 2; round++) {
      for (const [at, query] of queries.entries()) {
        // Each query arrives on a turn of its own, as a request would.
        await setImmediate();
        const started = performance.now();
        const { results } = await ask(columns[query]);
        times[at] = performance.now() - started;
        answers[at] = results.map(({ to, overlap }) => [placeOf(to), overlap]);
      }
    }
    return { times, answers };
  };
  const topTen = await measure(({ table, column }) => index.search({ table, column }, { k: 10 }));
  const threshold = await measure(({ values }) =>
    index.search({ values }, { minContainment: RULES.threshold }),
  );
  await index.close();
  return { topTen, threshold, blockedMilliseconds: blockedSoFar() };
}
