/** The tables that could be stacked under one, each with its aligned columns. */
import { post } from '../shell/api.js';
import { html } from '../shell/dom.js';
import { showLive } from '../shell/live.js';
import { errorState, loadingState } from '../shell/states.js';
import { columnName, tableLink } from '../shell/text.js';
import { card, Folds, grid, numberCell } from './card.js';

const TABLES = 25;
const FIRST_TABLES = 5;
const FIRST_PAIRS = 12;

/** @typedef {{ table: string, score: number, columns: { from: string, to: string }[] }} Unionable */

/**
 * It follows the index on its own, so that the rest of a view neither waits for it nor fails with it.
 * @param {string} table
 * @param {AbortSignal} signal
 * @param {() => void} redraw
 * @returns {() => Node} Draws the card as it is now.
 */
export function unionableCard(table, signal, redraw) {
  const folds = new Folds(redraw);
  /** @type {() => Node} */
  let content = () => loadingState();
  // The view draws the card, so only the pacing of `showLive` is wanted, and its place stays unseen.
  const refresh = showLive(html('div'), signal, async () => {
    try {
      const { tables } = await post('unionable', { table, k: TABLES }, signal);
      content = () => listOf(tables, folds);
    } catch (error) {
      content = () => errorState(error, refresh);
    }
    redraw();
    return null;
  });
  return () => card('Stacks with', 'Tables whose rows could go under these', content());
}

/**
 * @param {Unionable[]} tables
 * @param {Folds} folds
 */
function listOf(tables, folds) {
  if (tables.length === 0)
    return html('p', { class: 'padded muted' }, 'No other table has enough columns like these.');
  const [shown, more] = folds.cut('unionable', tables, FIRST_TABLES);
  const rows = shown.map(({ table, score, columns }) => {
    const [pairs, morePairs] = folds.cut(`unionable ${table}`, columns, FIRST_PAIRS);
    const items = pairs.map(({ from, to }) =>
      html('li', {}, columnName(from), from !== to && [' → ', columnName(to)]),
    );
    return html(
      'tr',
      {},
      html('td', {}, tableLink(table)),
      html('td', {}, html('ul', {}, items), morePairs),
      numberCell(score.toFixed(2)),
    );
  });
  return html('div', {}, grid('unionable', ['Table', 'Aligned columns', '#Score'], rows), more);
}
