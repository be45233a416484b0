/** Starts the page. Each view is a module with `show(view)`, and may fail without the others. */
/** @import { Routes } from './shell/router.js' */
import { connect } from './shell/connection.js';
import { byId } from './shell/dom.js';
import { go, href, startRouter } from './shell/router.js';
import { tablePicker } from './shell/table-picker.js';
import { startTheme } from './shell/theme.js';
import { acceptDrops } from './views/search-file.js';

/** @type {Routes} */
const routes = new Map()
  .set('', () => import('./views/home.js'))
  .set('feed', () => import('./views/feed.js'))
  .set('table', () => import('./views/table.js'))
  .set('search', () => import('./views/search.js'))
  .set('pins', () => import('./views/pins.js'))
  .set('graph', () => import('./graph/view.js'))
  .set('path', () => import('./path/view.js'));

function startJumpBox() {
  const picker = tablePicker({
    label: 'Find a table or column',
    onPick: (name) => leave(href('table', { name })),
    onOther: (name) => leave(href('search', { name })),
  });
  const input = /** @type {HTMLInputElement} */ (picker.firstChild);
  /** @param {string} address */
  const leave = (address) => {
    input.value = '';
    go(address);
  };
  input.ariaKeyShortcuts = '/';
  byId('jump').append(picker);
  addEventListener('keydown', (event) => {
    const typing = document.activeElement?.matches('input, textarea, select');
    if (event.key !== '/' || typing || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    input.select();
  });
}

byId('skip').addEventListener('click', () => byId('view').focus());
startTheme();
startJumpBox();
acceptDrops();
startRouter(routes);
connect();
// A view that was first opened while the service is away could not be loaded.
for (const load of routes.values()) load().catch(() => {});
