/** Reads `--on LEFT=RIGHT` against the tables' columns, so that a name with `=` seldom needs escaping. */
import { quoted } from '../model/errors.js';
import { invalidOption } from './options/values.js';

type Key = readonly [left: string, right: string];

/** If no reading fits the columns, the likeliest comes back, for the join to say what is unknown. */
export function readKey(given: string, left: readonly string[], right: readonly string[]): Key {
  const splits = [...given.matchAll(/\\.|=/gs)]
    .filter(([found]) => found === '=')
    .map(({ index }): Key => [given.slice(0, index), given.slice(index + 1)]);
  const readings = [...splits, [given, given]].map(
    ([first, second]): Key => [nameIn(left, first), nameIn(right, second)],
  );
  const fitting = readings.filter(
    ([first, second]) => left.includes(first) && right.includes(second),
  );
  if (fitting.length > 1) {
    throw invalidOption(
      `--on ${quoted(given)} can be read in more than one way: write each = within a name as \\=, and name both columns`,
    );
  }
  return fitting[0] ?? readings.find(([first]) => left.includes(first)) ?? readings[0];
}

function nameIn(columns: readonly string[], written: string): string {
  const unescaped = written.replace(/\\([\\=,])/g, '$1');
  return [unescaped, written, unescaped.trim()].find((name) => columns.includes(name)) ?? unescaped;
}
