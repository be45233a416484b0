/** Tables that join with a file, which may be dropped on any view. The service reads it. */
/** @import { View } from '../shell/router.js' */
/** @import { Relation } from '../shell/types.js' */
import { card, Folds } from '../parts/card.js';
import { relationGrid } from '../parts/relations.js';
import { request } from '../shell/api.js';
import { fill, html } from '../shell/dom.js';
import { go, href } from '../shell/router.js';
import { errorState, loadingState } from '../shell/states.js';
import { columnLink, columnName, counted, tableName } from '../shell/text.js';
import { noMatches } from './search-values.js';

const TABLES = 50;
const FIRST_JOINS = 3;

/** @typedef {{ table: string, columns: number, matches: { columns: Relation[] }[] }} Searched */
/** @typedef {{ tables: Searched[], warnings: { place: string, message: string }[] }} Answer */

/**
 * The last file, so that Back returns to its results without sending it again.
 * @type {{ file: File, answer: Promise<Answer>, sending: AbortController } | undefined}
 */
let last;
const searches = new EventTarget();

/** @param {File} file */
function search(file) {
  last?.sending.abort();
  const sending = new AbortController();
  const headers = { 'content-type': 'application/octet-stream' };
  const init = { method: 'POST', headers, body: file, signal: sending.signal };
  const sent = request('search/file', { name: file.name, k: TABLES, explain: true }, init);
  last = { file, sending, answer: sent.then((response) => response.json()) };
  // The view shows the failure, but may not be there yet.
  last.answer.catch(() => {});
  searches.dispatchEvent(new Event('search'));
  go(href('search', { by: 'file' }));
}

export function acceptDrops() {
  const { classList } = document.body;
  addEventListener('dragover', (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    classList.add('dropping');
  });
  addEventListener(
    'dragleave',
    ({ relatedTarget }) => relatedTarget ?? classList.remove('dropping'),
  );
  addEventListener('drop', (event) => {
    classList.remove('dropping');
    const file = event.dataTransfer?.files[0];
    if (file === undefined) return;
    event.preventDefault();
    search(file);
  });
}

/** @param {View} view */
export function showFileSearch({ root, signal }) {
  const input = html('input', { type: 'file', hidden: true });
  input.addEventListener('change', () => {
    if (input.files?.length) search(input.files[0]);
    // Otherwise the same file could not be chosen again after an edit.
    input.value = '';
  });
  const zone = html(
    'div',
    { class: 'state zone' },
    html('h2', {}, 'Drop a file anywhere on the page'),
    html(
      'p',
      {},
      'CSV, TSV, JSON, JSON Lines, Parquet or XLSX, up to 256 MiB. The service reads it and deletes it: nothing is added to the index.',
    ),
    html('button', { class: 'primary', onclick: () => input.click() }, 'Choose a file'),
    input,
  );
  const results = html('div', { class: 'stack' });
  root.append(zone, results);
  const showLast = async () => {
    const shown = last;
    if (shown === undefined) return;
    fill(results, loadingState(`Reading ${shown.file.name}…`));
    try {
      const answer = await shown.answer;
      if (shown === last) showAnswer(results, answer);
    } catch (error) {
      if (shown === last) results.replaceChildren(errorState(error, () => search(shown.file)));
    }
  };
  searches.addEventListener('search', showLast, { signal });
  void showLast();
}

/**
 * @param {HTMLElement} place
 * @param {Answer} answer
 */
function showAnswer(place, { tables, warnings }) {
  /** @type {string | null} */
  let open = null;
  /** @param {string | null} id */
  const onOpen = (id) => {
    open = id;
    redraw();
  };
  /** @type {Set<Relation[]>} */
  const unfolded = new Set();
  /** @param {Relation[]} joins */
  const unfoldButton = (joins) => {
    const onclick = () => {
      unfolded.add(joins);
      redraw();
    };
    // With the key of the first row that it reveals, it hands the focus to that.
    const attributes = { class: 'quiet inline', 'data-key': joins[leading(joins)].id, onclick };
    return html('button', attributes, `and ${joins.length - leading(joins)} more`);
  };
  /** @param {Searched} searched */
  const cardOf = ({ table, columns, matches }) => {
    const [shown, more] = folds.cut(
      table,
      matches.map((match) => match.columns),
      10,
    );
    const folded = shown.filter((joins) => joins.length > leading(joins) && !unfolded.has(joins));
    const rows = shown.flatMap((joins) =>
      folded.includes(joins) ? joins.slice(0, leading(joins)) : joins,
    );
    const list = relationGrid(rows, {
      headings: ['Your column', 'Found in'],
      from: ({ column }) => columnName(column),
      to: (name, relation) => [
        columnLink(name),
        folded.filter((joins) => joins[leading(joins) - 1] === relation).map(unfoldButton),
      ],
      open,
      onOpen,
    });
    const joined = `${matches.length === TABLES ? 'the best ' : ''}${counted(matches.length, 'table')}`;
    const note = `${counted(columns, 'column')} searched · ${joined} to join with`;
    return card(tableName(table), note, matches.length > 0 ? list : noMatches(), more);
  };
  const notes = () =>
    warnings.map((one) => html('p', { class: 'warning' }, `${one.place}: ${one.message}`));
  const redraw = () => fill(place, notes(), tables.map(cardOf));
  const folds = new Folds(redraw);
  redraw();
}

/**
 * How many of one table's joins are shown at first: a few, and none far weaker than its best.
 * @param {Relation[]} joins Best first.
 */
function leading(joins) {
  return Math.min(FIRST_JOINS, joins.filter(({ score }) => score >= joins[0].score / 2).length);
}
