/** Relations and their events, written for people. */
import { stripVTControlCharacters } from 'node:util';
import type { PairName } from '../../model/decision.js';
import type { RelationEvent } from '../../model/event.js';
import type { Cardinality, ColumnName, Relation } from '../../model/relation.js';
import { type Alignment, alignColumns } from './columns.js';
import type { Terminal } from './terminal.js';
import { formatNumber, printable } from './text.js';

const HEADINGS = ['FROM', 'TO', 'KIND', 'JOIN', 'FOUND', 'SCORE'];
const ALIGNMENTS: Alignment[] = ['left', 'left', 'left', 'left', 'right', 'right'];

/** A long table is printed in pages, each aligned by itself, so that it is never all in memory. */
const PAGE_ROWS = 1000;

const INDENT = '    ';

export const SHORT_CARDINALITIES: Record<Cardinality, string> = {
  'one-to-one': '1:1',
  'many-to-one': 'N:1',
  'one-to-many': '1:N',
  'many-to-many': 'N:M',
};

/** Returns how many relations it printed. With none, it prints nothing. */
export async function printRelationTable(
  terminal: Terminal,
  relations: Iterable<Relation> | AsyncIterable<Relation>,
): Promise<number> {
  const page: Relation[] = [];
  let count = 0;
  const printPage = async (): Promise<void> => {
    if (count > page.length) await terminal.print('');
    await terminal.print(...(await layOut(terminal, page.splice(0))));
  };
  for await (const relation of relations) {
    if (terminal.outputClosed.aborted) break;
    page.push(relation);
    if (++count % PAGE_ROWS === 0) await printPage();
  }
  if (page.length > 0) await printPage();
  return count;
}

/** A table, or two lines for each relation if the terminal is too narrow for one. */
async function layOut(terminal: Terminal, relations: readonly Relation[]): Promise<string[]> {
  const rows = relations.map((relation) => {
    const { from, to, kind, cardinality, score } = relation;
    const join = SHORT_CARDINALITIES[cardinality];
    return [nameOf(from), nameOf(to), kind, join, foundOf(relation), score.toFixed(2)];
  });
  const [heading, ...lines] = await alignColumns([HEADINGS, ...rows], ALIGNMENTS);
  if (terminal.fits(heading)) {
    const entries = lines.map((line, at) => line + whyLine(terminal, relations[at]));
    return [terminal.style('bold', heading), ...entries];
  }
  return relations.flatMap((relation) => [
    pairOf(relation),
    terminal.style('dim', `${INDENT}${figuresOf(relation)}, score ${relation.score.toFixed(2)}`) +
      whyLine(terminal, relation),
  ]);
}

/** A further line for a relation that was asked to explain itself; otherwise nothing. */
export function whyLine(terminal: Terminal, { why }: Relation): string {
  return why === undefined ? '' : `\n${INDENT}${terminal.style('dim', printable(why))}`;
}

/** `position` says when it happened, and may be empty. */
export function formatEvent(terminal: Terminal, event: RelationEvent, position: string): string {
  const { cause } = event.data;
  const [verb, detail] = describe(terminal, event);
  const why = cause === 'settings' || cause === 'upgrade' ? ` (${cause})` : '';
  const lead = position === '' ? '' : `${terminal.style('dim', position)} `;
  const [head, tail] = [
    `${lead}${verb} ${pairOf(event.data)}`,
    terminal.style('dim', detail + why),
  ];
  if (terminal.fits(`${head}  ${tail}`)) return `${head}  ${tail}`;
  return `${head}\n${' '.repeat(stripVTControlCharacters(`${lead}${verb} `).length)}${tail}`;
}

function describe(terminal: Terminal, event: RelationEvent): [verb: string, detail: string] {
  const { kind, cardinality } = event.data;
  const figures = figuresOf(event.data);
  if (event.type === 'joinwatch.relation.added') {
    return [terminal.style('green', 'added  '), figures];
  }
  if (event.type === 'joinwatch.relation.removed') {
    const { reason } = event.data;
    const detail =
      reason === 'below-threshold' ? `${reason}, ${foundOf(event.data)} found` : reason;
    return [terminal.style('red', 'removed'), detail];
  }
  const { previous } = event.data;
  const before: string[] = [];
  if (previous.kind !== kind) before.push(previous.kind);
  if (previous.cardinality !== cardinality) before.push(SHORT_CARDINALITIES[previous.cardinality]);
  if (previous.step !== Math.floor((20 * event.data.overlap) / event.data.from.distinct)) {
    before.push(previous.step === 20 ? '100%' : `${previous.step * 5}-${previous.step * 5 + 5}%`);
  }
  return [terminal.style('yellow', 'changed'), `${figures}; was ${before.join(', ')}`];
}

export function pairOf({ from, to }: PairName): string {
  return `${nameOf(from)} → ${nameOf(to)}`;
}

function figuresOf(relation: Relation): string {
  const join = SHORT_CARDINALITIES[relation.cardinality];
  return `${relation.kind}, ${join}, ${foundOf(relation)} found`;
}

export function nameOf({ table, column }: ColumnName): string {
  return printable(`${table}:${column}`);
}

export function foundOf({ overlap, from, exact }: Relation): string {
  return `${exact ? '' : '~'}${formatNumber(overlap)}/${formatNumber(from.distinct)}`;
}
