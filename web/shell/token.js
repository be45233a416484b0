/** The API's token. It is asked for when it is needed, kept by this tab alone, and sent as a header. */
import { html } from './dom.js';
import { kept } from './kept.js';

const stored = kept('sessionStorage', 'token');
/** @type {Promise<void> | undefined} */
let asking;

export function currentToken() {
  return stored.get();
}

/**
 * Resolves once there is another token to try. Requests that are refused together share a dialog.
 * @param {string | null} refused
 */
export async function askForToken(refused) {
  if (asking === undefined && refused !== stored.get()) return;
  asking ??= ask(refused !== null).then((token) => {
    stored.set(token);
    asking = undefined;
  });
  await asking;
}

/**
 * @param {boolean} wasWrong
 * @returns {Promise<string>}
 */
function ask(wasWrong) {
  stored.set(null);
  const input = html('input', {
    type: 'password',
    required: true,
    autocomplete: 'current-password',
    pattern: '\\s*[!-~]+\\s*',
    title: 'Printable ASCII with no spaces',
  });
  const form = html(
    'form',
    { class: 'stack' },
    html('h1', { id: 'token-title' }, 'This index needs its token'),
    html(
      'p',
      { class: 'muted' },
      ['It is the value of ', html('code', {}, '--token'), ' or '],
      [html('code', {}, 'JOINWATCH_TOKEN'), ' that the service was started with. '],
      'This tab keeps it until it is closed.',
    ),
    html('label', { class: 'field' }, 'Token', input),
    wasWrong && html('p', { class: 'bad', role: 'alert' }, 'That token is wrong.'),
    html('button', { class: 'primary' }, 'Open'),
  );
  const dialog = html('dialog', { 'aria-labelledby': 'token-title' }, form);
  // Nothing works without it, so Escape does not dismiss it.
  dialog.addEventListener('close', () => dialog.isConnected && dialog.showModal());
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    form.addEventListener('submit', (event) => {
      event.preventDefault();
      dialog.remove();
      resolve(input.value.trim());
    });
  });
}
