/** Pins any two columns, since a join that was taken for a coincidence is in no list to pin it from. */
/** @import { Column, ColumnName } from '../shell/types.js' */
import { getAll } from '../shell/api.js';
import { html } from '../shell/dom.js';
import { sentenceOf, toast } from '../shell/states.js';
import { tablePicker } from '../shell/table-picker.js';
import { decide, decided, loadDecisions } from './decisions.js';

/** @param {AbortSignal} signal */
export function pairForm(signal) {
  const [from, to] = ['From', 'To'].map((label) => columnChooser(label, signal));
  /** @param {SubmitEvent} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    const pair = { from: from.chosen(), to: to.chosen() };
    const decisions = await loadDecisions(signal).catch(() => []);
    await decide(pair, decided(decisions)(pair), 'pin');
  };
  const arrow = html('span', { class: 'muted' }, '→');
  const button = html('button', {}, 'Pin pair');
  return html('form', { class: 'row padded pair', onsubmit }, from.parts, arrow, to.parts, button);
}

/**
 * @param {string} side
 * @param {AbortSignal} signal
 */
function columnChooser(side, signal) {
  const select = html(
    'select',
    { 'aria-label': `${side} column`, required: true },
    html('option', { value: '' }, 'column'),
  );
  /** @type {Column[]} */
  let columns = [];
  let asked = '';
  /** @param {string} table */
  const onPick = async (table) => {
    asked = table;
    select.replaceChildren();
    try {
      const found = await getAll('columns', { table }, signal);
      if (asked !== table) return;
      columns = found;
      select.replaceChildren(
        ...columns.map(({ column }, at) => html('option', { value: at }, column)),
      );
    } catch (error) {
      if (!signal.aborted) toast(sentenceOf(error));
    }
  };
  return {
    parts: [tablePicker({ label: `${side} table`, onPick }), select],
    /** @returns {ColumnName} */
    chosen: () => columns[select.selectedIndex],
  };
}
