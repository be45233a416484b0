/** Calls to the API. Addresses are relative, so that the page works behind a path prefix. */
/** @import { Parameters } from './router.js' */
import { queryOf } from './router.js';
import { askForToken, currentToken } from './token.js';

const PAGE_ITEMS = 10_000;

/** `code` is the API's, or `unreachable`. */
export class ApiError extends Error {
  /**
   * @param {string} code
   * @param {string} message
   */
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

/**
 * Resolves only with a good answer. If a token is needed, it asks the user and tries again.
 * @param {string} route Such as `relations`.
 * @param {Parameters} parameters
 * @param {RequestInit} init
 * @returns {Promise<Response>}
 */
export async function request(route, parameters = {}, init = {}) {
  for (;;) {
    const token = currentToken();
    const headers = new Headers(init.headers);
    if (token !== null) headers.set('authorization', `Bearer ${token}`);
    const address = `api/v1/${route}${queryOf(parameters)}`;
    const response = await fetch(address, { ...init, headers }).catch((error) => {
      throw init.signal?.aborted ? error : new ApiError('unreachable', 'there is no answer');
    });
    if (response.ok) return response;
    const { code, message } = (await response.json().catch(() => null)) ?? {};
    if (code === 'unauthorized') await askForToken(token);
    else if (typeof code === 'string') throw new ApiError(code, String(message));
    else {
      const guess = response.status === 413 ? 'limit-exceeded' : 'unreachable';
      throw new ApiError(guess, `a proxy answered with the status ${response.status}`);
    }
  }
}

/**
 * @param {string} route
 * @param {Parameters} [parameters]
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function get(route, parameters, signal) {
  return (await request(route, parameters, { signal })).json();
}

/**
 * @param {string} route
 * @param {unknown} body
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function post(route, body, signal) {
  const headers = { 'content-type': 'application/json' };
  const init = { method: 'POST', headers, body: JSON.stringify(body), signal };
  return (await request(route, {}, init)).json();
}

/**
 * The items of every page.
 * @param {'tables' | 'columns' | 'relations'} route
 * @param {Parameters} [parameters]
 * @param {AbortSignal} [signal]
 * @returns {Promise<any[]>}
 */
export async function getAll(route, parameters, signal) {
  const pages = [];
  let cursor;
  do {
    const page = await get(route, { ...parameters, limit: PAGE_ITEMS, cursor }, signal);
    pages.push(page[route]);
    cursor = page.next;
  } while (cursor !== undefined);
  return pages.flat();
}
