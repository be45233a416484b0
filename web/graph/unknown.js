/** What to show for a name that is no table's. */
import { html } from '../shell/dom.js';
import { emptyState } from '../shell/states.js';
import { allTables, matching } from '../shell/table-picker.js';
import { tableName } from '../shell/text.js';

const SUGGESTIONS = 5;

/**
 * @param {string} table
 * @param {(table: string) => string} addressOf Where to go with another name instead.
 */
export async function unknownTable(table, addressOf) {
  const names = (await allTables()).map((known) => known.table);
  const stem = table.slice(table.lastIndexOf('/') + 1).replace(/\.\w+$/, '');
  const alike = new Set([table, stem].flatMap((text) => matching(names, text)));
  const state = emptyState(
    'There is no such table',
    'The index has no table named ',
    tableName(table),
    alike.size > 0 ? '. These have similar names:' : '. It may have been dropped or renamed.',
  );
  for (const name of [...alike].slice(0, SUGGESTIONS))
    state.append(html('a', { href: addressOf(name) }, tableName(name)));
  return state;
}
