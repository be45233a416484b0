/** The best ways to join two tables: `#/path?from=…&to=…`, and `more=true` for more of them. */
/** @import { View } from '../shell/router.js' */
import { unknownTable } from '../graph/unknown.js';
import { get } from '../shell/api.js';
import { html, useStyles } from '../shell/dom.js';
import { showLive } from '../shell/live.js';
import { href, remember } from '../shell/router.js';
import { codeOf, emptyState } from '../shell/states.js';
import { tablePicker } from '../shell/table-picker.js';
import { counted, tableName } from '../shell/text.js';
import { pathCard } from './card.js';

const PATHS = { first: 3, most: 10 };
const CAVEAT =
  'The SQL compares values as they are stored, so columns that differ in case, spaces or format may need a conversion. A composite key needs its other columns added.';

/** @typedef {{ from: string | null, to: string | null, more: boolean }} Question */

/** @param {View} view */
export async function show({ root, parameters, signal, setTitle }) {
  await useStyles(new URL('view.css', import.meta.url));
  /** @type {Question} */
  let question = {
    from: parameters.get('from'),
    to: parameters.get('to'),
    more: parameters.get('more') === 'true',
  };
  /** @param {Partial<Question>} change */
  const ask = (change) => {
    question = { ...question, ...change };
    remember(href('path', question));
    refresh();
  };
  const [from, to] = /** @type {const} */ (['from', 'to']).map((end) =>
    tablePicker({
      label: `${end === 'from' ? 'From' : 'To'} table`,
      value: question[end],
      onPick: (table) => ask({ [end]: table, more: false }),
    }),
  );
  const swap = () => {
    ask({ from: question.to, to: question.from });
    const [first, second] = root.querySelectorAll('input');
    first.value = question.from ?? '';
    second.value = question.to ?? '';
  };
  const button = html('button', { type: 'button', onclick: swap }, 'Swap');
  const place = html('div', { class: 'stack' });
  const heading = html('h1', {}, 'Join path');
  root.append(html('div', { class: 'row path-heading' }, heading, from, 'to', to, button), place);
  const refresh = showLive(place, signal, () => {
    const ends = [question.from, question.to];
    setTitle(ends.includes(null) ? 'Join path' : `Path from ${ends.join(' to ')}`);
    return answer(question, () => ask({ more: !question.more }), signal);
  });
}

/**
 * @param {Question} question
 * @param {() => void} toggleMore
 * @param {AbortSignal} signal
 */
async function answer({ from, to, more }, toggleMore, signal) {
  if (from === null || to === null)
    return emptyState(
      from === to ? 'Choose two tables' : 'Choose the other table',
      'You get the best chains of joins between them, each with its SQL.',
    );
  if (from === to) return emptyState('That is the same table twice', 'Choose another for one end.');
  const shown = more ? PATHS.most : PATHS.first;
  // One more than is shown tells whether there are more.
  const limit = Math.min(shown + 1, PATHS.most);
  const { paths } = await get('paths', { from, to, limit }, signal).catch((error) => {
    if (codeOf(error) === 'not-found') return { paths: [] };
    throw error;
  });
  if (paths.length === 0) return whyNone(from, to, signal);
  const toggle = { type: 'button', 'data-key': 'more', onclick: toggleMore };
  const button = html('button', toggle, more ? 'Show fewer paths' : 'Show more paths');
  return [
    paths.slice(0, shown).map(pathCard),
    paths.length > PATHS.first && html('div', {}, button),
    html('p', { class: 'muted' }, CAVEAT),
  ];
}

/**
 * @param {string} from
 * @param {string} to
 * @param {AbortSignal} signal
 */
async function whyNone(from, to, signal) {
  const facts = [];
  let isolated = false;
  for (const [end, table] of Object.entries({ from, to })) {
    try {
      const { neighbourCount } = await get('neighbours', { table, limit: 1 }, signal);
      const graph = html('a', { href: href('graph', { table }) }, tableName(table));
      const joined = neighbourCount === 0 ? 'no table at all' : counted(neighbourCount, 'table');
      facts.push(html('p', {}, graph, ` joins ${joined}.`));
      isolated ||= neighbourCount === 0;
    } catch (error) {
      if (codeOf(error) !== 'not-found') throw error;
      return unknownTable(table, (name) => href('path', { from, to, [end]: name }));
    }
  }
  const state = emptyState(
    'No path joins these tables',
    !isolated && 'No chain of up to 8 relations leads from one to the other. ',
    'A path appears here as soon as there is one.',
  );
  state.append(...facts);
  return state;
}
