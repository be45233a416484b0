import { join } from 'node:path';
import { openIndex } from '../../dist/index.js';
import { count, median, megabytes, milliseconds, row, seconds, timed } from '../support/report.js';

export const title = '5,000 columns of {yes, no}, each in its own table';

const COLUMNS = 5000;
const DROPS = 30;

const CASES = {
  'default settings, different names': { sameName: false, settings: {} },
  'default settings, one name': { sameName: true, settings: {} },
  'coincidences kept, one name': { sameName: true, settings: { keepCoincidences: true } },
};

export async function* run({ scratch, measure }) {
  for (const [name, options] of Object.entries(CASES)) {
    const result = await measure('loadClique', { ...options, state: join(scratch, name) });
    yield row(`${name}: loading`, seconds(result.loadSeconds));
    yield row('  relations', count(result.relations));
    yield row('  dropping a table, median', milliseconds(median(result.drops)));
    yield row('    worst', milliseconds(Math.max(...result.drops)));
    yield row('  peak resident memory', megabytes(result.peakBytes));
  }
}

export async function loadClique({ sameName, settings, state }) {
  const updates = Array.from({ length: COLUMNS }, (_, at) => ({
    op: 'add',
    table: `survey_${String(at).padStart(4, '0')}`,
    column: sameName ? 'answer' : `question_${at}`,
    values: ['yes', 'no', 'no'],
  }));
  const index = await openIndex({ state, ...settings });
  const loadSeconds = (await timed(() => index.apply(updates))) / 1000;
  const { relations } = await index.status();
  // Ties go to the first names, so each of these is in every other column's top ten.
  const drops = [];
  for (const { table } of updates.slice(0, DROPS)) {
    drops.push(await timed(() => index.apply([{ op: 'drop', table }])));
  }
  await index.close();
  return { loadSeconds, relations, drops };
}
