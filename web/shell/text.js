/** How names and figures are written, the same in every view. */
/** @import { ColumnName, Relation } from './types.js' */
import { html } from './dom.js';
import { href } from './router.js';

const NUMBERS = new Intl.NumberFormat('en');

/** @param {number} number */
export function count(number) {
  return NUMBERS.format(number);
}

/**
 * @param {number} number
 * @param {string} noun
 */
export function counted(number, noun) {
  return `${count(number)} ${noun}${number === 1 ? '' : 's'}`;
}

/**
 * Rounded down, so that 100% means every value.
 * @param {number} share
 */
export function percent(share) {
  if (share > 0 && share < 0.001) return '<0.1%';
  return `${Math.floor(share * 1000 + 1e-9) / 10}%`;
}

/**
 * A table's name, with its folders dimmed.
 * @param {string} table
 */
export function tableName(table) {
  const cut = table.lastIndexOf('/') + 1;
  const folder = cut > 0 && html('span', { class: 'folder' }, table.slice(0, cut), html('wbr'));
  return html('bdi', { class: 'name' }, folder, table.slice(cut));
}

/** @param {string} column */
export function columnName(column) {
  return html('bdi', { class: column === '' ? 'column muted' : 'column' }, column || '(no name)');
}

/** @param {string} table */
export function tableLink(table) {
  return html('a', { href: href('table', { name: table }) }, tableName(table));
}

/** @param {ColumnName} name */
export function columnLink({ table, column }) {
  const address = href('table', { name: table, column });
  return html('a', { href: address, class: 'end' }, tableName(table), ' ', columnName(column));
}

/** @param {Pick<Relation, 'kind'>} relation */
export function kindBadge({ kind }) {
  const tone = kind === 'foreign-key' ? 'badge key' : 'badge';
  return html('span', { class: tone }, kind.replace('-', ' '));
}
