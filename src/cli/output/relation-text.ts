/** Relations and their events, written for people. */
import type { RelationEvent } from '../../model/event.js';
import type { Cardinality, ColumnName, Relation } from '../../model/relation.js';
import { type Alignment, alignColumns } from './columns.js';
import type { Terminal } from './terminal.js';
import { formatNumber, printable } from './text.js';

const HEADINGS = ['FROM', 'TO', 'KIND', 'JOIN', 'FOUND', 'SCORE'];
const ALIGNMENTS: Alignment[] = ['left', 'left', 'left', 'left', 'right', 'right'];

/** A long table is printed in pages, each aligned by itself, so that it is never all in memory. */
const PAGE_ROWS = 1000;

const SHORT_CARDINALITIES: Record<Cardinality, string> = {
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
  let rows: string[][] = [];
  let count = 0;
  const printPage = async (): Promise<void> => {
    const [heading, ...lines] = await alignColumns([HEADINGS, ...rows], ALIGNMENTS);
    if (count > rows.length) await terminal.print('');
    await terminal.print(terminal.style('bold', heading), ...lines);
    rows = [];
  };
  for await (const relation of relations) {
    if (terminal.outputClosed.aborted) break;
    const { from, to, kind, cardinality, score } = relation;
    const join = SHORT_CARDINALITIES[cardinality];
    rows.push([nameOf(from), nameOf(to), kind, join, foundOf(relation), score.toFixed(2)]);
    if (++count % PAGE_ROWS === 0) await printPage();
  }
  if (rows.length > 0) await printPage();
  return count;
}

export function formatEvent(terminal: Terminal, event: RelationEvent): string {
  const { from, to, cause } = event.data;
  const [verb, detail] = describe(terminal, event);
  const why = cause === 'settings' || cause === 'upgrade' ? ` (${cause})` : '';
  return `${verb} ${nameOf(from)} → ${nameOf(to)}  ${terminal.style('dim', detail + why)}`;
}

function describe(terminal: Terminal, event: RelationEvent): [verb: string, detail: string] {
  const { kind, cardinality } = event.data;
  const found = `${foundOf(event.data)} found`;
  const figures = `${kind}, ${SHORT_CARDINALITIES[cardinality]}, ${found}`;
  if (event.type === 'joinwatch.relation.added') {
    return [terminal.style('green', 'added  '), figures];
  }
  if (event.type === 'joinwatch.relation.removed') {
    const { reason } = event.data;
    const detail = reason === 'below-threshold' ? `${reason}, ${found}` : reason;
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

function nameOf({ table, column }: ColumnName): string {
  return printable(`${table}:${column}`);
}

function foundOf({ overlap, from, exact }: Relation): string {
  return `${exact ? '' : '~'}${formatNumber(overlap)}/${formatNumber(from.distinct)}`;
}
