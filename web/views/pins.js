/** All that users have pinned or ignored. */
/** @import { View } from '../shell/router.js' */
/** @import { Decision } from '../shell/types.js' */
import { card, Folds, heading } from '../parts/card.js';
import { decisionGrid, loadDecisions } from '../parts/decisions.js';
import { pairForm } from '../parts/pair-form.js';
import { drawLive } from '../parts/redraw.js';
import { html } from '../shell/dom.js';

/** @type {{ title: string, note: string, how: string, holds(decision: Decision): boolean }[]} */
const GROUPS = [
  {
    title: 'Pinned tables',
    note: 'They keep all their relations, not only the best of each column.',
    how: 'None. Open a table and choose Pin table.',
    holds: (decision) => 'table' in decision,
  },
  {
    title: 'Pinned pairs',
    note: 'They are relations while their values overlap enough, even if that looks like chance.',
    how: 'None. Open a relation of a table and choose Pin, or name the pair below.',
    holds: (decision) => 'from' in decision && decision.action === 'pin',
  },
  {
    title: 'Ignored pairs',
    note: 'They are never relations, so they cause no alert and are in no export.',
    how: 'None. Open a wrong relation of a table and choose Ignore.',
    holds: (decision) => decision.action === 'ignore',
  },
];

/** @param {View} view */
export function show({ root, signal, setTitle }) {
  setTitle('Pinned and ignored');
  const list = html('div', { class: 'stack' });
  root.append(
    heading(
      'Pinned and ignored',
      'These hold for everyone who uses the index, and across restarts.',
    ),
    list,
    card(
      'Pin a pair',
      'For a join that you know, and the index took for chance.',
      pairForm(signal),
    ),
  );
  const folds = new Folds(() => redraw());
  /** @param {Decision[]} decisions */
  const draw = (decisions) =>
    GROUPS.map(({ title, note, how, holds }) => {
      const [shown, more] = folds.cut(title, decisions.filter(holds), 50);
      const content =
        shown.length > 0 ? decisionGrid(shown) : html('p', { class: 'padded muted' }, how);
      return card(title, note, content, more);
    });
  const redraw = drawLive(list, signal, () => loadDecisions(signal), draw);
}
