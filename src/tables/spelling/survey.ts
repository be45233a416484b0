/** What a column's cells say of its spelling. It only counts, so the order of the rows cannot matter. */
import type { DateOrder } from '../../model/file-options.js';
import type { Decode } from '../../sketches/value-hasher.js';
import type { CellTally } from '../cell-tally.js';
import { hasShortShape, parseDate, respellDate, respellTime, type WrittenDate } from './dates.js';
import { glance, isTidyMoment } from './glance.js';
import { isTwin, NUMBER_KINDS, type NumberKind, numberKind } from './numbers.js';

export const DATE_ORDERS: readonly DateOrder[] = ['dmy', 'mdy', 'ymd'];

/** Up to this many different words, such as `NA` or `-`, stand for no value and count for nothing. */
const PLACEHOLDERS = 5;
const NO_NUMBERS = Object.fromEntries(NUMBER_KINDS.map((kind) => [kind, 0]));

/** The dates whose order the cell itself does not show. */
export class OpenDates {
  count = 0;
  /** How many are a date in each order. */
  readonly fits = { dmy: 0, mdy: 0, ymd: 0 };
  /** How many differ between day first and month first. */
  unequal = 0;
  dotted = 0;
  dashed = 0;
  short = 0;
  /** The days of the month that they fall on in each order. */
  readonly monthDays = { dmy: new Set<number>(), mdy: new Set<number>(), ymd: new Set<number>() };
  readonly firsts = new Set<number>();
  readonly lasts = new Set<number>();

  add({ days, separator, first, last, isShort }: WrittenDate, count: number): void {
    this.count += count;
    for (const order of DATE_ORDERS) {
      const day = days[order];
      if (day === undefined) continue;
      this.fits[order] += count;
      this.monthDays[order].add(Number(day.slice(-2)));
    }
    if (isShort) this.short += count;
    if (days.dmy !== days.mdy) this.unequal += count;
    if (separator === '.') this.dotted += count;
    if (separator === '-') this.dashed += count;
    this.firsts.add(first);
    this.lasts.add(last);
  }
}

export class Survey {
  readonly numbers = { ...NO_NUMBERS } as Record<NumberKind, number>;
  /** How many of the `commaThree` may be lists of two. */
  twins = 0;
  openDates: OpenDates | undefined;
  /** Cells such as 40-47-84, which have the shape of a short date but are none. */
  falseDates = 0;
  /** Times without a date, and how many of them are not in their canonical text. */
  times = 0;
  untidyTimes = 0;
  /** Dates and timestamps in text that show their own order. */
  clearDates = 0;
  /** By order, how many of those are not in their canonical text. */
  readonly untidy = { dmy: 0, mdy: 0, ymd: 0 };
  /** How many cells some reading could change. */
  changeable = 0;
  #cells = 0;
  #wordCells = 0;
  readonly #words = new Set<string>();

  /** The text cells, apart from placeholders. */
  get cells(): number {
    return this.#cells - (this.#words.size > PLACEHOLDERS ? 0 : this.#wordCells);
  }

  add(cells: CellTally, decode: Decode): void {
    cells.forEach((bytes, start, end, count) => {
      this.#cells += count;
      const kind = glance(bytes, start, end);
      // Looking a count up by a name that varies would be slow for the two commonest kinds.
      if (kind === 'whole') this.numbers.whole += count;
      else if (kind === 'plain') this.numbers.plain += count;
      else if (kind === 'pointThree') this.#addNumber(kind, count);
      else if (kind === 'word') {
        this.#wordCells += count;
        if (this.#words.size <= PLACEHOLDERS) this.#words.add(decode(bytes.subarray(start, end)));
      } else if (kind === 'unknown')
        this.#addText(decode(bytes.subarray(start, end)).trim(), count);
      else if (kind === 'day') this.clearDates += count;
      else if (kind !== 'other') {
        this.clearDates += count;
        if (kind === 'midnight' || !isTidyMoment(bytes, start, end)) this.#addUntidy('ymd', count);
      }
    });
  }

  #addText(text: string, count: number): void {
    const kind = numberKind(text);
    if (kind !== undefined) {
      this.#addNumber(kind, count);
      if (kind === 'commaThree' && isTwin(text)) this.twins += count;
      return;
    }
    const date = parseDate(text);
    if (date === undefined) {
      this.#addUndated(text, count);
      return;
    }
    const order = DATE_ORDERS.find((each) => date.days[each] !== undefined) as DateOrder;
    const canonical = respellDate(date, order) as string;
    if (date.isClear) {
      this.clearDates += count;
      if (canonical !== text) this.#addUntidy(order, count);
    } else {
      this.openDates ??= new OpenDates();
      this.openDates.add(date, count);
      this.changeable += count;
    }
  }

  #addUndated(text: string, count: number): void {
    if (hasShortShape(text)) this.falseDates += count;
    const time = respellTime(text);
    if (time === undefined) return;
    this.times += count;
    if (time === text) return;
    this.untidyTimes += count;
    this.changeable += count;
  }

  #addNumber(kind: NumberKind, count: number): void {
    this.numbers[kind] += count;
    if (kind !== 'whole' && kind !== 'plain' && kind !== 'list') this.changeable += count;
  }

  #addUntidy(order: DateOrder, count: number): void {
    this.untidy[order] += count;
    this.changeable += count;
  }
}
