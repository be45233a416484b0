/** One table of a join: its cells as programs see them, and the keys that programs make of them. */
import type { Rows } from '../../model/rows.js';
import { createNormaliser, type Normaliser, type ValueRules } from '../../model/value.js';
import type { Work } from '../../model/work.js';
import { applyStep, constantsOf, type Program } from './program.js';
import { sampleRows } from './sampling.js';

/** Rows between two pauses of a loop over a table, less one: a mask. */
export const STRIDE = 1023;
const PROFILE_ROWS = 1000;
/** Rows of the key indexes that are kept for use again. */
const CACHED_ROWS = 3_000_000;
const NOT_ASCII = /[\u0080-\uffff]/;

export interface Keys {
  /** A number for each distinct key, in order of appearance. */
  readonly ids: ReadonlyMap<string, number>;
  /** Each row's key, or -1 if it is missing. */
  readonly ofRow: Int32Array;
  /** How many rows have each key. */
  readonly counts: readonly number[];
}

export class Side {
  readonly rows: Rows;
  readonly rules: ValueRules;
  readonly normalise: Normaliser;
  /** The columns that a join may use. */
  readonly columns: readonly number[];
  readonly sample: readonly number[];
  readonly #keys = new Map<string, Keys>();
  readonly #values = new Map<number, readonly string[]>();

  constructor(rows: Rows, rules: ValueRules, columns: readonly number[]) {
    this.rows = rows;
    this.rules = rules;
    this.columns = columns;
    this.normalise = createNormaliser(rules);
    this.sample = sampleRows(rows.count, PROFILE_ROWS, 1);
  }

  /** As a value, except that numerals and missing values keep their spelling: parts of it count. */
  text(column: number, row: number): string {
    const trimmed = this.rows.cells[column][row].trim();
    const folded = this.rules.caseSensitive ? trimmed : trimmed.toLowerCase();
    return NOT_ASCII.test(folded) ? folded.normalize('NFC') : folded;
  }

  /** The distinct values of a column in the sample. */
  values(column: number): readonly string[] {
    let values = this.#values.get(column);
    if (values === undefined) {
      const all = new Set(this.sample.map((row) => this.normalise(this.rows.cells[column][row])));
      values = [...all].filter((value) => value !== undefined);
      this.#values.set(column, values);
    }
    return values;
  }

  run(program: Program, row: number): string {
    let result = '';
    for (const piece of program) {
      if (typeof piece === 'string') result += piece;
      else result += piece.steps.reduce(applyStep, this.text(piece.column, row));
    }
    return result;
  }

  /** Undefined if the value is missing, or if the row adds nothing to the program's constants. */
  value(program: Program, row: number): string | undefined {
    const [first] = program;
    if (program.length === 1 && typeof first !== 'string' && first.steps.length === 0)
      return this.normalise(this.rows.cells[first.column][row]);
    const text = this.run(program, row);
    return text.length < 256 && text === constantsOf(program) ? undefined : this.normalise(text);
  }

  key(programs: readonly Program[], row: number): string | undefined {
    if (programs.length === 1) return this.value(programs[0], row);
    const values = programs.map((program) => this.value(program, row));
    return values.includes(undefined) ? undefined : JSON.stringify(values);
  }

  *keys(programs: readonly Program[]): Work<Keys> {
    const name = JSON.stringify(programs);
    const keys = this.#keys.get(name) ?? (yield* this.index((row) => this.key(programs, row)));
    this.#keys.delete(name);
    this.#keys.set(name, keys);
    if (this.#keys.size > Math.max(2, CACHED_ROWS / this.rows.count))
      this.#keys.delete(this.#keys.keys().next().value as string);
    return keys;
  }

  *index(keyOf: (row: number) => string | undefined): Work<Keys> {
    const ids = new Map<string, number>();
    const ofRow = new Int32Array(this.rows.count).fill(-1);
    const counts: number[] = [];
    for (let row = 0; row < ofRow.length; row++) {
      if ((row & STRIDE) === 0) yield;
      const key = keyOf(row);
      if (key === undefined) continue;
      let id = ids.get(key);
      if (id === undefined) {
        id = counts.push(0) - 1;
        ids.set(key, id);
      }
      ofRow[row] = id;
      counts[id]++;
    }
    return { ids, ofRow, counts };
  }
}

export interface Sides {
  readonly left: Side;
  readonly right: Side;
  /** The user named the columns, so a join on them is no coincidence, and must use them all. */
  readonly named: boolean;
}
