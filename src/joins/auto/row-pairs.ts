/**
 * Guesses which rows join, from the q-grams that they share (thesis, section 4.4.1). A q-gram votes
 * for each value that holds it, the more strongly the longer and the rarer it is. The thesis keeps
 * one q-gram for a pair; adding them up also finds keys whose every part is common, such as times.
 */
import type { Work } from '../../model/work.js';
import { rowsLike, SEARCHED_LENGTH, sampleRows } from './sampling.js';
import type { Side } from './side.js';
import { MAX_GRAM, type Range, SuffixArray } from './suffix-array.js';

const MIN_GRAM = 3;
/** A q-gram with more places than this says too little to be worth counting. */
const MAX_PLACES = 4000;
/** Characters in the suffix arrays of one table, and in that of one column. */
const TABLE_CHARACTERS = 2_400_000;
const COLUMN_CHARACTERS = 800_000;
const MAX_PAIRS = 100;
/** Votes for one pair of columns. Repetitive text reaches this before the probes run out. */
const MAX_VOTES = 5_000_000;
const MAX_CONTENDERS = 300;
const WORD = /[\p{L}\p{M}]+|\p{N}+/gu;

export interface RowPair {
  readonly source: number;
  readonly target: number;
  readonly score: number;
}

/** Pairs of rows, surest first, that one pair of columns suggests. */
export interface Group {
  /** Undefined if the words of the whole source row were looked for. */
  readonly sourceColumn: number | undefined;
  readonly targetColumn: number;
  readonly pairs: readonly RowPair[];
  readonly score: number;
}

export interface Direction {
  readonly source: Side;
  readonly target: Side;
  readonly sourceColumns: readonly number[];
  readonly targetColumns: readonly number[];
}

/** The most promising group first. */
export function* findRowPairs(direction: Direction, probeCount: number): Work<Group[]> {
  const { source, target, sourceColumns, targetColumns } = direction;
  const rows = sampleRows(source.rows.count, probeCount, 3);
  const probes = sourceColumns.map((column) => rows.map((row) => searched(source, column, row)));
  const characters = Math.min(COLUMN_CHARACTERS, TABLE_CHARACTERS / targetColumns.length);
  const groups: Group[] = [];
  for (const targetColumn of targetColumns) {
    const values = yield* valuesOf(target, targetColumn, probes.flat(), characters);
    const ballot = new Ballot(yield* SuffixArray.of([...values.keys()]), values);
    for (const [at, sourceColumn] of sourceColumns.entries()) {
      const seen = new Set<string>();
      const pairs = yield* ballot.pairs(rows, (probe) => {
        if (!seen.has(probes[at][probe])) ballot.voteByGrams(probes[at][probe]);
        seen.add(probes[at][probe]);
      });
      groups.push({ sourceColumn, targetColumn, pairs, score: scoreOf(pairs) });
    }
    if (sourceColumns.length < 2) continue;
    const pairs = yield* ballot.pairs(rows, (probe) => {
      for (const texts of probes) ballot.voteByWords(texts[probe]);
    });
    groups.push({ sourceColumn: undefined, targetColumn, pairs, score: scoreOf(pairs) });
  }
  return groups.filter(({ pairs }) => pairs.length >= 2).sort((a, b) => b.score - a.score);
}

/** The root keeps a few pairs of long texts from outweighing many pairs of short keys. */
function scoreOf(pairs: readonly RowPair[]): number {
  return pairs.reduce((sum, { score }) => sum + Math.sqrt(score), 0);
}

function searched(side: Side, column: number, row: number): string {
  return side.text(column, row).slice(0, SEARCHED_LENGTH).toLowerCase();
}

/** A column's distinct texts, each with a row that has it: all, or those most like the probes. */
function* valuesOf(
  side: Side,
  column: number,
  probes: readonly string[],
  characters: number,
): Work<Map<string, number>> {
  const sampled = side.sample.map((row) => searched(side, column, row).length + 1);
  const size = Math.ceil((characters * sampled.length) / sampled.reduce((a, b) => a + b, 0));
  const cells = side.rows.cells[column];
  const rows = cells.length > size ? yield* rowsLike(cells, probes, size) : cells.keys();
  const values = new Map<string, number>();
  let [room, done] = [2 * characters, 0];
  for (const row of rows) {
    if ((done++ & 2047) === 0) yield;
    const text = searched(side, column, row);
    if (text === '' || values.has(text)) continue;
    values.set(text, row);
    room -= text.length;
    if (room < 0) break;
  }
  return values;
}

class Ballot {
  readonly #index: SuffixArray;
  readonly #texts: readonly string[];
  readonly #rows: readonly number[];
  readonly #votes: Float64Array;
  /** The last q-gram that voted for each value, so that none votes twice. */
  readonly #voters: Int32Array;
  #voter = 0;
  #cast = 0;
  /** The words of the probe. */
  #words: string[] = [];
  #touched: number[] = [];

  constructor(index: SuffixArray, values: ReadonlyMap<string, number>) {
    this.#index = index;
    this.#texts = [...values.keys()];
    this.#rows = [...values.values()];
    this.#votes = new Float64Array(values.size);
    this.#voters = new Int32Array(values.size);
  }

  /** Each probe with its winner. Of several probes with one winner, only the surest is kept. */
  *pairs(rows: readonly number[], vote: (probe: number) => void): Work<RowPair[]> {
    const byTarget = new Map<number, RowPair>();
    this.#cast = 0;
    for (const [probe, source] of rows.entries()) {
      if (this.#cast > MAX_VOTES) break;
      this.#words = [];
      vote(probe);
      this.#creditInitials();
      const pair = this.#winner(source);
      if (pair && pair.score > (byTarget.get(pair.target)?.score ?? 0))
        byTarget.set(pair.target, pair);
      if ((probe & 15) === 0) yield;
    }
    return [...byTarget.values()].sort((a, b) => b.score - a.score).slice(0, MAX_PAIRS);
  }

  voteByGrams(text: string): void {
    let reached = 0;
    for (let from = 0; from + MIN_GRAM <= text.length; from++) {
      const range = this.#index.longest(text, from);
      if (range.length < MIN_GRAM || from + range.length <= reached) continue;
      this.#vote(range);
      reached = from + range.length;
      if (range.length === MAX_GRAM) from += MAX_GRAM / 2;
    }
    this.voteByWords(text);
  }

  voteByWords(text: string): void {
    for (const word of new Set(text.match(WORD))) {
      this.#words.push(word);
      // A number may be written with zeros before it on one side only.
      const sought = word.replace(/^0+(\d)/, '$1');
      for (const spelling of sought === word ? [word] : [word, sought]) {
        const range = this.#index.longest(spelling, 0);
        if (range.length === Math.min(spelling.length, MAX_GRAM)) this.#vote(range);
      }
    }
  }

  #vote({ start, end, length }: Range): void {
    if (end - start > MAX_PLACES) return;
    const weight = length * Math.log(1 + this.#rows.length / (end - start));
    this.#voter++;
    this.#cast += end - start;
    for (let place = start; place < end; place++) {
      const value = this.#index.owner(place);
      if (this.#voters[value] === this.#voter) continue;
      this.#voters[value] = this.#voter;
      if (this.#votes[value] === 0) this.#touched.push(value);
      this.#votes[value] += weight;
    }
  }

  /** Among the many values that hold a surname, favours one whose other letters are initials. */
  #creditInitials(): void {
    const words = this.#words.filter((word) => word.length >= MIN_GRAM);
    if (words.length < 2 || words.length > 6 || this.#touched.length > MAX_CONTENDERS) return;
    for (const value of this.#touched) {
      const [first] = this.#texts[value].match(/^\p{L}+/u) ?? [''];
      const word = words.find((one) => first.length > one.length && first.endsWith(one));
      if (word === undefined) continue;
      const initials = words.filter((other) => other !== word).map((other) => other[0]);
      if (initials.join('').includes(first.slice(0, -word.length))) this.#votes[value] *= 2;
    }
  }

  /** A pair is the surer the further it leads. Of equals, the shorter value is more fully explained. */
  #winner(source: number): RowPair | undefined {
    let [winner, most, next] = [-1, 0, 0];
    for (const value of this.#touched) {
      const votes = this.#votes[value] - this.#texts[value].length * 1e-6;
      this.#votes[value] = 0;
      next = Math.max(next, Math.min(votes, most));
      if (votes > most) {
        winner = value;
        most = votes;
      }
    }
    this.#touched = [];
    return winner < 0
      ? undefined
      : { source, target: this.#rows[winner], score: most - 0.8 * next };
  }
}
