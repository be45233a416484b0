/** One table and its neighbours: `#/graph?table=…`, with `find`, `keys`, `all` and any `open`. */
/** @import { View } from '../shell/router.js' */
/** @import { Choices, Neighbourhood } from './fold.js' */
import { get } from '../shell/api.js';
import { fill, html, useStyles } from '../shell/dom.js';
import { showLive } from '../shell/live.js';
import { go, href, remember } from '../shell/router.js';
import { codeOf, emptyState } from '../shell/states.js';
import { tablePicker } from '../shell/table-picker.js';
import { counted, tableName } from '../shell/text.js';
import { fold } from './fold.js';
import { graphNodes } from './nodes.js';
import { unknownTable } from './unknown.js';
import { keepWired } from './wires.js';

const MOST_NEIGHBOURS = 10_000;
const STARTING_POINTS = 8;

/** @param {string} table */
const graphOf = (table) => href('graph', { table });

/** @param {View} view */
export async function show({ root, parameters, signal, setTitle }) {
  await useStyles(new URL('view.css', import.meta.url));
  const table = parameters.get('table');
  setTitle(table === null ? 'Graph' : `Graph of ${table}`);
  const picker = tablePicker({
    label: 'Table in the middle',
    placeholder: 'Start from a table',
    value: table,
    onPick: (name) => go(graphOf(name)),
  });
  const heading = html('div', { class: 'row graph-heading' }, html('h1', {}, 'Graph'), picker);
  const place = html('div', { class: 'stack' });
  const stage = html('div', { class: 'stage' }, place);
  root.append(heading, stage);
  if (table === null) {
    showLive(place, signal, () => startingPoints(signal));
    return;
  }
  const choices = choicesOf(table, parameters);
  /** @type {Neighbourhood | undefined} */
  let neighbourhood;
  /** @param {Partial<Choices>} change */
  const choose = (change) => {
    remember(addressOf(Object.assign(choices, change)));
    if (neighbourhood !== undefined) fill(place, picture(neighbourhood, choices, choose));
  };
  heading.append(...controls(choices, choose));
  keepWired(stage, place, signal);
  showLive(place, signal, async () => {
    try {
      neighbourhood = await get('neighbours', { table, limit: MOST_NEIGHBOURS }, signal);
      return neighbourhood && picture(neighbourhood, choices, choose);
    } catch (error) {
      if (codeOf(error) !== 'not-found') throw error;
      neighbourhood = undefined;
      return unknownTable(table, graphOf);
    }
  });
}

/**
 * @param {string} table
 * @param {URLSearchParams} parameters
 * @returns {Choices}
 */
function choicesOf(table, parameters) {
  return {
    table,
    find: parameters.get('find') ?? '',
    keysOnly: parameters.get('keys') === 'true',
    all: parameters.get('all') === 'true',
    open: new Set(parameters.getAll('open')),
  };
}

/** @param {Choices} choices */
function addressOf({ table, find, keysOnly, all, open }) {
  const folds = Array.from(open, (key) => `&${new URLSearchParams({ open: key })}`);
  return href('graph', { table, find: find || null, keys: keysOnly, all }) + folds.join('');
}

/**
 * @param {Choices} choices
 * @param {(change: Partial<Choices>) => void} choose
 */
function controls({ table, find, keysOnly }, choose) {
  const label = 'Filter neighbours by name';
  const filter = html('input', {
    type: 'search',
    'aria-label': label,
    placeholder: label,
    value: find,
    oninput: ({ target }) => choose({ find: target.value }),
  });
  const keys = html('input', {
    type: 'checkbox',
    checked: keysOnly,
    onchange: ({ target }) => choose({ keysOnly: target.checked }),
  });
  return [
    filter,
    html('label', { class: 'spread' }, keys, ' Foreign keys only'),
    html('a', { class: 'button', href: href('table', { name: table }) }, 'Details'),
    html('a', { class: 'button', href: href('path', { from: table }) }, 'Path from here'),
  ];
}

/**
 * @param {Neighbourhood} neighbourhood
 * @param {Choices} choices
 * @param {(change: Partial<Choices>) => void} choose
 */
function picture(neighbourhood, choices, choose) {
  const { neighbourCount, relationCount } = neighbourhood;
  if (neighbourCount === 0) return noRelations(choices.table);
  const { leftOut, ...sides } = fold(neighbourhood, choices);
  /** @param {string} key */
  const toggle = (key) => {
    const open = new Set(choices.open);
    if (!open.delete(key)) open.add(key);
    choose({ open });
  };
  const more = { type: 'button', 'data-key': 'all', onclick: () => choose({ all: !choices.all }) };
  const omissions = [
    leftOut.weaker > 0 && `${counted(leftOut.weaker, 'table')} with weaker joins`,
    leftOut.filtered > 0 && `${counted(leftOut.filtered, 'table')} by your filters`,
    leftOut.unlisted > 0 && `${counted(leftOut.unlisted, 'table')} beyond the page's limit`,
  ].filter(Boolean);
  const summary = html(
    'div',
    { class: 'row summary' },
    html(
      'p',
      { role: 'status' },
      `Joins ${counted(neighbourCount, 'table')}, through ${counted(relationCount, 'relation')}.`,
      omissions.length > 0 && ` Left out: ${omissions.join(', ')}.`,
    ),
    (leftOut.weaker > 0 || choices.all) &&
      html('button', { ...more, class: 'quiet' }, choices.all ? 'Show fewer' : 'Show weaker joins'),
    legend(),
  );
  if (sides.left.length + sides.right.length > 0)
    return [summary, graphNodes(sides, choices, toggle)];
  return [summary, emptyState('No neighbour passes the filters', 'Clear them to see the graph.')];
}

function legend() {
  return html(
    'p',
    { class: 'legend', 'aria-hidden': 'true' },
    html('span', { class: 'foreign-key' }, 'foreign key'),
    html('span', { class: 'shared-values' }, 'shared values'),
    'a → b: the values of a are in b',
  );
}

/** @param {string} table */
function noRelations(table) {
  return emptyState(
    'This table joins no other',
    'No column of ',
    tableName(table),
    ' is in a relation. One appears here as soon as it holds. Meanwhile, ',
    html('a', { href: href('table', { name: table }) }, 'see its columns'),
    '.',
  );
}

/** @param {AbortSignal} signal */
async function startingPoints(signal) {
  const { hubs } = await get('hubs', {}, signal);
  const state = emptyState(
    'Choose a table to see what joins it',
    'Type any part of its name above',
    hubs.length > 0 ? ', or try one that many point at:' : '.',
  );
  for (const { table } of hubs.slice(0, STARTING_POINTS))
    state.append(html('a', { href: graphOf(table) }, tableName(table)));
  return state;
}
