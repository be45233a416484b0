/** Columns that hold pasted values, or those of an indexed column. */
/** @import { View } from '../shell/router.js' */
/** @import { ColumnName, Relation } from '../shell/types.js' */
import { card, Folds } from '../parts/card.js';
import { drawLive } from '../parts/redraw.js';
import { relationGrid } from '../parts/relations.js';
import { post } from '../shell/api.js';
import { fill, html } from '../shell/dom.js';
import { emptyState } from '../shell/states.js';
import { columnLink, counted } from '../shell/text.js';

const RESULTS = 100;

/** What was last asked, so that Back returns to it. */
let pasted = { text: '', column: '' };

/**
 * One value a line. A single line is a list, with tabs or else commas between its values.
 * @param {string} text
 */
function valuesIn(text) {
  const lines = text.split('\n').filter((line) => line.trim() !== '');
  return lines.length === 1 ? lines[0].split(lines[0].includes('\t') ? '\t' : ',') : lines;
}

/** @param {View} view */
export function showValueSearch({ root, signal }) {
  const text = html('textarea', { rows: 10, required: true, spellcheck: 'false' }, pasted.text);
  const column = html('input', {
    placeholder: 'such as customer_id',
    autocomplete: 'off',
    value: pasted.column,
  });
  const form = html(
    'form',
    { class: 'card padded stack' },
    html('label', { class: 'field' }, 'Values, one a line', text),
    html('label', { class: 'field' }, 'Their column’s name (optional)', column),
    html('button', { class: 'primary', title: 'Ctrl+Enter' }, 'Search'),
  );
  const results = html('div', { class: 'stack' });
  root.append(html('div', { class: 'beside leading' }, form, results));
  let asked = new AbortController();
  const ask = () => {
    asked.abort();
    asked = new AbortController();
    const query = { values: valuesIn(pasted.text), column: pasted.column || undefined };
    if (query.values.length > 0)
      showMatches(results, query, AbortSignal.any([signal, asked.signal]));
    else {
      const note =
        'The columns that hold most of them come first. The values are not stored, and are never part of the address.';
      fill(results, emptyState('Paste some values', note));
    }
  };
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    pasted = { text: text.value, column: column.value.trim() };
    ask();
  });
  text.addEventListener('keydown', ({ key, ctrlKey, metaKey }) => {
    if (key === 'Enter' && (ctrlKey || metaKey)) form.requestSubmit();
  });
  text.focus();
  ask();
}

/**
 * @param {View} view
 * @param {ColumnName} name
 */
export function showColumnSearch({ root, signal }, name) {
  const results = html('div', { class: 'stack' });
  const note = html(
    'p',
    { class: 'muted' },
    'Columns with any of the values of ',
    columnLink(name),
    ', also those with too few for a relation.',
  );
  root.append(html('header', {}, html('h1', {}, 'Overlaps'), note), results);
  showMatches(results, name, signal);
}

/**
 * @param {HTMLElement} place
 * @param {Partial<ColumnName> & { values?: string[] }} query
 * @param {AbortSignal} signal
 */
function showMatches(place, query, signal) {
  /** @type {string | null} */
  let open = null;
  const folds = new Folds(() => redraw());
  /** @returns {Promise<{ results: Relation[] }>} */
  const load = () => post('search', { ...query, k: RESULTS, explain: true }, signal);
  const redraw = drawLive(place, signal, load, ({ results }) => {
    if (results.length === 0) return noMatches();
    const ranked = results.toSorted((a, b) => b.overlap - a.overlap || b.score - a.score);
    const [shown, more] = folds.cut('matches', ranked, 20);
    const list = relationGrid(shown, {
      headings: ['', 'Found in'],
      to: columnLink,
      open,
      onOpen: (id) => {
        open = id;
        redraw();
      },
    });
    const title = `${results.length === RESULTS ? 'The first ' : ''}${counted(results.length, 'column')}`;
    return card(title, 'Most shared values first', list, more);
  });
}

export function noMatches() {
  return emptyState(
    'No matches',
    'No column has these values, or only by chance. Whole numbers and very short lists need the name of their column to match, and measurements and flags never do.',
  );
}
