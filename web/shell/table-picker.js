/** A box that completes the name of a table, as a combobox of the ARIA Authoring Practices. */
/** @import { Table } from './types.js' */
import { getAll } from './api.js';
import { html } from './dom.js';
import { onChange } from './live.js';
import { sentenceOf } from './states.js';
import { tableName } from './text.js';

const SUGGESTIONS = 12;

/** @type {Promise<Table[]> | undefined} */
let tables;
let pickers = 0;
onChange(() => {
  tables = undefined;
});

/** Every table, fetched once for each change. */
export function allTables() {
  tables ??= getAll('tables').catch((error) => {
    tables = undefined;
    throw error;
  });
  return tables;
}

/**
 * The names that hold every word: the very name first, then the shortest.
 * @param {string[]} names
 * @param {string} text
 */
export function matching(names, text) {
  const words = text.toLowerCase().split(/\s+/);
  const found = names.filter((name) => words.every((word) => name.toLowerCase().includes(word)));
  return text.trim() === '' ? found : found.sort((a, b) => a.length - b.length);
}

/**
 * @param {object} options
 * @param {string} options.label For screen readers, and the placeholder unless there is one.
 * @param {string} [options.placeholder]
 * @param {string | null} [options.value]
 * @param {(table: string) => void} options.onPick
 * @param {(text: string) => void} [options.onOther] Offers, as the last choice, to search for the text.
 */
export function tablePicker({ label, placeholder = label, value, onPick, onOther }) {
  const id = `picker-${++pickers}`;
  const list = html('div', {
    id,
    role: 'listbox',
    'aria-label': label,
    tabindex: -1,
    hidden: true,
  });
  const input = html('input', {
    role: 'combobox',
    'aria-label': label,
    'aria-controls': id,
    'aria-expanded': 'false',
    'aria-autocomplete': 'list',
    autocomplete: 'off',
    spellcheck: 'false',
    placeholder,
    value,
  });
  const box = new Suggestions(input, list);
  const suggest = async () => {
    const text = input.value;
    /** @type {Choice[]} */
    let choices = [];
    let note = 'No table has such a name.';
    try {
      const names = (await allTables()).map(({ table }) => table);
      choices = matching(names, text)
        .slice(0, SUGGESTIONS)
        .map((table) => ({ content: tableName(table), text: table, take: () => onPick(table) }));
    } catch (error) {
      note = sentenceOf(error);
    }
    if (onOther && text.trim() !== '')
      choices.push({ content: `Search all names for “${text}”`, text, take: () => onOther(text) });
    if (text === input.value && document.activeElement === input) box.open(choices, note);
  };
  let suggested = Promise.resolve();
  for (const type of ['input', 'click'])
    input.addEventListener(type, () => (suggested = suggest()));
  input.addEventListener('blur', () => box.close());
  input.addEventListener('keydown', (event) => {
    if (event.isComposing || !['ArrowDown', 'ArrowUp', 'Enter', 'Escape'].includes(event.key))
      return;
    event.preventDefault();
    // Enter may come before the names do, and must act on what was typed.
    void suggested.then(() => {
      if (event.key === 'Escape') box.close();
      else if (list.hidden) suggested = suggest();
      else if (event.key === 'Enter') box.take();
      else box.move(event.key === 'ArrowDown' ? 1 : -1);
    });
  });
  // A click in the list must not take the focus, which would close it first.
  list.addEventListener('mousedown', (event) => event.preventDefault());
  return html('div', { class: 'picker' }, input, list);
}

/** @typedef {{ content: Node | string, text: string, take(): void }} Choice */

class Suggestions {
  #input;
  #list;
  /** @type {Choice[]} */
  #choices = [];
  #active = 0;

  /**
   * @param {HTMLInputElement} input
   * @param {HTMLElement} list
   */
  constructor(input, list) {
    this.#input = input;
    this.#list = list;
  }

  /**
   * @param {Choice[]} choices
   * @param {string} note Shown if there are none.
   */
  open(choices, note) {
    const options = choices.map(({ content }, at) => {
      const id = `${this.#list.id}-${at}`;
      return html('div', { id, role: 'option', onclick: () => this.take(at) }, content);
    });
    this.#list.replaceChildren(...(options.length > 0 ? options : [html('p', {}, note)]));
    this.#list.hidden = false;
    this.#input.ariaExpanded = 'true';
    this.#choices = choices;
    this.#active = 0;
    this.move(0);
  }

  close() {
    this.#list.hidden = true;
    this.#input.ariaExpanded = 'false';
    this.#input.removeAttribute('aria-activedescendant');
  }

  /** @param {number} step */
  move(step) {
    const { length } = this.#choices;
    if (length === 0) return;
    this.#active = (this.#active + step + length) % length;
    const options = [...this.#list.children];
    for (const [at, option] of options.entries()) option.ariaSelected = String(at === this.#active);
    this.#input.setAttribute('aria-activedescendant', options[this.#active].id);
    options[this.#active].scrollIntoView({ block: 'nearest' });
  }

  take(at = this.#active) {
    const choice = this.#choices.at(at);
    if (choice === undefined) return;
    this.#input.value = choice.text;
    this.close();
    choice.take();
  }
}
