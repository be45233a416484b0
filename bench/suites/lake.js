import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { measureCommand, statusOf } from '../support/child.js';
import {
  atMost,
  blockedRow,
  count,
  megabytes,
  row,
  seconds,
  timed,
  times,
} from '../support/report.js';
import { sharedData, sharedDataRequirement } from '../support/shared-data.js';
import { csvFilesIn } from '../support/text-columns.js';

export const title = 'a folder of real CSV files, with default settings';

export function requirement({ folder }) {
  const { met, needs } = sharedDataRequirement('open-lake');
  return { met: met || folder !== undefined, needs: `--folder DIR, or ${needs}` };
}

export async function* run({ folder = sharedData('open-lake'), scratch, measure }) {
  const files = csvFilesIn(folder);
  if (files.length === 0) throw new Error(`there are no CSV files in ${folder}`);
  // Reading every file once puts them in the page cache for both contestants.
  const bytes = files.reduce((sum, file) => sum + readFileSync(file).length, 0);
  const parse = await measure('parseOnly', { folder });
  yield row('CSV files', `${count(files.length)}, ${megabytes(bytes)}`);
  yield row('cells', count(parse.cells));
  yield row('papaparse, parsing only', seconds(parse.seconds));

  const state = join(scratch, 'state');
  const scan = await measureCommand(['scan', folder, '--state', state]);
  const status = await statusOf(state);
  yield row('joinwatch scan', seconds(scan.seconds));
  yield atMost('  against papaparse', scan.seconds / parse.seconds, 1.5, times);
  yield atMost('  peak resident memory', scan.peakBytes, 1e9, megabytes);
  yield blockedRow(scan);
  yield row('  exit status', String(scan.status));
  yield atMost('  files not indexed', Math.max(0, files.length - status.tables), 0, count);
  yield row('  columns', count(status.columns));
  yield row('  distinct (column, value) pairs', count(status.pairs));
  yield row('  relations', count(status.relations));
  yield row('  state on disk', megabytes(status.diskBytes));

  const restarted = await measure('restart', { state });
  yield row('restart', seconds(restarted.seconds));
  yield atMost('  against the scan', restarted.seconds / scan.seconds, 1 / 3, times);
  yield atMost('  peak resident memory', restarted.peakBytes, 1e9, megabytes);
  yield blockedRow(restarted);

  const again = await measureCommand(['scan', folder, '--state', state]);
  yield row('second scan, nothing changed', seconds(again.seconds));
  yield atMost('  against the first', again.seconds / scan.seconds, 1 / 5, times);
  yield blockedRow(again);
}

/** The library's quickest way: whole strings, rows as arrays, and no delimiter to guess. */
export async function parseOnly({ folder }) {
  const { default: Papa } = await import('papaparse');
  const files = csvFilesIn(folder);
  let cells = 0;
  const elapsed = await timed(() => {
    for (const file of files) {
      const { data } = Papa.parse(readFileSync(file, 'utf8'), { delimiter: ',' });
      for (const fields of data) cells += fields.length;
    }
  });
  return { cells, seconds: elapsed / 1000 };
}

/** What a service does before it is ready for changes. */
export async function restart({ state }) {
  const { Engine } = await import('../../dist/operators/engine.js');
  const engine = await Engine.open({ state });
  await engine.warm();
  await engine.close();
}
