/** All that a view shows follows from the fragment of the URL, which is never sent to a server. */
import { byId, html } from './dom.js';
import { emptyState, errorState } from './states.js';

/**
 * @typedef {object} View
 * @property {HTMLElement} root Empty at first, and the view's alone.
 * @property {URLSearchParams} parameters
 * @property {AbortSignal} signal Aborts when the user leaves.
 * @property {(title: string) => void} setTitle
 */
/** @typedef {Record<string, string | number | boolean | null | undefined>} Parameters */
/** @typedef {Map<string, () => Promise<{ show(view: View): unknown }>>} Routes */

/**
 * Parameters that are null, undefined or false are left out.
 * @param {Parameters} parameters
 */
export function queryOf(parameters) {
  const given = Object.entries(parameters).filter(([, value]) => (value ?? false) !== false);
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  return given.length === 0 ? '' : `?${String(query).replaceAll('%2F', '/')}`;
}

/**
 * The address of a view, as in `href('table', { name })`.
 * @param {string} route
 * @param {Parameters} parameters
 */
export function href(route, parameters = {}) {
  return `#/${route}${queryOf(parameters)}`;
}

/** @param {string} address */
export function go(address) {
  location.hash = address;
}

/**
 * Notes a change within a view in the URL, without showing it anew or adding to the history.
 * @param {string} address
 */
export function remember(address) {
  history.replaceState(null, '', address);
}

/** @param {Routes} routes */
export function startRouter(routes) {
  /** @type {AbortController | undefined} */
  let shown;
  const show = async () => {
    const first = shown === undefined;
    shown?.abort();
    shown = new AbortController();
    const { signal } = shown;
    const [, route, query = ''] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
    const root = html('div', { class: 'view' });
    byId('view').replaceChildren(root);
    if (!first) byId('view').focus({ preventScroll: true });
    scrollTo(0, 0);
    markCurrent(route);
    setTitle('');
    try {
      const module = await routes.get(route)?.();
      if (signal.aborted) return;
      if (module === undefined)
        root.append(emptyState('There is no such view', html('a', { href: '#/' }, 'Go home')));
      await module?.show({ root, parameters: new URLSearchParams(query), signal, setTitle });
    } catch (error) {
      if (!signal.aborted) root.replaceChildren(errorState(error, () => location.reload()));
    }
  };
  addEventListener('hashchange', show);
  void show();
}

/** @param {string} title */
function setTitle(title) {
  document.title = title === '' ? 'joinwatch' : `${title} · joinwatch`;
}

/** @param {string} route */
function markCurrent(route) {
  for (const link of byId('bar').querySelectorAll('nav a'))
    link.ariaCurrent = link.getAttribute('href') === href(route) ? 'page' : null;
}
