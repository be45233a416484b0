/** Unionable tables, written for people: what differs from the query is spelt out. */
import type { UnionableTable } from '../../model/unionable.js';
import type { Terminal } from './terminal.js';
import { countOf, formatNumber, printable } from './text.js';

const MAX_LISTED = 12;

/** `names` are those of the query's columns. */
export async function printUnionable(
  terminal: Terminal,
  found: readonly UnionableTable[],
  names: readonly string[],
  k: number,
): Promise<void> {
  if (found.length === 0)
    return terminal.print('No table has enough columns like these to be stacked under them.');
  await terminal.printEach(found, ({ table, score, columns }) => {
    const aligned = new Set(columns.map(({ from }) => from));
    const lists = {
      same: columns.filter(({ from, to }) => from === to).map(({ from }) => from),
      renamed: columns
        .filter(({ from, to }) => from !== to)
        .map(({ from, to }) => `${from} → ${to}`),
      missing: names.filter((name) => !aligned.has(name)),
    };
    const share = `${formatNumber(columns.length)} of ${countOf(names.length, 'column')}`;
    const details = Object.entries(lists)
      .filter(([, items]) => items.length > 0)
      .map(([label, items]) => `\n      ${terminal.style('dim', label.padEnd(8))}${listed(items)}`);
    return `${score.toFixed(2)}  ${terminal.style('bold', printable(table))}  ${share}${details.join('')}`;
  });
  const more = found.length === k ? '; a larger --k may show more' : '';
  await terminal.print('', `${countOf(found.length, 'table')}${more}.`);
}

function listed(items: readonly string[]): string {
  const left = items.length - MAX_LISTED;
  const rest = left > 0 ? ` and ${formatNumber(left)} more` : '';
  return printable(items.slice(0, MAX_LISTED).join(', ')) + rest;
}
