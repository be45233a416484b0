/** Tables and columns by name, as the user types. With nothing typed, it lists every table. */
/** @import { View } from '../shell/router.js' */
/** @import { ColumnName, Table } from '../shell/types.js' */
import { card, Folds, grid, numberCell } from '../parts/card.js';
import { drawLive } from '../parts/redraw.js';
import { get } from '../shell/api.js';
import { html } from '../shell/dom.js';
import { href, remember } from '../shell/router.js';
import { emptyState } from '../shell/states.js';
import { allTables, matching } from '../shell/table-picker.js';
import { columnLink, count, tableLink } from '../shell/text.js';

const TYPING_MILLISECONDS = 150;
const FIRST_NAMES = 25;

/** @param {View} view */
export function showNameSearch({ root, parameters, signal }) {
  const input = html('input', {
    type: 'search',
    'aria-label': 'Name of a table or column',
    placeholder: 'Any words of a name, such as: order id',
    spellcheck: 'false',
    value: parameters.get('name'),
  });
  const results = html('div', { class: 'halves' });
  root.append(input, results);
  let asked = new AbortController();
  const ask = () => {
    asked.abort();
    asked = new AbortController();
    showNames(results, input.value.trim(), AbortSignal.any([signal, asked.signal]));
  };
  let timer = 0;
  input.addEventListener('input', () => {
    remember(href('search', { name: input.value || null }));
    clearTimeout(timer);
    timer = setTimeout(ask, TYPING_MILLISECONDS);
  });
  input.focus();
  ask();
}

/**
 * @param {HTMLElement} place
 * @param {string} text
 * @param {AbortSignal} signal
 */
function showNames(place, text, signal) {
  const folds = new Folds(() => redraw());
  /** @returns {Promise<[Table[], { columns: ColumnName[], total: number }]>} */
  const load = () =>
    Promise.all([
      allTables(),
      text === '' ? { columns: [], total: 0 } : get('names', { words: text }, signal),
    ]);
  const redraw = drawLive(place, signal, load, ([all, { columns, total }]) => {
    const widths = new Map(all.map((one) => [one.table, one.columns]));
    const tables = matching([...widths.keys()], text);
    if (tables.length + total === 0) {
      const other = html('a', { href: href('search', { by: 'values' }) }, 'search by values');
      return all.length === 0
        ? emptyState('The index has no tables yet')
        : emptyState('No name has those words', 'Try fewer words, or ', other, '.');
    }
    const [someTables, moreTables] = folds.cut('tables', tables, FIRST_NAMES);
    const [someColumns, moreColumns] = folds.cut('columns', columns, FIRST_NAMES);
    const tableRows = someTables.map((table) =>
      html('tr', {}, html('td', {}, tableLink(table)), numberCell(count(widths.get(table) ?? 0))),
    );
    const columnRows = someColumns.map((name) => html('tr', {}, html('td', {}, columnLink(name))));
    const some = total > columns.length ? `the closest ${count(columns.length)} of ` : '';
    return [
      tables.length > 0 &&
        card(
          'Tables',
          count(tables.length),
          grid('names', ['Table', '#Columns'], tableRows),
          moreTables,
        ),
      total > 0 &&
        card(
          'Columns',
          some + count(total),
          grid('names', ['Table and column'], columnRows),
          moreColumns,
        ),
    ];
  });
}
