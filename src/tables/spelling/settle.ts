/**
 * Decides what a column's cells mean. An option comes first, then the column's own cells, then the
 * table's other columns, then the separator. Without any of them, the cells stay as they are written.
 */
import {
  type DateOrder,
  type DecimalMark,
  type SpellingOptions,
  UNSETTLED,
} from '../../model/file-options.js';
import { DATE_ORDERS, type OpenDates, type Survey } from './survey.js';

/** The share of a column's cells that a spelling must fit. */
const FIT = 0.8;
/** Cells that show a spelling are strays if they are under this share of those that it would change. */
const STRAYS = 0.05;
/** A spelling must be shown by this many times as many cells as its rival. */
const LEAD = 4;
/** Short dates are codes if more than this share of the cells of their shape are no dates. */
const FALSE_DATES = 0.01;
/** Short dates fall on this many days of the month, one of them past any hour. Codes seldom do. */
const MONTH_DAYS = 20;
const LATE_DAY = 28;

export interface Hints {
  /** What the table's other columns show, if they agree. */
  readonly decimal?: DecimalMark;
  readonly dateOrder?: DateOrder;
  readonly separator?: string;
}

export interface Verdict<Choice> {
  /** Absent for a column that is of no such kind. */
  readonly choice?: Choice | typeof UNSETTLED;
  /** Whether the column's own cells show it, which makes it a hint for others. */
  readonly isShown?: boolean;
}

export interface ColumnOptions {
  readonly all: SpellingOptions;
  /** Given for this column by name. They hold however few of its cells they fit. */
  readonly named: SpellingOptions;
}

export function settleNumbers(
  survey: Survey,
  options: ColumnOptions,
  hints: Hints,
): Verdict<DecimalMark> {
  const given = options.all.decimal;
  if (given === 'none') return {};
  if (options.named.decimal !== undefined) return { choice: given };
  const { whole, spaced, plain, point, comma, pair, list, pointThree, commaThree } = survey.numbers;
  const { pointCode, commaCode, spaceCode, address } = survey.numbers;
  const either = whole + spaced + spaceCode + pointThree + commaThree;
  const fits = {
    point: either + plain + point + commaCode,
    comma: either + comma + pair + pointCode + (address < comma + pointThree ? address : 0),
  };
  const least = Math.max(1, survey.cells * FIT);
  if (fits.point + fits.comma - either < least) return {};
  const commas = pair + commaThree + commaCode;
  if (list > commas * STRAYS && list * LEAD > comma + point && list > plain) return {};
  if (given !== undefined) return fits[given] >= least ? { choice: given } : {};

  const codes = pointCode + commaCode + spaceCode + survey.twins;
  const others = spaced + plain + point + comma + pair + pointThree + commaThree - survey.twins;
  if (codes * STRAYS > others) return { choice: UNSETTLED };
  const forPoint = plain + point;
  const forComma = comma + pair;
  if (forPoint + forComma + pointThree + commaThree === 0) return { choice: 'point' };
  if (forPoint > forComma * LEAD && forPoint + commaCode >= commaThree * STRAYS) {
    return { choice: 'point', isShown: true };
  }
  const isComma = forComma > forPoint * LEAD && forComma + pointCode >= pointThree * STRAYS;
  if (isComma && comma > 0 && comma >= pair * STRAYS) return { choice: 'comma', isShown: true };
  const hint = hints.decimal ?? hintOfSeparator(survey, hints.separator);
  const against = hint === 'point' ? forComma : forPoint;
  const isHinted = hint !== undefined && fits[hint] >= least && against <= survey.cells * STRAYS;
  return { choice: isHinted ? hint : UNSETTLED };
}

/** Semicolons also separate files with decimal points, so they alone never make 1234 of 1.234. */
function hintOfSeparator(
  { numbers }: Survey,
  separator: string | undefined,
): DecimalMark | undefined {
  if (separator === ',') return 'point';
  if (separator !== ';') return undefined;
  return numbers.pointThree * STRAYS > numbers.pair + numbers.pointCode ? undefined : 'comma';
}

/** `clear` is for a column whose dates need no order. */
export function settleDates(
  survey: Survey,
  options: ColumnOptions,
  hints: Hints,
): Verdict<DateOrder | 'clear'> {
  const given = options.all.dateOrder;
  if (given === 'none') return {};
  if (options.named.dateOrder !== undefined) return { choice: given };
  const { clearDates, openDates: open } = survey;
  const least = Math.max(1, survey.cells * FIT);
  if (clearDates + (open?.count ?? 0) < least) return {};
  if (open === undefined) return { choice: 'clear' };
  const fits = (order: DateOrder): boolean => clearDates + open.fits[order] >= least;
  const isGiven = given !== undefined && fits(given);
  const verdict = isGiven
    ? { choice: given }
    : orderOf(open, likelyOrders(open).filter(fits), hints);
  const order = verdict.choice;
  if (order === undefined || order === UNSETTLED) return verdict;
  if (open.short < (clearDates + open.count) * FIT) return verdict;
  // Sort codes, versions and times look like short dates, and no other column can tell them apart.
  const misfits = survey.falseDates + open.count - open.fits[order];
  const isSlashed = (open.dotted + open.dashed) * 2 <= open.count;
  const days = open.monthDays[order];
  const isCalendar = days.size >= MONTH_DAYS && Math.max(...days) >= LATE_DAY;
  const areDates = misfits <= open.count * FALSE_DATES && (isGiven || isSlashed || isCalendar);
  return areDates ? verdict : { choice: UNSETTLED };
}

/** Whether zeros at the end of a fraction of a second are to go, in a column of times. */
export function tidiesTimes(survey: Survey, options: ColumnOptions): boolean {
  const areTimes = survey.times >= survey.cells * FIT;
  return options.all.dateOrder !== 'none' && survey.untidyTimes > 0 && areTimes;
}

function orderOf(open: OpenDates, orders: DateOrder[], hints: Hints): Verdict<DateOrder> {
  if (orders.length === 1) return { choice: orders[0], isShown: true };
  if (open.unequal === 0 && orders.length > 0 && !orders.includes('ymd')) return { choice: 'dmy' };
  if (open.dotted * 2 > open.count && orders.includes('dmy')) return { choice: 'dmy' };
  return { choice: orders.find((order) => order === hints.dateOrder) ?? UNSETTLED };
}

/** The orders that no other is clearly better than. */
function likelyOrders(open: OpenDates): DateOrder[] {
  const misfits = (order: DateOrder): number => open.count - open.fits[order];
  const fewest = Math.min(...DATE_ORDERS.map(misfits));
  const margin = Math.max(fewest * (LEAD - 1), open.unequal * STRAYS);
  const orders = DATE_ORDERS.filter((order) => misfits(order) - fewest <= margin);
  // Most two-digit years could be days too. Days vary more, and few put a short year first without dashes.
  const [firsts, lasts] = [open.firsts.size, open.lasts.size];
  const mayBeYearFirst = open.dashed * 2 > open.count ? firsts <= lasts * 2 : lasts > firsts;
  return mayBeYearFirst || orders.length === 1 ? orders : orders.filter((order) => order !== 'ymd');
}
