/** The ways to search. Only names go into the URL: values and files stay in this tab's memory. */
/** @import { View } from '../shell/router.js' */
import { heading } from '../parts/card.js';
import { html } from '../shell/dom.js';
import { href } from '../shell/router.js';
import { showFileSearch } from './search-file.js';
import { showNameSearch } from './search-names.js';
import { showColumnSearch, showValueSearch } from './search-values.js';

const WAYS = [
  { by: null, label: 'By name', show: showNameSearch },
  { by: 'values', label: 'By values', show: showValueSearch },
  { by: 'file', label: 'By file', show: showFileSearch },
];

/** @param {View} view */
export function show(view) {
  const { root, parameters, setTitle } = view;
  setTitle('Search');
  const [table, column] = [parameters.get('table'), parameters.get('column')];
  if (table !== null && column !== null) return showColumnSearch(view, { table, column });
  const way = WAYS.find(({ by }) => by === parameters.get('by')) ?? WAYS[0];
  const tabs = WAYS.map(({ by, label }) =>
    html('a', { href: href('search', { by }), 'aria-current': by === way.by && 'page' }, label),
  );
  root.append(
    heading('Search', 'Find a table, or find what your own data joins with.'),
    html('nav', { class: 'tabs', 'aria-label': 'Ways to search' }, tabs),
  );
  way.show(view);
}
