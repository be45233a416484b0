import { isDeepStrictEqual } from 'node:util';
import { seededRandom } from '../support/random.js';
import { atLeast, atMost, count, median, row, times } from '../support/report.js';
import { sharedData } from '../support/shared-data.js';

export { requirement } from './lake.js';

export const title = 'exact top-k search: JOSIE beside MergeList and ProbeSet';

const ALGORITHMS = { josie: 'JOSIE', 'merge-list': 'MergeList', 'probe-set': 'ProbeSet' };
const KS = [1, 10, 20];
/** As in the thesis, a query's size counts only the values that some other column has. */
const SIZES = [
  [10, 100],
  [100, 1000],
  [1000, Infinity],
];
const QUERIES_PER_SIZE = 200;
const ROUNDS = 15;

export async function* run({ folder = sharedData('open-lake'), measure }) {
  const { columns, fit, cells } = await measure('compareAlgorithms', { folder });
  yield row('text columns', count(columns));
  yield row('fitted cost of a list', `${describeLine(fit.list)} an entry`);
  yield row('fitted cost of a candidate', `${describeLine(fit.candidate)} a group`);
  for (const { sizes, queries, k, lookUp, figures } of cells) {
    const [josie, mergeList, probeSet] = figures.map(({ microseconds }) => microseconds);
    const range = sizes[1]
      ? `${count(sizes[0])} to ${count(sizes[1] - 1)}`
      : `${count(sizes[0])} or more`;
    yield row(`${range} values, k = ${k}`, `${queries} queries, look-up ${lookUp.toFixed(1)} µs`);
    for (const { name, microseconds, lists, candidates } of figures) {
      const reads = `${count(lists)} lists, ${count(candidates)} candidates`;
      yield row(`  ${name}`, `${reads}, ${microseconds.toFixed(1)} µs`);
    }
    yield atMost('  JOSIE against the better', josie / Math.min(mergeList, probeSet), 1.2, times);
    if (k > 1) yield atLeast('  ProbeSet against JOSIE', probeSet / josie, 1, times);
    else if (sizes[0] >= 100)
      yield atLeast('  MergeList against JOSIE', mergeList / josie, 1, times);
  }
}

const describeLine = ({ fixed, slope }) =>
  slope === null ? 'too few to fit' : `${fixed.toFixed(0)} ns + ${slope.toFixed(2)} ns`;

export async function compareAlgorithms({ folder }) {
  const { textColumns } = await import('../support/text-columns.js');
  return compareOn(await textColumns(folder));
}

export async function compareOn(columns) {
  const { JosieIndex } = await import('../../dist/indexes/josie/josie-index.js');
  const { compareNames } = await import('../../dist/model/relation.js');
  const { finish } = await import('../../dist/model/work.js');
  const index = new JosieIndex();
  for (const [id, { values }] of columns.entries()) finish(index.add(id, values));
  const compare = (a, b) => compareNames(columns[a], columns[b]);
  const all = columns.map(({ table, values }) => ({
    values,
    shared: sharedValues(index.reader, values, columns.length),
    accept: (other) => columns[other].table !== table,
    compare,
  }));
  const random = seededRandom(1);
  const samples = SIZES.map((sizes) => {
    const fitting = all.filter(({ shared }) => shared >= sizes[0] && shared < sizes[1]);
    return { sizes, queries: shuffled(fitting, random).slice(0, QUERIES_PER_SIZE) };
  }).filter(({ queries }) => queries.length > 0);
  const cases = samples.flatMap((sample) => KS.map((k) => ({ ...sample, k })));
  // Checking the answers also warms the compiler, on every kind of query.
  const reads = cases.map(({ queries, k }) => checkedReads(index, queries, k));
  const cells = cases.map(({ sizes, queries, k }, at) => {
    const [lookUp, ...searches] = timeInTurn(queries, [
      ({ values }) => index.reader.open(values, columns.length),
      ...Object.keys(ALGORITHMS).map((algorithm) => (query) => search(index, query, k, algorithm)),
    ]);
    const figures = reads[at].map((read, place) => ({ ...read, microseconds: searches[place] }));
    return { sizes, queries: queries.length, k, lookUp, figures };
  });
  const queries = samples.flatMap((sample) => sample.queries);
  return { columns: columns.length, cells, fit: fitCosts(index.reader, queries, columns.length) };
}

function search(index, { values, accept, compare }, k, algorithm) {
  return index.search(values, { k, minOverlap: 1, accept, compare, algorithm });
}

function sharedValues(reader, values, capacity) {
  reader.open(values, capacity);
  let shared = 0;
  for (let list = 0; list < reader.remainingLists; list++)
    if (reader.lengthAt(list) > 1) shared += reader.weightAt(list);
  return shared;
}

function shuffled(items, random) {
  const keyed = items.map((item) => ({ item, key: random() }));
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
}

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

function checkedReads(index, queries, k) {
  const expected = queries.map((query) => search(index, query, k, 'merge-list').matches);
  return Object.entries(ALGORITHMS).map(([algorithm, name]) => {
    const results = queries.map((query) => search(index, query, k, algorithm));
    if (!results.every(({ matches }, at) => isDeepStrictEqual(matches, expected[at])))
      throw new Error(`${name} and MergeList disagree at k = ${k}`);
    const lists = mean(results.map(({ listsRead }) => listsRead));
    return { name, lists, candidates: mean(results.map(({ candidatesRead }) => candidatesRead)) };
  });
}

/**
 * For each task, the mean over the queries of its median microseconds. The tasks take turns from one
 * query to the next, so that noise falls on all alike, and none finds its query left in the cache.
 */
function timeInTurn(queries, tasks) {
  const samples = tasks.map(() => queries.map(() => []));
  for (let pass = 0; pass < ROUNDS * tasks.length; pass++) {
    for (const [at, query] of queries.entries()) {
      const task = (pass + at) % tasks.length;
      const started = performance.now();
      tasks[task](query);
      samples[task][at].push(performance.now() - started);
    }
  }
  return samples.map((byQuery) => 1000 * mean(byQuery.map(median)));
}

/** One read is too short to time, so a point is the mean size and time of a query's reads. */
function fitCosts(reader, queries, capacity) {
  const lists = [];
  const candidates = [];
  for (const { values } of queries) {
    const listTimes = [];
    const candidateTimes = [];
    let columns;
    for (let round = 0; round < 5; round++) {
      reader.open(values, capacity);
      const started = performance.now();
      while (reader.remainingLists > 0) reader.readList();
      const between = performance.now();
      columns = reader.seen.keys.subarray(0, reader.seen.size);
      for (let at = 0; at < columns.length; at++) reader.readCandidate(columns[at]);
      candidateTimes.push(performance.now() - between);
      listTimes.push(between - started);
    }
    const lengths = Array.from({ length: reader.listsRead }, (_, list) => reader.lengthAt(list));
    lists.push(pointOf(lengths, listTimes));
    candidates.push(
      pointOf(
        Array.from(columns, (id) => reader.columns.count(id)),
        candidateTimes,
      ),
    );
  }
  return { list: leastSquares(lists), candidate: leastSquares(candidates) };
}

function pointOf(sizes, milliseconds) {
  return { x: mean(sizes), y: (1e6 * median(milliseconds)) / sizes.length, weight: sizes.length };
}

function leastSquares(points) {
  const average = (of) =>
    mean(points.map((point) => point.weight * of(point))) /
    mean(points.map(({ weight }) => weight));
  const [meanX, meanY] = [average(({ x }) => x), average(({ y }) => y)];
  const slope =
    average(({ x, y }) => (x - meanX) * (y - meanY)) / average(({ x }) => (x - meanX) ** 2);
  return { fixed: meanY - slope * meanX, slope };
}
