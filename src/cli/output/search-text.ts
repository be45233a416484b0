/** What a search found, written for people. An estimate starts with `~`. */
import type { Relation } from '../../model/relation.js';
import type { Explanation } from '../../model/search.js';
import type { TableMatch } from '../../relations/table-ranking.js';
import { type Alignment, alignColumns } from './columns.js';
import { foundOf, nameOf, SHORT_CARDINALITIES, whyLine } from './relation-text.js';
import type { Terminal } from './terminal.js';
import { countOf, printable } from './text.js';

const FIGURE_HEADINGS = ['KIND', 'JOIN', 'FOUND', 'SHARE', 'JACCARD', 'SCORE'];
const FIGURE_ALIGNMENTS: Alignment[] = ['left', 'left', 'right', 'right', 'right', 'right'];

export function printColumnMatches(terminal: Terminal, results: Relation[]): Promise<void> {
  const rows = results.map((result) => [nameOf(result.to), ...figuresOf(result)]);
  return printRows(terminal, ['COLUMN'], rows, results);
}

export function printTableMatches(terminal: Terminal, tables: TableMatch[]): Promise<void> {
  const rows = tables.flatMap(({ table, columns }) =>
    columns.map((result, at) => [
      at === 0 ? printable(table) : '',
      printable(`${result.from.column} → ${result.to.column}`),
      ...figuresOf(result),
    ]),
  );
  const results = tables.flatMap(({ columns }) => columns);
  return printRows(terminal, ['TABLE', 'ON'], rows, results);
}

export function describeWork(explanation: Explanation): string {
  const { method, listsRead, candidatesRead, milliseconds } = explanation;
  const read = `${countOf(listsRead, 'posting list')} and ${countOf(candidatesRead, 'candidate')}`;
  return `${method} read ${read} in ${milliseconds.toFixed(1)} ms`;
}

/** A table, or two lines for each row if the terminal is too narrow for one. */
async function printRows(
  terminal: Terminal,
  names: string[],
  rows: string[][],
  results: Relation[],
): Promise<void> {
  const [heading, ...lines] = await alignColumns(
    [[...names, ...FIGURE_HEADINGS], ...rows],
    [...names.map((): Alignment => 'left'), ...FIGURE_ALIGNMENTS],
  );
  const whys = results.map((result) => whyLine(terminal, result));
  if (terminal.fits(heading)) {
    const entries = lines.map((line, at) => line + whys[at]);
    return terminal.printEach([terminal.style('bold', heading), ...entries], (line) => line);
  }
  return terminal.printEach(rows.entries(), ([at, row]) => {
    const [kind, join, found, , , score] = row.slice(names.length);
    const figures = terminal.style('dim', `${kind}, ${join}, ${found} found, score ${score}`);
    return `${row.slice(0, names.length).join('  ')}\n    ${figures}${whys[at]}`;
  });
}

function figuresOf(result: Relation): string[] {
  const { kind, cardinality, overlap, from, jaccard, score, exact } = result;
  const mark = exact ? '' : '~';
  // Rounded down, so that 100% means every value.
  const percent = Math.floor((100 * overlap) / from.distinct);
  return [
    kind,
    SHORT_CARDINALITIES[cardinality],
    foundOf(result),
    `${mark}${percent === 0 ? '<1' : percent}%`,
    mark + jaccard.toFixed(2),
    score.toFixed(2),
  ];
}
