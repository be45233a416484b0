/** Events as they happen, newest first. Each batch is one short entry, however large it is. */
/** @import { Batch } from '../shell/history.js' */
/** @import { View } from '../shell/router.js' */
/** @import { RelationEvent } from '../shell/types.js' */
import { card, Folds, heading } from '../parts/card.js';
import { batchNote, causeOf, eventList, totalOf } from '../parts/events.js';
import { drawLive } from '../parts/redraw.js';
import { get } from '../shell/api.js';
import { html } from '../shell/dom.js';
import { batches, changeOf } from '../shell/history.js';
import { href, remember } from '../shell/router.js';
import { emptyState } from '../shell/states.js';
import { count, counted } from '../shell/text.js';

const FIRST_EVENTS = 8;
/** Someone who has scrolled this far is reading, and new entries would move the text. */
const READING_PIXELS = 200;

/** @param {View} view */
export function show({ root, parameters, signal, setTitle }) {
  setTitle('Feed');
  const filter = () => {
    remember(href('feed', { name: name.value || null, change: change.value || null }));
    redraw();
  };
  const name = html('input', {
    type: 'search',
    'aria-label': 'Filter by table or column',
    placeholder: 'Filter by table or column',
    size: 26,
    value: parameters.get('name'),
    oninput: filter,
  });
  const options = ['', 'added', 'changed', 'removed'].map((value) =>
    html('option', { value, selected: value === parameters.get('change') }, value || 'all changes'),
  );
  const change = html('select', { 'aria-label': 'Kind of change', onchange: filter }, options);
  const pause = html('button', {}, 'Pause');
  const list = html('div', { class: 'stack' });
  root.append(
    heading('Feed', 'Relations as they start, change and stop.', name, change, pause),
    list,
  );

  let paused = false;
  let shown = snapshot();
  const isHeld = () => paused || scrollY > READING_PIXELS;
  const folds = new Folds(() => redraw());
  const draw = () => {
    if (!isHeld()) shown = snapshot();
    const waiting = latestSequence() - shown.sequence;
    pause.textContent = paused ? `Resume${waiting > 0 ? ` (${count(waiting)} new)` : ''}` : 'Pause';
    return entries(shown.batches, name.value.trim().toLowerCase(), change.value, folds);
  };
  // The events are here already. The service is asked once, so that its errors are shown.
  let checked = false;
  const check = async () => (checked ||= Boolean(await get('status', {}, signal)));
  const redraw = drawLive(list, signal, check, draw);
  pause.addEventListener('click', () => {
    paused = !paused;
    redraw();
  });
  addEventListener('scrollend', () => isHeld() || redraw(), { signal });
}

function snapshot() {
  const copies = batches.map((batch) => ({
    ...batch,
    counts: { ...batch.counts },
    events: [...batch.events],
  }));
  return { batches: copies.reverse(), sequence: latestSequence() };
}

function latestSequence() {
  const last = batches.at(-1);
  return last === undefined ? 0 : Number(last.events[0].sequence) + totalOf(last) - 1;
}

/**
 * @param {Batch[]} shown
 * @param {string} name
 * @param {string} change
 * @param {Folds} folds
 */
function entries(shown, name, change, folds) {
  if (shown.length === 0)
    return emptyState(
      'No events yet',
      'Change the data, and what that does to its joins appears here.',
    );
  /** @param {RelationEvent} event */
  const matches = (event) => {
    const { from, to } = event.data;
    const names = [from.table, from.column, to.table, to.column];
    return (
      (change === '' || change === changeOf(event)) &&
      names.some((one) => one.toLowerCase().includes(name))
    );
  };
  const cards = shown.flatMap((batch) => {
    const all = batch.events.filter(matches);
    if (all.length === 0) return [];
    const [events, more] = folds.cut(batch.id, all, FIRST_EVENTS);
    const unlisted = totalOf(batch) - batch.events.length;
    const rest =
      unlisted > 0 &&
      html(
        'footer',
        { class: 'muted' },
        `${counted(unlisted, 'further event')} counted, not listed.`,
      );
    return [card(causeOf(batch), batchNote(batch), eventList(events), more ?? rest)];
  });
  const older = [
    'The feed holds the latest events. ',
    html('code', {}, 'joinwatch events'),
    ' prints the whole log.',
  ];
  return cards.length === 0
    ? emptyState('No recent event fits the filter', older)
    : [cards, html('p', { class: 'muted' }, older)];
}
