/** Relations as rows, each of which opens to its reason, figures, SQL and actions. */
/** @import { Child } from '../shell/dom.js' */
/** @import { ColumnName, Relation } from '../shell/types.js' */
import { html } from '../shell/dom.js';
import { count, kindBadge, percent } from '../shell/text.js';
import { grid, numberCell } from './card.js';

/** @type {Record<string, string>} */
const CARDINALITIES = {
  'one-to-one': '1:1',
  'many-to-one': 'N:1',
  'one-to-many': '1:N',
  'many-to-many': 'N:M',
};

/** @param {string} cardinality */
export function shortCardinality(cardinality) {
  return CARDINALITIES[cardinality] ?? cardinality;
}

/**
 * Foreign keys first, then by score and overlap.
 * @param {Relation} a
 * @param {Relation} b
 */
export function byMerit(a, b) {
  const keys = Number(b.kind === 'foreign-key') - Number(a.kind === 'foreign-key');
  return keys || b.score - a.score || b.overlap - a.overlap;
}

/** @param {Relation} relation */
export function found({ overlap, from, exact }) {
  return `${exact ? '' : '~'}${count(overlap)} of ${count(from.distinct)}`;
}

/**
 * @typedef {object} Rows
 * @property {[string, string]} headings Of `from` and `to`.
 * @property {(name: ColumnName) => Child} [from] Left out if the view says what all come from.
 * @property {(name: ColumnName, relation: Relation) => Child} to
 * @property {string | null} open The id of the relation that is open.
 * @property {(id: string | null) => void} onOpen
 * @property {(relation: Relation) => Child} [mark]
 * @property {(relation: Relation) => Child} [actions]
 * @property {(relation: Relation) => Child} [more] What else an open one shows.
 */

/**
 * @param {Relation[]} relations
 * @param {Rows} rows
 */
export function relationGrid(relations, rows) {
  const headings = [...rows.headings, 'Kind', 'Join', '#Values found', '#Score', ''];
  return grid(
    rows.from ? 'relations' : 'relations targets',
    headings,
    relations.map((relation) => [
      summaryRow(relation, rows),
      relation.id === rows.open && detailRow(relation, rows),
    ]),
  );
}

/**
 * @param {Relation} relation
 * @param {Rows} rows
 */
function summaryRow(relation, rows) {
  const { id, from, to, cardinality, containment, score } = relation;
  const open = id === rows.open;
  /** @param {MouseEvent} event */
  const onclick = ({ target }) => {
    const control = /** @type {Element} */ (target).closest('a, button');
    const toggles = control === null ? getSelection()?.isCollapsed : control === toggle;
    if (toggles) rows.onOpen(open ? null : id);
  };
  const toggle = html('button', {
    class: 'quiet toggle',
    'data-key': id,
    'aria-expanded': String(open),
    'aria-label': `Details of ${from.column} to ${to.table} ${to.column}`,
  });
  const bar = html('span', { class: 'bar' });
  bar.style.setProperty('--part', `${score * 100}%`);
  const share = html(
    'span',
    { class: containment < 1 ? 'share partial' : 'share' },
    percent(containment),
  );
  return html(
    'tr',
    { class: open ? 'relation open' : 'relation', onclick },
    html('td', {}, rows.from?.(from)),
    html('td', {}, rows.to(to, relation)),
    html('td', {}, kindBadge(relation), ' ', rows.mark?.(relation)),
    html('td', { class: 'muted', title: cardinality }, shortCardinality(cardinality)),
    numberCell([html('span', { class: 'muted' }, found(relation)), ' ', share]),
    numberCell([bar, score.toFixed(2)]),
    html('td', {}, toggle),
  );
}

/**
 * @param {Relation} relation
 * @param {Rows} rows
 */
function detailRow(relation, rows) {
  const { from, to, overlap, jaccard, cardinality, why } = relation;
  const figures = Object.entries({
    'Shared values': count(overlap),
    'Not found': count(from.distinct - overlap),
    'Values of the target': `${count(to.distinct)}, ${percent(overlap / to.distinct)} used`,
    'Jaccard similarity': percent(jaccard),
    Cardinality: cardinality.replaceAll('-', ' '),
  }).map(([name, figure]) => html('div', {}, html('dt', {}, name), html('dd', {}, figure)));
  const content = html(
    'div',
    { class: 'stack' },
    html('p', { class: 'why' }, why),
    html(
      'div',
      { class: 'row' },
      html('dl', { class: 'figures spread' }, figures),
      rows.actions?.(relation),
    ),
    rows.more?.(relation),
  );
  return html('tr', { class: 'detail' }, html('td', { colspan: 7, class: 'detail-cell' }, content));
}
