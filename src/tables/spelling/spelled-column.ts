/**
 * A column on its way to its values. It holds back at most one tally of text, and hands on
 * earlier ones as the cells so far suggest. If the whole column says otherwise, it must be read again.
 */
import { type Guess, UNSETTLED } from '../../model/file-options.js';
import type { Work } from '../../model/work.js';
import type { Decode } from '../../sketches/value-hasher.js';
import type { CellTally } from '../cell-tally.js';
import { decodeUtf8 } from '../column-collector.js';
import type { ColumnBuilder, ValueForm, ValuesBuilder } from '../format.js';
import { isSameReading, type Reading, respell } from './respell.js';
import {
  type ColumnOptions,
  type Hints,
  settleDates,
  settleNumbers,
  tidiesTimes,
} from './settle.js';
import { DATE_ORDERS, Survey } from './survey.js';

interface Held {
  readonly cells: CellTally;
  readonly decode: Decode;
}

export interface Settled {
  readonly reading: Reading;
  readonly guesses: Omit<Guess, 'column'>[];
  /** What the column's own cells show. */
  readonly shown: Hints;
}

export class SpelledColumn<Values> implements ColumnBuilder<SpelledColumn<Values>> {
  readonly #form: ValueForm<Values>;
  readonly #builder: ValuesBuilder<Values>;
  readonly #options: ColumnOptions;
  readonly #known: Reading | undefined;
  readonly #survey = new Survey();
  #held: Held | undefined;
  readonly #used: Reading[] = [];
  #values: Values | undefined;

  /** `known` is the outcome of an earlier pass over the same file. */
  constructor(form: ValueForm<Values>, options: ColumnOptions, known?: Reading) {
    this.#form = form;
    this.#builder = form.begin();
    this.#options = options;
    this.#known = known;
  }

  add(cells: CellTally, decode: Decode): Work {
    return this.#take({ cells, decode });
  }

  addTyped(cells: CellTally): Work {
    return this.#consume(cells, decodeUtf8);
  }

  *finish(): Work<SpelledColumn<Values>> {
    if (this.#held === undefined) this.#values = yield* this.#builder.finish();
    return this;
  }

  /** A tally is held only for a cell that may be a number or a date. */
  get isEmpty(): boolean {
    return this.#values !== undefined && this.#form.isEmpty(this.#values);
  }

  settle(hints: Hints): Settled {
    const survey = this.#survey;
    const { all } = this.#options;
    const numbers = settleNumbers(survey, this.#options, hints);
    const dates = settleDates(survey, this.#options, hints);
    const decimal = changesNumbers(survey, numbers.choice) ? numbers.choice : undefined;
    const untidy = DATE_ORDERS.find((order) => survey.untidy[order] > 0);
    const order = survey.openDates || untidy ? dates.choice : undefined;
    const guesses: Settled['guesses'] = [];
    if (decimal && decimal !== all.decimal) guesses.push({ option: 'decimal', value: decimal });
    // A year of four digits that comes first leaves nothing to guess.
    const isYearFirst = order === 'clear' && untidy === 'ymd';
    if (order && order !== all.dateOrder && !isYearFirst) {
      guesses.push({ option: 'dateOrder', value: order === 'clear' ? `${untidy}` : order });
    }
    return {
      reading: {
        decimal: decimal === UNSETTLED ? undefined : decimal,
        dates: order === UNSETTLED ? undefined : order,
        times: tidiesTimes(survey, this.#options) || undefined,
      },
      guesses,
      shown: {
        decimal: numbers.isShown ? (numbers.choice as Hints['decimal']) : undefined,
        dateOrder: dates.isShown ? (dates.choice as Hints['dateOrder']) : undefined,
      },
    };
  }

  /** Whether the tallies that have been handed on were read in this way. */
  agreesWith(reading: Reading): boolean {
    return this.#used.every((used) => isSameReading(used, reading));
  }

  *values(reading: Reading): Work<Values> {
    yield* this.#release(reading);
    return this.#values ?? (yield* this.#builder.finish());
  }

  *#take(tally: Held): Work {
    if (this.#known !== undefined) return yield* this.#handOn(tally, this.#known);
    const { cells, decode } = tally;
    const before = this.#survey.changeable;
    this.#survey.add(cells, decode);
    if (this.#survey.changeable === before) return yield* this.#consume(cells, decode);
    yield;
    if (this.#held !== undefined) {
      const { reading } = this.settle({});
      if (!this.#used.some((used) => isSameReading(used, reading))) this.#used.push(reading);
      yield* this.#release(reading);
    }
    // A format learns its file's encoding from decoding, and has finished before this is released.
    if (!cells.isAscii) {
      cells.forEach((bytes, start, end) => {
        decode(bytes.subarray(start, end));
      });
    }
    this.#held = tally;
  }

  *#release(reading: Reading): Work {
    const tally = this.#held;
    this.#held = undefined;
    if (tally !== undefined) yield* this.#handOn(tally, reading);
  }

  *#handOn({ cells, decode }: Held, reading: Reading): Work {
    const respelled = respell(cells, decode, reading);
    if (respelled !== cells) cells.clear();
    yield;
    yield* this.#consume(respelled, decode);
  }

  *#consume(cells: CellTally, decode: Decode): Work {
    yield* this.#builder.add(cells, decode);
    cells.clear();
  }
}

function changesNumbers({ numbers }: Survey, choice: string | undefined): boolean {
  const { spaced, spaceCode, commaThree, pointThree, comma, pair, pointCode, address } = numbers;
  const underPoint = spaced + spaceCode + commaThree + numbers.point + numbers.commaCode;
  if (choice !== 'comma') return choice === UNSETTLED || underPoint > 0;
  return spaced + spaceCode + commaThree + pointThree + comma + pair + pointCode + address > 0;
}
