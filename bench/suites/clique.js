import { join } from 'node:path';
import { openIndex } from '../../dist/index.js';
import {
  atMost,
  blockedRow,
  count,
  median,
  megabytes,
  milliseconds,
  row,
  seconds,
  timed,
} from '../support/report.js';

export const title = 'a clique: 5,000 columns of the same values, each in its own table';

const COLUMNS = 5000;
const COUNTRIES = Array.from({ length: 30 }, (_, at) => `country ${at.toString(26)}`);
const ADDS = 30;
/** More than any column has spare candidates, so that every column has to search again. */
const DROPS = 60;

const CASES = {
  '30 words, default settings': { values: COUNTRIES, settings: {} },
  '{yes, no}, coincidences kept': { values: ['yes', 'no'], settings: { keepCoincidences: true } },
};

const percent = (share) => `${(100 * share).toFixed(2)}%`;

export async function* run({ scratch, measure }) {
  for (const [name, options] of Object.entries(CASES)) {
    const result = await measure('changeClique', { ...options, state: join(scratch, name) });
    const { build, adds, drops } = result;
    const both = (list) => `${milliseconds(median(list))} / ${milliseconds(Math.max(...list))}`;
    yield row(`${name}: building`, seconds(build / 1000));
    yield row('  relations', count(result.relations));
    for (const [rank, list] of Object.entries(adds)) {
      yield row(`  adding one that ranks ${rank}, median / worst`, both(list));
      yield atMost('    the median, against the build', median(list) / build, 0.01, percent);
    }
    yield row('  dropping the best, median / worst', both(drops));
    yield atMost('    the worst, against the build', Math.max(...drops) / build, 0.3, percent);
    yield row('  peak resident memory', megabytes(result.peakBytes));
    yield blockedRow(result);
  }
}

export async function changeClique({ values, settings, state }) {
  const tableAt = (number) => `survey_${String(number).padStart(4, '0')}`;
  const add = (number) => ({
    op: 'add',
    table: tableAt(number),
    column: 'country',
    values,
  });
  const index = await openIndex({ state, ...settings });
  const members = Array.from({ length: COLUMNS }, (_, at) => add(ADDS + at));
  const build = await timed(() => index.apply(members));
  const { relations } = await index.status();
  if (relations !== 10 * COLUMNS) throw new Error(`the clique has only ${relations} relations`);
  // Ties go to the first names, so a column of such a name is in every other's top ten.
  const adds = { last: [], first: [] };
  for (let at = 0; at < ADDS; at++) {
    adds.last.push(await timed(() => index.apply([add(ADDS + COLUMNS + at)])));
    adds.first.push(await timed(() => index.apply([add(ADDS - 1 - at)])));
  }
  const drops = [];
  for (let at = 0; at < DROPS; at++)
    drops.push(await timed(() => index.apply([{ op: 'drop', table: tableAt(at) }])));
  await index.close();
  return { build, relations, adds, drops };
}
