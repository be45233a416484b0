/** Rewrites a tally's cells once it is known what they mean. A cell that does not fit stays as it is. */
import type { DateOrder, DecimalMark } from '../../model/file-options.js';
import type { Decode } from '../../sketches/value-hasher.js';
import { CellTally } from '../cell-tally.js';
import { parseDate, respellDate, respellTime } from './dates.js';
import { glance, LONGEST_BYTES, tidyMoment } from './glance.js';
import { respellNumber } from './numbers.js';

/** What is done to a column's cells. It holds only what changes some cell, so equal effects are equal. */
export interface Reading {
  readonly decimal?: DecimalMark;
  readonly dates?: DateOrder | 'clear';
  readonly times?: true;
}

const DATE_BYTES = 'YYYY-MM-DD'.length;
const MOMENT = new Uint8Array(LONGEST_BYTES);

export function isSameReading(a: Reading, b: Reading): boolean {
  return a.decimal === b.decimal && a.dates === b.dates && a.times === b.times;
}

export function respell(cells: CellTally, decode: Decode, reading: Reading): CellTally {
  if (isSameReading(reading, {})) return cells;
  const respelled = new CellTally();
  cells.forEach((bytes, start, end, count) => {
    const kind = glance(bytes, start, end);
    if (kind === 'midnight' && reading.dates)
      respelled.add(bytes, start, start + DATE_BYTES, count);
    else if (kind === 'moment' && reading.dates) {
      respelled.add(MOMENT, 0, tidyMoment(bytes, start, end, MOMENT), count);
    } else {
      const isOpen = kind === 'unknown' || (kind === 'pointThree' && reading.decimal === 'comma');
      const text = isOpen && respellText(decode(bytes.subarray(start, end)).trim(), reading);
      if (text) respelled.addText(text, count);
      else respelled.add(bytes, start, end, count);
    }
  });
  return respelled;
}

function respellText(text: string, { decimal, dates, times }: Reading): string | undefined {
  const time = times && respellTime(text);
  if (time) return time;
  const number = decimal && respellNumber(text, decimal);
  const date = number === undefined && dates && parseDate(text);
  if (!date) return number;
  return respellDate(date, dates === 'clear' ? undefined : dates);
}
