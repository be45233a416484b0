/**
 * Proposes transformations where parts occur in every combination, as hours, minutes and seconds
 * do. No text is rare there, so no pair of rows can be guessed; but each part of the whole key takes
 * the same values as one column of the other table.
 */
import type { Work } from '../../model/work.js';
import type { Extract, Program } from './program.js';
import type { Direction } from './row-pairs.js';
import type { Side } from './side.js';

const MAX_PARTS = 4;
/** Orders of columns that are proposed for one key: all that three alike columns have. */
const MAX_ORDERS = 6;
const MAX_LENGTH = 200;
/** The Jaccard similarity from which a part and a column take the same values. */
const ALIKE = 0.8;
/** Splitting at it leaves the words at odd places, and the marks around them at even ones. */
const WORD = /([\p{L}\p{M}]+|\p{N}+)/u;

/** The order in which the source has its columns comes first, since values may not tell. */
export function* gridPrograms(direction: Direction, targetColumn: number): Work<Program[]> {
  const { source, target, sourceColumns } = direction;
  const rows = textsOf(target, targetColumn).map((text) => text.split(WORD));
  if (rows.length === 0 || rows.some(({ length }) => length !== rows[0].length)) return [];
  let programs: Program[] = [[]];
  let varying = 0;
  for (let place = 0; place < rows[0].length; place++) {
    const values = new Set(rows.map((row) => row[place]));
    if (values.size === 1) {
      programs = programs.map((program) => withConstant(program, rows[0][place]));
      continue;
    }
    if (++varying > MAX_PARTS || values.size > rows.length / 2) return [];
    const fitting: Extract[] = [];
    for (const column of sourceColumns) {
      const extract = extractGiving(values, source, column);
      if (extract) fitting.push(extract);
      yield;
    }
    programs = programs
      .flatMap((program) =>
        fitting
          .filter(({ column }) => !orderOf(program).includes(column))
          .map((extract) => [...program, extract]),
      )
      .sort((a, b) => disorder(a) - disorder(b))
      .slice(0, MAX_ORDERS);
    if (programs.length === 0) return [];
  }
  return varying < 2 ? [] : programs;
}

function textsOf(side: Side, column: number): string[] {
  const texts = side.sample.map((row) => side.text(column, row));
  return texts.filter((text) => text.length <= MAX_LENGTH && side.normalise(text) !== undefined);
}

function withConstant(program: Program, text: string): Program {
  const last = program.at(-1);
  if (typeof last === 'string') return [...program.slice(0, -1), last + text];
  return text === '' ? program : [...program, text];
}

/** The column, with or without leading zeros, if it takes about these values. */
function extractGiving(
  wanted: ReadonlySet<string>,
  side: Side,
  column: number,
): Extract | undefined {
  let [best, most]: [Extract | undefined, number] = [undefined, ALIKE];
  for (const steps of [[], [{ kind: 'pad' }], [{ kind: 'unpad' }]] as const) {
    const extract = { column, steps };
    const given = new Set(side.sample.map((row) => side.run([extract], row)));
    const shared = [...given].filter((value) => wanted.has(value)).length;
    const similarity = shared / (given.size + wanted.size - shared);
    if (similarity > most) [best, most] = [extract, similarity];
  }
  return best;
}

function orderOf(program: Program): number[] {
  return program.flatMap((piece) => (typeof piece === 'string' ? [] : [piece.column]));
}

/** Least for neighbouring columns read from left to right, then from right to left. */
function disorder(program: Program): number {
  const order = orderOf(program);
  return order.slice(1).reduce((sum, column, at) => sum + Math.abs(column - order[at] - 0.1), 0);
}
