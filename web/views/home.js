/** What is in the index, and where to start. */
/** @import { View } from '../shell/router.js' */
/** @import { ColumnName, Status } from '../shell/types.js' */
import { card, Folds, grid, heading, numberCell } from '../parts/card.js';
import { batchNote, causeOf, eventList } from '../parts/events.js';
import { drawLive } from '../parts/redraw.js';
import { get } from '../shell/api.js';
import { html } from '../shell/dom.js';
import { batches } from '../shell/history.js';
import { href } from '../shell/router.js';
import { emptyState } from '../shell/states.js';
import { columnLink, count, counted, percent } from '../shell/text.js';

const FIRST_HUBS = 12;
const LATEST_BATCHES = 3;
const EVENTS_PER_BATCH = 3;

/** @typedef {ColumnName & { tables: number }} Hub */

/** @param {View} view */
export function show({ root, signal }) {
  const folds = new Folds(() => redraw());
  /** @returns {Promise<[Status, { hubs: Hub[] }]>} */
  const load = () => Promise.all([get('status', {}, signal), get('hubs', {}, signal)]);
  const redraw = drawLive(root, signal, load, ([status, { hubs }]) => {
    if (status.tables === 0) return emptyIndex();
    const { tables, columns, relations, settings } = status;
    const title = `${counted(relations, 'relation')} among ${counted(tables, 'table')} and ${counted(columns, 'column')}`;
    const rule = `A relation is a join that works: at least ${percent(settings.threshold)} of one column’s values are found in a column of another table.`;
    const caveat = status.mayMissRelations
      ? ' This index is in sketch mode, and may miss some.'
      : '';
    const beside = html('div', { class: 'stack' }, latest(), sources(status));
    return [
      heading(title, rule + caveat),
      html('div', { class: 'ways' }, ways()),
      html('div', { class: 'halves' }, hubCard(hubs, folds), beside),
    ];
  });
}

function emptyIndex() {
  return emptyState(
    'The index has no tables yet',
    'Put a CSV, JSON, Parquet or XLSX file in a watched folder, or send updates with ',
    html('code', {}, 'joinwatch apply'),
    '. This page follows by itself.',
  );
}

function ways() {
  return [
    [href('search'), 'Find a table', 'See what it joins with, and copy the SQL.'],
    [href('search', { by: 'values' }), 'Paste values', 'See which columns hold them.'],
    [href('search', { by: 'file' }), 'Drop a file', 'See which tables it joins with.'],
    [href('path'), 'Connect two tables', 'Get the chain of joins between them.'],
  ].map(([address, title, text]) =>
    html(
      'a',
      { class: 'card padded way', href: address },
      html('b', {}, title),
      html('span', { class: 'muted' }, text),
    ),
  );
}

/**
 * @param {Hub[]} hubs
 * @param {Folds} folds
 */
function hubCard(hubs, folds) {
  const [shown, more] = folds.cut('hubs', hubs, FIRST_HUBS);
  const rows = shown.map((hub) => {
    const { table } = hub;
    const graph = html(
      'a',
      { href: href('graph', { table }), 'aria-label': `Graph of ${table}` },
      'graph',
    );
    return html(
      'tr',
      {},
      html('td', {}, columnLink(hub)),
      numberCell(counted(hub.tables, 'table')),
      numberCell(graph),
    );
  });
  const all = html('a', { href: href('search') }, 'Browse the tables');
  const content =
    hubs.length > 0
      ? grid('hubs', ['Key', '#Pointed at by', ''], rows)
      : html('p', { class: 'padded muted' }, 'No foreign key has been found. ', all);
  return card('Start here', 'The keys that most tables point at', content, more);
}

function latest() {
  const entries = batches
    .slice(-LATEST_BATCHES)
    .reverse()
    .map((batch) => [
      html('p', { class: 'batch muted' }, causeOf(batch), ' · ', batchNote(batch)),
      eventList(
        batch.events.toSorted((a, b) => b.data.score - a.data.score).slice(0, EVENTS_PER_BATCH),
      ),
    ]);
  const none = html('p', { class: 'padded muted' }, 'No events yet.');
  const feed = html('a', { href: href('feed') }, 'Open the feed');
  return card('Latest changes', feed, entries.length > 0 ? entries : none);
}

/** @param {Status} status */
function sources({ sources }) {
  const rows = sources.map(({ source, tables }) =>
    html('tr', {}, html('td', { class: 'name' }, sourceName(source)), numberCell(count(tables))),
  );
  return card('Sources', null, grid('sources', ['Source', '#Tables'], rows));
}

/** @param {string} source */
function sourceName(source) {
  const prefix = /^folder:(.*)$/s.exec(source)?.[1];
  if (prefix === undefined) return source;
  return prefix === '' ? 'folder with no prefix' : `folder, as ${prefix}/`;
}
