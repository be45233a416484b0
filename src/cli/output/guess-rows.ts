/** What was guessed about files, in a row for each kind of guess, however many files there are. */
import { type Guess, UNSETTLED } from '../../model/file-options.js';
import { flagOf } from '../../model/settings.js';
import type { TableGuesses } from '../../model/status.js';
import { countOf, formatNumber } from './text.js';

type Row = readonly [label: string, value: string];

const EXAMPLES = 2;
const UNSETTLED_ROWS = 10;

const LABELS: Record<string, string> = {
  'decimal point': 'thousands separators',
  'decimal comma': 'decimal commas',
  'dateOrder dmy': 'dates, day first',
  'dateOrder mdy': 'dates, month first',
  'dateOrder ymd': 'dates, year first',
};

export function guessRows(guessed: readonly TableGuesses[]): Record<string, Row[]> {
  const groups = new Map<string, { noun: string; places: string[] }>();
  const unsettled: Row[] = [];
  for (const { table, guesses } of guessed) {
    for (const guess of guesses) {
      const place = guess.column === undefined ? table : `${table}:${guess.column}`;
      if (guess.value === UNSETTLED) {
        unsettled.push([place, `needs ${flagOf(guess.option)}`]);
        continue;
      }
      const label = labelOf(guess);
      const noun = guess.column === undefined ? 'table' : 'column';
      const group = groups.get(label) ?? { noun, places: [] };
      group.places.push(place);
      groups.set(label, group);
    }
  }
  const rows = [...groups].map(([label, { noun, places }]): Row => {
    const examples = places.slice(0, EXAMPLES).join(', ');
    const isWhole = places.length <= EXAMPLES;
    return [label, isWhole ? examples : `${countOf(places.length, noun)}, such as ${examples}`];
  });
  const hidden = unsettled.splice(UNSETTLED_ROWS).length;
  if (hidden > 0) unsettled.push([`and ${formatNumber(hidden)} more`, 'status --json lists all']);
  return {
    'Guessed in files': rows.sort(([a], [b]) => (a < b ? -1 : 1)),
    'Unsettled, and left as written': unsettled,
  };
}

function labelOf({ option, value }: Guess): string {
  if (option === 'separator') return `separator ${value === '\t' ? 'tab' : JSON.stringify(value)}`;
  if (option !== 'headerLine') return LABELS[`${option} ${value}`] ?? `${option} ${value}`;
  if (value === 0) return 'no header';
  return value === 1 ? 'header on line 1' : 'header below line 1';
}
