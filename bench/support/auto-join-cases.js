/** The Web benchmark of Zhu, He and Chaudhuri: its cases, and how a join of one is scored. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';

const recordsOf = (path) =>
  parse(readFileSync(path), {
    bom: true,
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
  });

const textOf = (cells) => JSON.stringify(cells.map((cell) => cell.trim()));

/**
 * The labels give a pair as the cells of both rows, so rows are known by their text as written,
 * and rows that repeat count once. `readRows` is the product's reader.
 */
export async function* webCases(folder, readRows) {
  for (const name of readdirSync(folder).sort()) {
    const [source, target, truth] = ['source', 'target', 'ground truth'].map((file) =>
      join(folder, name, `${file}.csv`),
    );
    const [left, right] = [await readRows(source), await readRows(target)];
    const [[header, ...lefts], [, ...rights]] = [recordsOf(source), recordsOf(target)];
    if (lefts.length !== left.count || rights.length !== right.count)
      throw new Error(`the reader and the labels count the rows of "${name}" differently`);
    const wanted = recordsOf(truth)
      .slice(1)
      .map((cells) => textOf(cells.slice(0, header.length)) + textOf(cells.slice(header.length)));
    const nameOf = (a, b) => textOf(lefts[a]) + textOf(rights[b]);
    yield { name, left, right, wanted: new Set(wanted), nameOf };
  }
}

/** Precision is undefined for an empty join, which the thesis leaves out of its mean. */
export function qualityOf(joined, { wanted, nameOf = (a, b) => `${a},${b}` }) {
  const found = new Set(Array.from(joined.left, (row, at) => nameOf(row, joined.right[at])));
  const right = [...found].filter((pair) => wanted.has(pair)).length;
  return {
    precision: found.size === 0 ? undefined : right / found.size,
    recall: right / wanted.size,
  };
}

export function meanOf(qualities, figure) {
  const figures = qualities.map((quality) => quality[figure]).filter((one) => one !== undefined);
  return figures.reduce((sum, one) => sum + one, 0) / figures.length;
}
