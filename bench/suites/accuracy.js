import { writeFileSync } from 'node:fs';
import { plotPanels } from '../support/plot.js';
import { seededRandom } from '../support/random.js';
import { atLeast, count, row } from '../support/report.js';
import { sharedData } from '../support/shared-data.js';

export { requirement } from './lake.js';

export const title = 'precision and recall of Lazo and LSH Ensemble, with no exact check';

const PLOT = new URL('../../docs/accuracy.svg', import.meta.url);
const THRESHOLDS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1];
const REPORTED = THRESHOLDS.indexOf(0.8);
const QUERIES = 2000;
const LEAST_QUERY_SIZE = 5;
/** A pair is lopsided if the match is more than this many times the query's size. */
const LOPSIDED = 10;
/** The F1 of the Lazo authors' library and of datasketch on the open lake, by our like series. */
const TARGETS = {
  'Lazo, containment: OOPH, corrected': 0.7,
  'LSH Ensemble, containment: 32 partitions, answers': 0.84,
};

const COLUMNS = [
  ['precision', 'precision'],
  ['recall', 'recall'],
  ['F1', 'f1'],
  ['mean prec.', 'meanPrecision'],
  ['mean rec.', 'meanRecall'],
  ['lopsided', 'lopsidedRecall'],
];

const share = (value) => (Number.isFinite(value) ? value.toFixed(2) : 'none');
const cell = (text) => text.padStart(11);

export async function* run({ folder, measure }) {
  const found = await measure('experiments', { folder: folder ?? sharedData('open-lake') });
  yield row('text columns', count(found.columns));
  yield row('queries', count(found.queries));
  yield row('at 0.8', COLUMNS.map(([heading]) => cell(heading)).join(''));
  for (const { title, series } of found.panels) {
    const { wanted, lopsided } = series[0].points[REPORTED];
    yield row(title, `${count(wanted)} true pairs, ${count(lopsided)} lopsided`);
    for (const { name, points } of series) {
      const point = points[REPORTED];
      yield row(`  ${name}`, COLUMNS.map(([, field]) => cell(share(point[field]))).join(''));
      const target = folder === undefined && TARGETS[`${title}: ${name}`];
      if (target) yield atLeast('    F1', point.f1, target, share);
    }
  }
  if (folder !== undefined) return;
  writeFileSync(PLOT, plotPanels(found.panels, THRESHOLDS, ['precision', 'recall']));
  yield row('plot', 'docs/accuracy.svg');
}

/** Scores every series at every threshold. */
export async function experiments({ folder }) {
  const { textColumns } = await import('../support/text-columns.js');
  const { ColumnSketch } = await import('../../dist/sketches/column-sketch.js');
  const { minHash } = await import('../../dist/sketches/minhash.js');
  const columns = (await textColumns(folder)).map(({ table, values }, key) => {
    const sketch = ColumnSketch.of(values);
    const signatures = { OOPH: sketch.signature(), MinHash: minHash(values) };
    return { key, table, values, size: values.size, cardinality: sketch.cardinality(), signatures };
  });
  const random = seededRandom(1);
  const queries = columns
    .filter(({ size }) => size >= LEAST_QUERY_SIZE)
    .map((column) => ({ column, turn: random() }))
    .sort((a, b) => a.turn - b.turn)
    .slice(0, QUERIES)
    .map(({ column }) => column);
  if (queries.length === 0) throw new Error('there are no text columns to search with');
  const truths = exactOverlaps(columns, queries);
  const tally = (measure, answers) => tallyAnswers(columns, truths, measure, answers);
  const panels = [...(await lazoPanels(columns, tally)), await ensemblePanel(columns, tally)];
  return { columns: columns.length, queries: queries.length, panels };
}

/** For each query, its overlap with every column of another table, by plain counting. */
function exactOverlaps(columns, queries) {
  const hashesOf = ({ values: { size, high, low } }) =>
    Array.from({ length: size }, (_, at) => `${high[at]}:${low[at]}`);
  const holders = new Map(queries.flatMap(hashesOf).map((hash) => [hash, []]));
  for (const column of columns) {
    for (const hash of hashesOf(column)) holders.get(hash)?.push(column.key);
  }
  return queries.map((query) => {
    const counts = new Uint32Array(columns.length);
    for (const hash of hashesOf(query)) for (const key of holders.get(hash)) counts[key]++;
    const others = columns.filter(({ key, table }) => counts[key] > 0 && table !== query.table);
    return { query, overlaps: new Map(others.map(({ key }) => [key, counts[key]])) };
  });
}

const containment = (overlap, query) => overlap / query.size;
const jaccard = (overlap, query, other) => overlap / (query.size + other.size - overlap);

/** `answers(query)` gives a function from a threshold to the matches that are returned at it. */
function tallyAnswers(columns, truths, measure, answers) {
  const tallies = THRESHOLDS.map(() => []);
  for (const { query, overlaps } of truths) {
    const isLopsided = (key) => columns[key].size > LOPSIDED * query.size;
    const matchesAt = answers(query);
    THRESHOLDS.forEach((threshold, at) => {
      const passes = (key) => measure(overlaps.get(key) ?? 0, query, columns[key]) >= threshold;
      const wanted = [...overlaps.keys()].filter(passes);
      const keys = matchesAt(threshold).map(({ key }) => key);
      const returned = keys.filter((key) => columns[key].table !== query.table);
      const right = returned.filter(passes);
      tallies[at].push({
        wanted: wanted.length,
        returned: returned.length,
        right: right.length,
        lopsided: wanted.filter(isLopsided).length,
        lopsidedRight: right.filter(isLopsided).length,
      });
    });
  }
  return tallies.map(scoresOf);
}

/** Over all pairs, and as means over the queries, which is how the thesis has them. */
function scoresOf(tallies) {
  const total = (field) => tallies.reduce((sum, tally) => sum + tally[field], 0);
  const meanShareOf = (field) => {
    const defined = tallies.filter((tally) => tally[field] > 0);
    return defined.reduce((sum, tally) => sum + tally.right / tally[field], 0) / defined.length;
  };
  return {
    wanted: total('wanted'),
    lopsided: total('lopsided'),
    precision: total('right') / total('returned'),
    recall: total('right') / total('wanted'),
    f1: (2 * total('right')) / (total('returned') + total('wanted')),
    meanPrecision: meanShareOf('returned'),
    meanRecall: meanShareOf('wanted'),
    lopsidedRecall: total('lopsidedRight') / total('lopsided'),
  };
}

/** As in `search`, an estimate becomes a whole overlap. Capping it is a correction of its own. */
function estimate(measure, match, query, other, corrected) {
  const overlap = Math.max(1, Math.round(match.containment * query.size));
  return measure(corrected ? Math.min(overlap, query.size, other.size) : overlap, query, other);
}

async function lazoPanels(columns, tally) {
  const { LazoIndex } = await import('../../dist/indexes/lazo.js');
  const panels = [
    { title: 'Lazo, containment', measure: containment, series: [] },
    { title: 'Lazo, Jaccard similarity', measure: jaccard, series: [] },
  ];
  for (const [colour, sketch] of ['OOPH', 'MinHash'].entries()) {
    const index = new LazoIndex();
    for (const { key, signatures, cardinality } of columns) {
      index.insert(key, signatures[sketch], cardinality);
    }
    for (const { measure, series } of panels) {
      for (const errorCorrection of [true, false]) {
        const points = tally(measure, (query) => {
          const found = index.query(query.signatures[sketch], query.cardinality, {
            errorCorrection,
          });
          const estimates = found.map((match) =>
            estimate(measure, match, query, columns[match.key], errorCorrection),
          );
          return (threshold) => found.filter((_, at) => estimates[at] >= threshold);
        });
        const name = `${sketch}, ${errorCorrection ? 'corrected' : 'uncorrected'}`;
        series.push({ name, colour, dashed: !errorCorrection, points });
      }
    }
  }
  return panels.map(({ title, series }) => ({ title, series }));
}

async function ensemblePanel(columns, tally) {
  const { LshEnsemble } = await import('../../dist/indexes/lsh-ensemble.js');
  const series = [];
  for (const [colour, partitions] of [32, 8, 1].entries()) {
    const index = new LshEnsemble({ partitions });
    for (const { key, signatures, size } of columns) index.update(key, signatures.OOPH, size);
    for (const kind of ['answers', 'candidates']) {
      const points = tally(containment, (query) => (threshold) => {
        const found = index.query(query.signatures.OOPH, query.size, threshold);
        if (kind === 'candidates') return found;
        return found.filter(
          (match) => estimate(containment, match, query, columns[match.key], true) >= threshold,
        );
      });
      const name = `${partitions} partition${partitions === 1 ? '' : 's'}, ${kind}`;
      series.push({ name, colour, dashed: kind === 'candidates', points });
    }
  }
  return { title: 'LSH Ensemble, containment', series };
}
