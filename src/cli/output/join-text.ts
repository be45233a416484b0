/** A join's pairs as CSV or JSON Lines, and the words that go with them. */
import { type Joined, rowWriter, type Side } from '../../library/join-rows.js';
import type { Rows } from '../../model/rows.js';
import { nameColumns } from '../../tables/column-names.js';
import { csvRecord } from '../../tables/csv-writer.js';
import type { Context } from '../context.js';
import { countOf, formatNumber, printable } from './text.js';

/** Without `right`, the pairs are within `left`. */
export function explainJoin(joined: Joined, left: Side, right: Side | undefined): string[] {
  const { count, explanation, sql } = joined;
  if (count === 0) return [...explanation, right ? 'No rows joined.' : 'No near-duplicates found.'];
  const share = (side: Side, ...lists: Int32Array[]): string => {
    const isJoined = new Uint8Array(side.count);
    for (const rows of lists) for (let at = 0; at < count; at++) isJoined[rows[at]] = 1;
    const found = isJoined.reduce((sum, one) => sum + one, 0);
    return `${formatNumber(found)} of ${countOf(side.count, 'row')} of ${side.name}`;
  };
  const shares = right
    ? `${share(left, joined.left)} and ${share(right, joined.right)}`
    : share(left, joined.left, joined.right);
  const condition = sql === undefined ? [] : [`SQL: ${sql}`];
  return [...explanation, ...condition, `${countOf(count, 'pair')} joined ${shares}.`];
}

export async function printJoined(
  joined: Joined,
  left: Rows,
  right: Rows,
  { options, terminal, signal }: Context,
): Promise<void> {
  const { count, similarity } = joined;
  function* pairs(): Generator<number> {
    for (let pair = 0; pair < count && !signal.aborted; pair++) yield pair;
  }
  if (options.json) {
    const [leftText, rightText] = [rowWriter(left), rowWriter(right)];
    await terminal.printEach(pairs(), (pair) => {
      const rows = `"left":${leftText(joined.left[pair])},"right":${rightText(joined.right[pair])}`;
      return printable(`{${rows}${similarity ? `,"similarity":${similarity[pair]}` : ''}}`);
    });
    return;
  }
  // A file must hold cells exactly, but on a terminal their control characters would act.
  const shown = process.stdout.isTTY ? printable : (line: string): string => line;
  const format = (cells: readonly (string | number)[]): string => shown(csvRecord(cells, options));
  const header = joinedColumns(left.columns, right.columns, similarity ? ['similarity'] : []);
  if (header.length > 0) await terminal.print(format(header));
  await terminal.printEach(pairs(), (pair) => {
    const cells: (string | number)[] = left.cells.map((column) => column[joined.left[pair]]);
    for (const column of right.cells) cells.push(column[joined.right[pair]]);
    if (similarity) cells.push(similarity[pair]);
    return format(cells);
  });
}

/** Names that differ only in case clash too, as they would in most databases. */
function joinedColumns(
  left: readonly string[],
  right: readonly string[],
  added: string[],
): string[] {
  const marked = (names: readonly string[], side: string, others: readonly string[]): string[] => {
    const taken = new Set([...others, ...added].map((name) => name.toLowerCase()));
    return names.map((name) => (taken.has(name.toLowerCase()) ? `${side}.${name}` : name));
  };
  const written = [...left, ...right, ...added];
  const names = [...marked(left, 'left', right), ...marked(right, 'right', left), ...added];
  // A file's own `left.id`, as an earlier join makes, comes first and so keeps its name.
  const isMarked = (at: number): number => Number(names[at] !== written[at]);
  const order = [...names.keys()].sort((a, b) => isMarked(a) - isMarked(b));
  const distinct = nameColumns(order.map((at) => names[at]));
  for (const [place, at] of order.entries()) names[at] = distinct[place];
  return names;
}
