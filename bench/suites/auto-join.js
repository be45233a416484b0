import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { meanOf, qualityOf, webCases } from '../support/auto-join-cases.js';
import { seededRandom } from '../support/random.js';
import {
  atLeast,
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
import { citations, generated, THESIS_CASES } from '../support/synthetic-joins.js';

export const title = 'Auto-Join: precision and recall, joins of unrelated tables, and time by size';

const LAKE_PAIRS = 200;
const LAKE_SEED = 2017;
const TYPO_ONE_IN = 100;

const decimal = (figure) => figure?.toFixed(3) ?? 'none';
const both = ({ precision, recall }) => `${decimal(precision)} / ${decimal(recall)}`;

async function product() {
  const { autoJoin } = await import('../../dist/joins/auto/auto-join.js');
  const { readRows } = await import('../../dist/tables/read-rows.js');
  const joinRows = async (left, right, options) => {
    const work = autoJoin(left, right, options);
    for (let paused = performance.now(); ; ) {
      const step = work.next();
      if (step.done) return step.value;
      if (performance.now() - paused < 20) continue;
      await setImmediate();
      paused = performance.now();
    }
  };
  return { joinRows, readRows };
}

export async function* run({ scratch, measure }) {
  const tools = await product();
  for (const [name, part] of Object.entries({ 'auto-join': web, 'open-lake': lake })) {
    const { met, needs } = sharedDataRequirement(name);
    if (met) yield* part(sharedData(name), tools);
    else yield row(`skipped: it needs ${needs}`, '');
  }
  for (const [name, shape] of Object.entries(THESIS_CASES)) {
    const tables = generated(shape, 10_000);
    const { precision = 0, recall } = qualityOf(
      await tools.joinRows(tables.left, tables.right),
      tables,
    );
    yield atLeast(
      `${name}: the lower of precision and recall`,
      Math.min(precision, recall),
      1,
      decimal,
    );
  }
  yield* scale(scratch, measure);
}

async function* web(folder, { joinRows, readRows }) {
  const [cases, qualities, exact] = [[], [], []];
  for await (const one of webCases(folder, readRows)) {
    cases.push(one);
    qualities.push(qualityOf(await joinRows(one.left, one.right), one));
    exact.push(qualityOf(await joinRows(one.left, one.right, { fuzzy: false }), one));
    yield row(`${one.name}: precision / recall`, both(qualities.at(-1)));
  }
  yield atLeast('mean precision', meanOf(qualities, 'precision'), 0.95, decimal);
  yield atLeast('mean recall', meanOf(qualities, 'recall'), 0.88, decimal);
  const [precision, recall] = [meanOf(exact, 'precision'), meanOf(exact, 'recall')];
  yield row('  without the fuzzy step', both({ precision, recall }));
  // Cases on one subject are next to each other, and do join.
  const mismatched = cases.flatMap((one, at) =>
    [5, 8, 11].map((step) => [one, cases[(at + step) % cases.length]]),
  );
  yield* joinsAmong('mismatched cases', mismatched.length, joinRows, async (at) => {
    const [a, b] = mismatched[at];
    return { name: `${a.name}, ${b.name}`, left: a.left, right: b.right };
  });
}

async function* lake(folder, { joinRows, readRows }) {
  const sources = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => name)
    .sort()
    .map((name) =>
      readdirSync(join(folder, name), { recursive: true })
        .filter((file) => file.endsWith('.csv'))
        .sort()
        .map((file) => join(name, file)),
    );
  const random = seededRandom(LAKE_SEED);
  const pick = (list) => list[Math.floor(random() * list.length)];
  yield* joinsAmong('pairs of tables from different sources', LAKE_PAIRS, joinRows, async () => {
    const first = pick(sources);
    const files = [pick(first), pick(pick(sources.filter((source) => source !== first)))];
    const [left, right] = await Promise.all(files.map((file) => readRows(join(folder, file))));
    return { name: files.map((file) => file.slice(-30)).join(', '), left, right };
  });
}

/** Some such tables do share a key, such as countries, so each join is listed to be judged. */
async function* joinsAmong(what, total, joinRows, pairAt) {
  const found = [];
  for (let at = 0; at < total; at++) {
    const { name, left, right } = await pairAt(at);
    const joined = await joinRows(left, right);
    if (joined.count > 0) found.push(row(`  ${name}`, `${joined.method}, ${count(joined.count)}`));
  }
  yield row(`joined, of ${total} ${what}`, count(found.length));
  yield* found;
}

async function* scale(scratch, measure) {
  const results = [];
  for (const rows of [10_000, 1_000_000]) {
    const tables = generated(citations(TYPO_ONE_IN), rows);
    const files = ['left', 'right'].map((side) => {
      const { columns, cells } = tables[side];
      const lines = cells[0].map((_, at) => cells.map((texts) => texts[at]).join());
      writeFileSync(join(scratch, `${side}.csv`), `${columns}\n${lines.join('\n')}\n`);
      return join(scratch, `${side}.csv`);
    });
    const result = await measure('joinFiles', { files });
    results.push(result);
    const name = `${count(rows)} rows, read and joined`;
    const { taken } = result;
    yield rows === 10_000 ? atMost(name, taken, 3, seconds) : row(name, seconds(taken));
    const [left, right] = files.map(
      (file) => new Int32Array(Uint8Array.from(readFileSync(`${file}.rows`)).buffer),
    );
    yield row('  precision / recall', both(qualityOf({ left, right }, tables)));
    yield row('  pairs from the fuzzy step', count(result.fuzzyPairs));
    yield row('  peak memory', megabytes(result.peakBytes));
  }
  yield atMost('1M rows against 10,000', results[1].taken / results[0].taken, 150, times);
  yield blockedRow(...results);
}

export async function joinFiles({ files }) {
  const { joinRows, readRows } = await product();
  let joined;
  const milliseconds = await timed(async () => {
    joined = await joinRows(await readRows(files[0]), await readRows(files[1]));
  });
  // As JSON, a million pairs would stall the event loop that is being measured.
  writeFileSync(`${files[0]}.rows`, joined.left);
  writeFileSync(`${files[1]}.rows`, joined.right);
  return { taken: milliseconds / 1000, fuzzyPairs: joined.fuzzyPairs };
}
