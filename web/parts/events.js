/** Events in words. */
/** @import { Batch } from '../shell/history.js' */
/** @import { RelationEvent } from '../shell/types.js' */
import { html } from '../shell/dom.js';
import { changeOf } from '../shell/history.js';
import { columnLink, count, percent } from '../shell/text.js';
import { shortCardinality } from './relations.js';

const TIME = new Intl.DateTimeFormat('en', { timeStyle: 'medium', hourCycle: 'h23' });
const DATE = new Intl.DateTimeFormat('en', { dateStyle: 'medium' });

/** @type {Record<string, string>} */
const CAUSES = {
  backfill: 'First load',
  data: 'Data changed',
  settings: 'Settings or pins changed',
  upgrade: 'Upgrade',
};

/** @type {Record<string, string>} */
const REASONS = {
  dropped: 'a column is gone',
  excluded: 'a column is excluded',
  ignored: 'the pair is ignored',
  'too-few-values': 'too few values are left',
  coincidence: 'now taken for a coincidence',
  displaced: 'displaced by better matches',
};

/** @param {Batch} batch */
export function causeOf({ cause }) {
  return CAUSES[cause] ?? cause;
}

/** @param {Batch} batch */
export function totalOf({ counts }) {
  return Object.values(counts).reduce((sum, number) => sum + number, 0);
}

/** @param {Batch} batch */
export function batchNote({ time, counts, cut }) {
  const date = new Date(time);
  const day = DATE.format(date) === DATE.format(new Date()) ? '' : `${DATE.format(date)} `;
  const sums = Object.entries(counts).map(([change, number]) => `${count(number)} ${change}`);
  return [
    html('time', { datetime: time, title: time }, day, TIME.format(date)),
    ` · ${cut ? 'at least ' : ''}${sums.join(', ')}`,
  ];
}

/** @param {RelationEvent[]} events */
export function eventList(events) {
  const items = events.map((event) => {
    const change = changeOf(event);
    const { from, to } = event.data;
    return html(
      'li',
      {},
      html('span', { class: `badge ${change}` }, change),
      html('span', {}, columnLink(from), html('span', { class: 'muted' }, ' → '), columnLink(to)),
      html('span', { class: 'muted' }, detailOf(event)),
    );
  });
  return html('ul', { class: 'events' }, items);
}

/** @param {RelationEvent} event */
function detailOf({ data }) {
  const { kind, cardinality, containment, overlap, from, reason, previous } = data;
  if (reason === 'below-threshold') return `only ${percent(containment)} found`;
  if (reason !== undefined) return REASONS[reason] ?? reason;
  const now = `${kind.replace('-', ' ')}, ${shortCardinality(cardinality)}, ${percent(containment)} found`;
  if (previous === undefined) return now;
  const { step } = previous;
  const before = [
    previous.kind !== kind && previous.kind.replace('-', ' '),
    previous.cardinality !== cardinality && shortCardinality(previous.cardinality),
    step !== Math.floor((20 * overlap) / from.distinct) &&
      (step === 20 ? '100%' : `${step * 5}–${step * 5 + 5}%`),
  ];
  return `${now}; was ${before.filter(Boolean).join(', ')}`;
}
