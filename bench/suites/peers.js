import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { plotBars } from '../support/bars.js';
import { measureCall, measureCommand } from '../support/child.js';
import {
  differingAnswers,
  differingRelations,
  precisionAndRecall,
  readRelations,
} from '../support/peers/agreement.js';
import { missingDuckDb } from '../support/peers/duckdb.js';
import { RULE_FLAGS, RULES, readTextColumns, writeTextColumns } from '../support/peers/input.js';
import { changeWhileWatching } from '../support/peers/live.js';
import { pythonPeer } from '../support/peers/python.js';
import { seededRandom } from '../support/random.js';
import {
  atLeast,
  atMost,
  blockedRow,
  count,
  median,
  megabytes,
  milliseconds,
  quantile,
  row,
  seconds,
  times,
} from '../support/report.js';
import { sharedData } from '../support/shared-data.js';

export { requirement } from './lake.js';

export const title = 'joinwatch beside DuckDB, datasketch and SetSimilaritySearch';

const QUERIES = 500;
const CHANGES = 31;

const callIn = (module) => (name, input) =>
  measureCall(new URL(`../support/peers/${module}.js`, import.meta.url), name, input);
const ours = callIn('ours');

/** Each gives `{ call }`, or `{ needs }` if the peer is missing. */
export const PEERS = {
  DuckDB: async () => ({ needs: await missingDuckDb(), call: callIn('duckdb') }),
  datasketch: () => pythonPeer('datasketch'),
  SetSimilaritySearch: () => pythonPeer('SetSimilaritySearch'),
};

const ALL_RELATIONS = [
  { name: 'DuckDB', task: 'relations', target: 4, exact: true },
  { name: 'DuckDB', way: ', plain query', task: 'plainRelations', exact: true },
  { name: 'datasketch', task: 'ensemble_relations', target: 5, exact: false },
  { name: 'SetSimilaritySearch', task: 'exact_relations', target: 2.5, exact: true },
];
const SEARCHES = [
  { work: 'top-10 search', kind: 'topTen', name: 'DuckDB', task: 'topTen', target: 50 },
  {
    work: 'threshold search',
    kind: 'threshold',
    name: 'SetSimilaritySearch',
    task: 'threshold_search',
    target: 10,
  },
];

export async function* run({
  folder = sharedData('open-lake'),
  scratch,
  chart,
  wanted = PEERS,
  changes = CHANGES,
}) {
  const peers = {};
  for (const [name, find] of Object.entries(wanted)) {
    const { needs, call } = await find();
    if (needs) yield row(`${name} is skipped: it needs ${needs}`, '');
    else peers[name] = call;
  }
  const [file, state] = [join(scratch, 'text-columns.jsonl'), join(scratch, 'state')];
  const { columns, pairs, bytes } = writeTextColumns({ folder, file });
  if (columns === 0) throw new Error(`there are no CSV files with text columns in ${folder}`);
  yield row('text columns', count(columns));
  yield row('  distinct (column, value) pairs', count(pairs));
  yield row('  as JSON Lines', megabytes(bytes));
  const contest = { scratch, file, state, peers, changes, panels: [] };
  yield* allRelations(contest);
  yield* oneChange(contest);
  yield* searches(contest);
  if (chart) writeFileSync(chart, plotBars(`${title}: shorter is quicker`, contest.panels));
}

function speedRow(peer, speed, target) {
  const name = `  our speed against ${peer}`;
  return target === undefined ? row(name, times(speed)) : atLeast(name, speed, target, times);
}

async function relationsBy(call, task, input, scratch) {
  const output = join(scratch, 'relations.csv');
  return { ...(await call(task, { ...input, output })), found: readRelations(output) };
}

async function* allRelations({ scratch, file, state, peers, panels }) {
  const applied = await measureCommand(['apply', file, '--state', state, ...RULE_FLAGS]);
  if (applied.status !== 0)
    throw new Error(`updates were rejected: ${applied.stderr.slice(0, 200)}`);
  const { found } = await relationsBy(ours, 'writeRelations', { state, file }, scratch);
  yield row('all relations, joinwatch apply', seconds(applied.seconds));
  yield row('  relations', count(found.length));
  yield row('  peak resident memory', megabytes(applied.peakBytes));
  yield blockedRow(applied);
  const bars = [{ name: 'joinwatch (exact, on disk)', value: applied.seconds, ours: true }];
  panels.push({ title: 'All relations among the text columns', format: seconds, bars });
  for (const { name, way = '', task, target, exact } of ALL_RELATIONS.filter(
    (peer) => peers[peer.name],
  )) {
    const peer = await relationsBy(peers[name], task, { file }, scratch);
    bars.push({ name: `${name}${way} (${exact ? 'exact' : 'approximate'})`, value: peer.seconds });
    yield row(`all relations, ${name}${way}`, seconds(peer.seconds));
    yield speedRow('it', peer.seconds / applied.seconds, target);
    if (exact)
      yield atMost('  relations that differ', differingRelations(found, peer.found), 0, count);
    else {
      const { precision, recall } = precisionAndRecall(found, peer.found);
      yield row('  precision, recall', `${precision.toFixed(2)}, ${recall.toFixed(2)}`);
    }
  }
}

async function* oneChange({ scratch, file, peers, changes, panels }) {
  const [folder, state, changedFile] = ['tables', 'watched', 'changed.jsonl'].map((name) =>
    join(scratch, name),
  );
  const watched = await changeWhileWatching({ file, changedFile, folder, state, changes });
  const { renamed, inPlace, takenUp } = watched.times;
  const recomputed =
    peers.DuckDB && (await relationsBy(peers.DuckDB, 'relations', { file: changedFile }, scratch));
  const bars = [
    { name: 'joinwatch, file renamed into place', value: median(renamed), ours: true },
    { name: 'joinwatch, file written in place', value: median(inPlace), ours: true },
  ];
  panels.push({ title: 'One table changes (median)', format: milliseconds, bars });
  if (recomputed) {
    const { found } = await relationsBy(
      ours,
      'writeRelations',
      { state, file: changedFile },
      scratch,
    );
    bars.push({ name: 'DuckDB, recomputing', value: recomputed.queryMilliseconds });
    yield row('one table changes, DuckDB recomputes', milliseconds(recomputed.queryMilliseconds));
    yield atMost('  relations that differ', differingRelations(found, recomputed.found), 0, count);
  }
  const ways = {
    'renamed into place': renamed,
    'written in place': inPlace,
    'written in place, once taken up': takenUp,
  };
  for (const [way, list] of Object.entries(ways)) {
    yield row(`one table changes, ${way}`, milliseconds(median(list)));
    yield row('  90th percentile', milliseconds(quantile(list, 0.9)));
    if (!recomputed) continue;
    const speed = recomputed.queryMilliseconds / median(list);
    // The last is a part of the one before, and no user sees it alone.
    yield speedRow('DuckDB', speed, list === takenUp ? undefined : 1000);
  }
  yield blockedRow(watched);
}

async function* searches({ file, state, peers, panels }) {
  const random = seededRandom(1);
  const queries = readTextColumns(file)
    .flatMap(({ values }, at) =>
      values.length >= RULES.minDistinct ? [{ at, draw: random() }] : [],
    )
    .sort((a, b) => a.draw - b.draw)
    .slice(0, QUERIES)
    .map(({ at }) => at);
  if (queries.length === 0) return;
  const searched = await ours('searches', { state, file, queries });
  const meanOf = (result) => result.times.reduce((sum, time) => sum + time) / queries.length;
  for (const { work, kind, name, task, target } of SEARCHES) {
    const own = searched[kind];
    const bars = [{ name: 'joinwatch', value: meanOf(own), ours: true }];
    panels.push({ title: `One ${work} (mean)`, format: milliseconds, bars });
    yield row(`${work}, joinwatch`, milliseconds(meanOf(own)));
    if (!peers[name]) continue;
    const peer = await peers[name](task, { file, queries });
    bars.push({ name, value: meanOf(peer) });
    yield row(`${work}, ${name}`, milliseconds(meanOf(peer)));
    yield speedRow('it', meanOf(peer) / meanOf(own), target);
    const differing = differingAnswers(own.answers, peer.answers, { ordered: kind === 'topTen' });
    yield atMost('  answers that differ', differing, 0, count);
  }
  yield blockedRow(searched);
}
