/** Precision at 10 on UGEN v2, for the suite and for the test that holds the lead over the baseline. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const K = 10;

/** The files of labels, and the least grade in each that counts as unionable. */
export const LABELS = { 'groundtruth.csv': 1, 'groundtruth-manual.csv': 2 };

/**
 * The rankings of each method, by query, in the order of the queries' names. The lake must be indexed
 * in `engine`. `code` holds parts of the project, from the source or from the build.
 */
export async function rankAll(folder, engine, code) {
  const { readTable, wordsOf, NO_VALUES } = code;
  const headers = [];
  for (const { table } of await engine.tables())
    headers.push([table, (await engine.columns(table)).map(({ column }) => column)]);
  const byNames = headerRanker(headers, wordsOf);
  const aligning = async (columns) =>
    (await engine.unionable(columns, { k: K })).map(({ table }) => table);
  const rankings = [];
  for (const query of readdirSync(join(folder, 'query')).sort()) {
    const options = { ...engine.settings, table: query, rules: engine.hasher.rules };
    const [{ columns }] = (await readTable(join(folder, 'query', query), options)).tables;
    rankings.push({
      query,
      ours: await aligning(columns),
      headers: byNames(columns.map(({ name }) => name)),
      // Without values a column has no type either, which leaves the alignment only its name.
      names: await aligning(columns.map(({ name }) => ({ name, values: NO_VALUES }))),
    });
  }
  return rankings;
}

/** A pair without a label counts as wrong, and so does a place that is left empty. */
export function precisionOf(folder, labels, rankings, method) {
  const lines = readFileSync(join(folder, labels), 'utf8').trim().split(/\r?\n/).slice(1);
  const right = new Set(
    lines
      .map((line) => line.split(','))
      .filter(([, , grade]) => Number(grade) >= LABELS[labels])
      .map(([query, table]) => `${query},${table}`),
  );
  const hits = rankings.flatMap((ranking) =>
    ranking[method].filter((table) => right.has(`${ranking.query},${table}`)),
  );
  return hits.length / (K * rankings.length);
}

/** A baseline: the cosine of TF-IDF vectors of the headers' words, split and stemmed as ours are. */
function headerRanker(headers, wordsOf) {
  const tablesWith = new Map();
  for (const [, names] of headers) {
    for (const word of new Set(names.flatMap(wordsOf)))
      tablesWith.set(word, (tablesWith.get(word) ?? 0) + 1);
  }
  const vectorOf = (names) => {
    const counts = new Map();
    for (const word of names.flatMap(wordsOf)) counts.set(word, (counts.get(word) ?? 0) + 1);
    const weights = Array.from(counts, ([word, count]) => [
      word,
      (1 + Math.log(count)) * Math.log(headers.length / (tablesWith.get(word) ?? 1)),
    ]);
    const length = Math.hypot(...weights.map(([, weight]) => weight)) || 1;
    return new Map(weights.map(([word, weight]) => [word, weight / length]));
  };
  const vectors = headers.map(([table, names]) => [table, vectorOf(names)]);
  return (names) => {
    const query = [...vectorOf(names)];
    return vectors
      .map(([table, vector]) => ({
        table,
        cosine: query.reduce((sum, [word, weight]) => sum + weight * (vector.get(word) ?? 0), 0),
      }))
      .sort((a, b) => b.cosine - a.cosine)
      .slice(0, K)
      .map(({ table }) => table);
  };
}
