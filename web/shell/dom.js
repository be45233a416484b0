/** Builds elements. A string is always text, never markup, so a name cannot become code. */

/** @typedef {Node | string | number | false | null | undefined} Leaf */
/** @typedef {Leaf | readonly (Leaf | readonly Leaf[])[]} Child */
/**
 * A function is a listener (`onclick`). `true` is an empty attribute, and `false`, `null` and
 * `undefined` are none. The page's policy forbids `style`: set `element.style` instead.
 * @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes
 */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function html(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {SVGElementTagNameMap[Tag]}
 */
export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/**
 * @template {Element} Built
 * @param {Built} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {Built}
 */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, '');
    else if (isShown(value)) element.setAttribute(name, String(value));
  }
  for (const child of children.flat(2))
    if (isShown(child)) element.append(child instanceof Node ? child : String(child));
  return element;
}

/** @param {unknown} value */
function isShown(value) {
  return value !== false && value !== null && value !== undefined;
}

/**
 * Replaces what an element holds, unless that would change nothing. The keyboard's focus passes to
 * the new element with the same `data-key`, or else the same link.
 * @param {HTMLElement} element
 * @param {Child[]} children
 */
export function fill(element, ...children) {
  const focused = element.contains(document.activeElement) ? document.activeElement : null;
  const next = [...html('div', {}, ...children).childNodes];
  const old = element.childNodes;
  if (next.length === old.length && next.every((node, at) => node.isEqualNode(old[at]))) return;
  element.replaceChildren(...next);
  if (focused === null || focused === document.activeElement) return;
  const name = focused.hasAttribute('data-key') ? 'data-key' : 'href';
  const heir = [...element.querySelectorAll(`[${name}]`)].find(
    (candidate) => candidate.getAttribute(name) === focused.getAttribute(name),
  );
  if (heir instanceof HTMLElement || heir instanceof SVGElement)
    heir.focus({ preventScroll: true });
}

/**
 * An element of index.html.
 * @param {string} id
 */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Adds a view's own style sheet, as in `await useStyles(new URL('view.css', import.meta.url))`.
 * @param {URL} url
 * @returns {Promise<unknown>}
 */
export async function useStyles({ href }) {
  if ([...document.styleSheets].some((sheet) => sheet.href === href)) return;
  return new Promise((settle) =>
    document.head.append(
      html('link', { rel: 'stylesheet', href, onload: settle, onerror: settle }),
    ),
  );
}
