import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { PEERS, run } from '../../bench/suites/peers.js';
import {
  differingAnswers,
  differingRelations,
  precisionAndRecall,
} from '../../bench/support/peers/agreement.js';
import { temporaryDirectory } from '../support/temporary.js';

it('agrees with DuckDB on relations, changes and searches, and names a missing peer', async () => {
  const scratch = temporaryDirectory();
  const [folder, chart] = [join(scratch, 'lake'), join(scratch, 'chart.svg')];
  mkdirSync(folder);
  // Table n holds the first n + 4 towns, so all but the first lie within every later one.
  for (let table = 0; table < 13; table++) {
    const rows = Array.from(
      { length: table + 4 },
      (_, at) => `${table % 2 ? 'Town' : 'town'} ${at},${at}\n`,
    );
    writeFileSync(join(folder, `t${table}.csv`), `town,number\n${rows.join('')}`);
  }
  const wanted = { DuckDB: PEERS.DuckDB, datasketch: () => ({ needs: 'Python' }) };
  const rows = [];
  for await (const row of run({ folder, scratch, chart, wanted, changes: 1 })) rows.push(row);
  const valuesOf = (pattern) =>
    rows.filter(({ name }) => pattern.test(name)).map(({ value }) => value);

  let expected = 0;
  for (let from = 5; from <= 16; from++)
    for (let to = 4; to <= 16; to++) if (to !== from && to / from >= 0.8) expected++;
  expect(valuesOf(/^ +relations$/)).toEqual([String(expected)]);
  expect(valuesOf(/that differ/)).toEqual(['0', '0', '0', '0']);
  expect(rows[0].name).toBe('datasketch is skipped: it needs Python');
  expect(readFileSync(chart, 'utf8')).toContain('DuckDB (exact)');
}, 120_000);

it('notices answers that differ', () => {
  expect(differingRelations(['0,1,5', '1,0,5'], ['0,1,5', '0,1,5', '1,0,4'])).toBe(3);
  expect(precisionAndRecall(['0,1,5', '1,0,5'], ['0,1,', '0,2,', '0,3,', '0,4,'])).toEqual({
    precision: 0.25,
    recall: 0.5,
  });
  const answer = [
    [1, 5],
    [2, 5],
  ];
  expect(differingAnswers([answer], [answer.toReversed()], { ordered: true })).toBe(1);
  expect(differingAnswers([answer], [answer.toReversed()], { ordered: false })).toBe(0);
});
