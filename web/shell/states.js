/** What a view shows while it waits, when it has nothing, and when it fails. */
/** @import { Child } from './dom.js' */
import { byId, fill, html } from './dom.js';

const TOAST_MILLISECONDS = 10_000;

/** A title and what to do, by the code of the error. */
const ADVICE = new Map([
  ['unreachable', ['The service cannot be reached', 'This view returns as soon as it is back.']],
  ['stopping', ['The service is stopping', 'This view returns as soon as it is back.']],
  ['state-loading', ['The index is loading', 'A first scan can take minutes. This view follows.']],
  ['token-not-set', ['The service has no token']],
  ['foreign-host', ['This address is refused', 'A proxy must rewrite Host and drop Origin.']],
  ['foreign-origin', ['This address is refused', 'A proxy must rewrite Host and drop Origin.']],
  ['not-found', ['Not found']],
  ['limit-exceeded', ['That is too large']],
  ['busy', ['The service is busy']],
]);

/** @param {unknown} error */
export function codeOf(error) {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}

/** @param {unknown} error */
export function sentenceOf(error) {
  const message = error instanceof Error ? error.message : String(error);
  return `${message.charAt(0).toUpperCase()}${message.slice(1).replace(/\.$/, '')}.`;
}

export function loadingState(text = 'Loading…') {
  return html('p', { class: 'state loading', role: 'status' }, text);
}

/**
 * @param {string} title
 * @param {Child[]} advice
 */
export function emptyState(title, ...advice) {
  return html('div', { class: 'state' }, html('h2', {}, title), html('p', {}, ...advice));
}

/**
 * @param {unknown} error
 * @param {() => unknown} [retry]
 */
export function errorState(error, retry) {
  const code = codeOf(error);
  const [title, advice = sentenceOf(error)] = ADVICE.get(code) ?? ['That did not work'];
  if (code === 'state-loading') return emptyState(title, advice);
  return html(
    'div',
    { class: 'state failed', role: 'alert' },
    html('h2', {}, title),
    html('p', {}, advice),
    retry && html('button', { type: 'button', 'data-key': 'retry', onclick: retry }, 'Try again'),
  );
}

let toastTimer = 0;

/**
 * Says what an action did. It stays for as long as it is pointed at or has the focus.
 * @param {Child[]} content
 */
export function toast(...content) {
  const place = byId('toast');
  place.replaceChildren(html('div', {}, ...content));
  clearInterval(toastTimer);
  toastTimer = setInterval(() => {
    if (place.matches(':hover, :focus-within')) return;
    fill(place);
    clearInterval(toastTimer);
  }, TOAST_MILLISECONDS);
}
