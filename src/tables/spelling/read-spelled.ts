/** Runs a format, and settles the spelling of each column that it gives. */
import { quoted } from '../../model/errors.js';
import { type FileRules, type Guess, UNSETTLED } from '../../model/file-options.js';
import type { Work } from '../../model/work.js';
import { runInSlices } from '../../operators/slices.js';
import type {
  ColumnForm,
  FormatResult,
  FormatTable,
  FormatWarning,
  TableColumn,
  ValueForm,
} from '../format.js';
import type { Reading } from './respell.js';
import type { Hints } from './settle.js';
import { type Settled, SpelledColumn } from './spelled-column.js';

export type Run = <Values>(form: ColumnForm<Values>) => Promise<FormatResult<Values>>;

const NAMED_IN_WARNING = 3;
const DOUBTS = {
  decimal: ['numbers', '--decimal point, comma or none'],
  dateOrder: ['dates', '--date-order dmy, mdy, ymd or none'],
};

/** `usualSeparator` is the file's unless one is given or the format guesses another. */
export async function readSpelled<Values>(
  run: Run,
  form: ValueForm<Values>,
  rules: FileRules,
  usualSeparator: string | undefined,
): Promise<FormatResult<Values>> {
  const readings = new Map<string, Reading>();
  const spelled: ColumnForm<SpelledColumn<Values>> = {
    begin: (column, sheet) =>
      new SpelledColumn(form, rules.ofColumn(column, sheet), readings.get(keyOf(column, sheet))),
    isEmpty: (column) => column.isEmpty,
  };
  let result = await run(spelled);
  const guesses = new Map<string | undefined, Guess[]>();
  const warnings: FormatWarning[] = [];
  let agrees = true;
  for (const table of result.tables) {
    const own: Guess[] = [];
    const guessed = table.guesses.find(({ option }) => option === 'separator')?.value.toString();
    const separator = rules.file.separator ?? guessed ?? usualSeparator;
    const settled = await runInSlices(settleTable(table, separator));
    for (const [position, { name, values }] of table.columns.entries()) {
      const { reading } = settled[position];
      readings.set(keyOf(name, table.sheet), reading);
      agrees &&= values.agreesWith(reading);
      own.push(...settled[position].guesses.map((guess) => ({ column: name, ...guess })));
    }
    guesses.set(table.sheet, own);
    warnings.push(...warningsOf(own, table.sheet));
  }
  if (!agrees) {
    // The first pass's values are let go before the second makes its own.
    result.tables.length = 0;
    result = await run(spelled);
  }
  const tables: FormatTable<Values>[] = [];
  for (const table of result.tables) {
    const columns: TableColumn<Values>[] = [];
    for (const { name, values } of table.columns) {
      const reading = readings.get(keyOf(name, table.sheet)) ?? {};
      columns.push({ name, values: await runInSlices(values.values(reading)) });
    }
    const all = [...table.guesses, ...(guesses.get(table.sheet) ?? [])];
    tables.push({ ...table, columns, guesses: all });
  }
  return { ...result, tables, warnings: [...result.warnings, ...warnings] };
}

function* settleTable<Values>(
  table: FormatTable<SpelledColumn<Values>>,
  separator: string | undefined,
): Work<Settled[]> {
  const alone: Settled[] = [];
  for (const { values } of table.columns) {
    alone.push(values.settle({}));
    yield;
  }
  const [decimals, orders] = [
    new Set(alone.flatMap(({ shown }) => shown.decimal ?? [])),
    new Set(alone.flatMap(({ shown }) => shown.dateOrder ?? [])),
  ];
  const hints: Hints = {
    decimal: decimals.size === 1 ? [...decimals][0] : undefined,
    dateOrder: orders.size === 1 ? [...orders][0] : undefined,
    separator,
  };
  return alone.map((settled, position) =>
    settled.guesses.some(({ value }) => value === UNSETTLED)
      ? table.columns[position].values.settle(hints)
      : settled,
  );
}

/** One for each option, however wide the table is. */
function warningsOf(guesses: readonly Guess[], sheet: string | undefined): FormatWarning[] {
  return Object.entries(DOUBTS).flatMap(([option, [things, remedy]]) => {
    const open = guesses.filter((guess) => guess.option === option && guess.value === UNSETTLED);
    if (open.length === 0) return [];
    const names = open.slice(0, NAMED_IN_WARNING).map(({ column }) => quoted(`${column}`));
    const more = open.length > names.length ? ` and ${open.length - names.length} more` : '';
    const columns = `${open.length === 1 ? 'column' : 'columns'} ${names.join(', ')}${more}`;
    const message = `the ${things} in ${columns} can be read in more than one way, so they stay as written; settle it with ${remedy}, or an entry of --files`;
    return [{ sheet, message }];
  });
}

function keyOf(column: string, sheet: string | undefined): string {
  return sheet === undefined ? `:${column}` : JSON.stringify([column, sheet]);
}
