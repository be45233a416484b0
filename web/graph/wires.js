/** The browser lays out the nodes, so any name fits. The lines follow, on a layer beneath them. */
import { svg } from '../shell/dom.js';

const ARROW = { length: 8, halfWidth: 4 };
/** However long the sides are, the middle table starts on the first screen. */
const MOST_DROP_PIXELS = 220;

/**
 * @param {HTMLElement} stage
 * @param {HTMLElement} place Within the stage; holds the nodes.
 * @param {AbortSignal} signal
 */
export function keepWired(stage, place, signal) {
  const layer = svg('svg', { class: 'wires', 'aria-hidden': 'true' });
  stage.prepend(layer);
  /** @type {Map<Element, Element[]>} Each line, with what it connects. */
  let wires = new Map();
  const highlight = () => {
    const chosen =
      place.querySelector(':is(.node, .port):hover') ??
      place.querySelector(':is(.node, .port):focus-within');
    layer.classList.toggle('choosing', chosen !== null);
    for (const [wire, ends] of wires)
      wire.classList.toggle('chosen', chosen !== null && ends.some((end) => chosen.contains(end)));
  };
  const draw = () => {
    centreMiddle(stage);
    const origin = stage.getBoundingClientRect();
    const ports = place.querySelectorAll('.port');
    wires = new Map();
    for (const end of place.querySelectorAll('[data-wire]')) {
      const port = ports[Number(end.getAttribute('data-wire'))];
      wires.set(wireBetween(end, port, origin), [end, port]);
    }
    layer.replaceChildren(...wires.keys());
    highlight();
  };
  const sizes = new ResizeObserver(() => requestAnimationFrame(draw));
  const changes = new MutationObserver(draw);
  sizes.observe(place);
  changes.observe(place, { childList: true });
  for (const type of ['pointerover', 'pointerleave', 'focusin', 'focusout'])
    place.addEventListener(type, highlight);
  signal.addEventListener('abort', () => {
    sizes.disconnect();
    changes.disconnect();
  });
}

/**
 * By heights with every fold closed, so that opening one does not move it from under the pointer.
 * @param {HTMLElement} stage
 */
function centreMiddle(stage) {
  const [middle = 0, ...sides] = Array.from(stage.querySelectorAll('.middle, .side'), (part) =>
    [...part.querySelectorAll('.fold > ul')].reduce(
      (height, members) => height - members.clientHeight,
      part.clientHeight,
    ),
  );
  const tallest = Math.min(Math.max(middle, ...sides), middle + 2 * MOST_DROP_PIXELS);
  for (const [name, height] of Object.entries({ middle, left: sides[0], right: sides[1] }))
    stage.style.setProperty(`--${name}-drop`, `${Math.max(0, tallest - (height ?? 0)) / 2}px`);
}

/**
 * @param {Element} end
 * @param {Element} port
 * @param {DOMRect} origin
 */
function wireBetween(end, port, origin) {
  const node = (end.closest('.node') ?? end).getBoundingClientRect();
  const [outer, inner] = [end, port].map((element) => element.getBoundingClientRect());
  const inward = node.left < inner.left ? 1 : -1;
  const x1 = (inward > 0 ? node.right : node.left) - origin.left;
  const x2 = (inward > 0 ? inner.left : inner.right) - origin.left - inward;
  const [y1, y2] = [outer, inner].map(({ top, height }) => top + height / 2 - origin.top);
  const bend = (x1 + x2) / 2;
  const lead = inward * ARROW.length;
  const curve = `M${x1} ${y1}h${lead}C${bend} ${y1} ${bend} ${y2} ${x2 - lead} ${y2}h${lead}`;
  const direction = end.getAttribute('data-direction');
  return svg(
    'g',
    { class: `${end.getAttribute('data-kind')}${end.matches('button') ? ' bundle' : ''}` },
    svg('path', { d: curve }),
    direction !== 'out' && arrowhead(x2, y2, lead),
    direction !== 'in' && arrowhead(x1, y1, -lead),
  );
}

/**
 * @param {number} x
 * @param {number} y
 * @param {number} length Negative for one that points left.
 */
function arrowhead(x, y, length) {
  const { halfWidth } = ARROW;
  const points = `${x},${y} ${x - length},${y - halfWidth} ${x - length},${y + halfWidth}`;
  return svg('polygon', { points });
}
