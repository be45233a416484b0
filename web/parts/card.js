/** A titled box, and lists that start short. */
/** @import { Child } from '../shell/dom.js' */
import { html } from '../shell/dom.js';
import { count } from '../shell/text.js';

/**
 * @param {Child} title
 * @param {Child} note
 * @param {Child[]} content
 */
export function card(title, note, ...content) {
  const header = html('header', {}, html('h2', {}, title), html('span', { class: 'muted' }, note));
  return html('section', { class: 'card' }, header, ...content);
}

/**
 * @param {string} title
 * @param {string} note
 * @param {Child[]} actions
 */
export function heading(title, note, ...actions) {
  const words = [html('h1', {}, title), html('p', { class: 'muted' }, note)];
  return html('header', { class: 'row' }, html('div', { class: 'spread' }, words), ...actions);
}

/**
 * A heading that starts with `#` is that of numbers.
 * @param {string} name A class.
 * @param {string[]} headings
 * @param {Child[]} rows
 */
export function grid(name, headings, ...rows) {
  const cells = headings.map((text) =>
    html('th', { scope: 'col', class: text.startsWith('#') && 'number' }, text.replace(/^#/, '')),
  );
  const head = html('thead', {}, html('tr', {}, cells));
  return html('table', { class: name }, head, html('tbody', {}, ...rows));
}

/** @param {Child} content */
export function numberCell(content) {
  return html('td', { class: 'number' }, content);
}

/** How much of each list of a view is shown. It outlasts the view's live updates. */
export class Folds {
  /** @type {Map<string, number>} */
  #lengths = new Map();
  #redraw;

  /** @param {() => void} redraw */
  constructor(redraw) {
    this.#redraw = redraw;
  }

  /**
   * @template Item
   * @param {string} key
   * @param {Item[]} items
   * @param {number} first
   * @returns {[shown: Item[], more: Child]}
   */
  cut(key, items, first) {
    const length = this.#lengths.get(key) ?? first;
    const left = items.length - length;
    if (left <= 0) return [items, null];
    const step = Math.min(left, 100);
    const onclick = () => {
      this.#lengths.set(key, length + step);
      this.#redraw();
    };
    const text = `Show ${step} more${left > step ? ` of ${count(left)}` : ''}`;
    const button = html('button', { class: 'quiet', 'data-key': `more ${key}`, onclick }, text);
    return [items.slice(0, length), html('footer', {}, button)];
  }
}
