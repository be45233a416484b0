/** SQL to copy. */
import { html } from './dom.js';
import { toast } from './states.js';

/** @param {string} sql */
export function sqlBlock(sql) {
  const code = html('code', {}, sql.trim());
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(sql);
      toast('Copied the SQL.');
    } catch {
      // Over plain HTTP to another machine there is no clipboard API, but the old command works.
      getSelection()?.selectAllChildren(code);
      toast(document.execCommand('copy') ? 'Copied the SQL.' : 'The SQL is selected: copy it now.');
    }
  };
  const button = html('button', { type: 'button', 'data-key': sql, onclick: copy }, 'Copy SQL');
  return html('div', { class: 'sql' }, html('pre', {}, code), button);
}
