/**
 * The graph as lists of links and buttons, which say in words all that the lines show. A `data-wire`
 * asks wires.js for a line to the middle table's column of that number.
 */
/** @import { Relation } from '../shell/types.js' */
/** @import { Choices, Direction, Neighbour, Part } from './fold.js' */
import { html } from '../shell/dom.js';
import { href } from '../shell/router.js';
import { columnName, count, counted, tableName } from '../shell/text.js';
import { drawnJoins, keyOf } from './fold.js';

const ARROWS = { in: '→', out: '→', both: '↔' };
/** The share of a fold's tables that must join another of them for it to be called a clique. */
const CLIQUE_SHARE = 0.8;
const FIRST_MEMBERS = 12;

/**
 * @param {{ left: Part[], right: Part[] }} sides
 * @param {Choices} choices
 * @param {(key: string) => void} toggle
 */
export function graphNodes({ left, right }, choices, toggle) {
  const { table } = choices;
  const columns = [...new Set(interleave(left, right).flatMap((part) => columnsOf(part, table)))];
  /** @param {Part} part */
  const portOf = ({ group }) => columns.indexOf(group.column);
  /**
   * @param {string} side
   * @param {string} label
   * @param {Part[]} parts
   */
  const list = (side, label, parts) =>
    html(
      'ul',
      { class: `side ${side}`, 'aria-label': label },
      // In the order of the columns, so that few lines cross.
      parts
        .toSorted((a, b) => portOf(a) - portOf(b))
        .flatMap((part) =>
          part.folded
            ? [foldNode(part, portOf(part), choices, toggle)]
            : part.neighbours.map((neighbour) => tableNode(neighbour, table, columns)),
        ),
    );
  return html(
    'div',
    { class: 'graph' },
    middleNode(table, columns),
    list('left', 'Tables that point at it, or both ways', left),
    list('right', 'Tables that it points at, or both ways', right),
  );
}

/**
 * @param {Part[]} left
 * @param {Part[]} right
 */
function interleave(left, right) {
  const placed = [left, right].flatMap((parts) =>
    parts.map((part, at) => ({ part, place: at / parts.length })),
  );
  return placed.sort((a, b) => a.place - b.place).map(({ part }) => part);
}

/**
 * @param {Part} part
 * @param {string} table
 */
function columnsOf({ group, neighbours, folded }, table) {
  if (folded) return [group.column];
  return neighbours.flatMap(drawnJoins).map((join) => ownColumn(join, table));
}

/**
 * @param {Relation} join
 * @param {string} table
 */
function ownColumn({ from, to }, table) {
  return from.table === table ? from.column : to.column;
}

/**
 * @param {string} table
 * @param {string[]} columns
 */
function middleNode(table, columns) {
  const ports = columns.map((column) => {
    const address = href('table', { name: table, column });
    return html('li', { class: 'port' }, html('a', { href: address }, columnName(column)));
  });
  return html(
    'div',
    { class: 'middle' },
    html('h2', {}, tableName(table)),
    html('ul', { 'aria-label': 'Its columns that join' }, ports),
  );
}

/**
 * @param {Neighbour} neighbour
 * @param {string} middle
 * @param {string[]} [columns] Without them it has no lines, as inside a fold.
 */
function tableNode(neighbour, middle, columns) {
  const { table, neighbourCount, joinCount } = neighbour;
  const joins = drawnJoins(neighbour);
  const lines = joins.map((join, at) => {
    const oneWay = join.to.table === middle ? 'in' : 'out';
    const direction = at === 0 ? neighbour.direction : oneWay;
    const wire = columns && wireOf(columns.indexOf(ownColumn(join, middle)), join.kind, direction);
    const more = at === joins.length - 1 ? joinCount - joins.length : 0;
    return html('p', wire, joinText(join, direction, more));
  });
  const title = `Its own graph: ${counted(neighbourCount, 'neighbour')}`;
  const details = { href: href('table', { name: table }), 'aria-label': `Details of ${table}` };
  return html(
    'li',
    { class: columns ? 'node' : 'member' },
    html(
      'div',
      { class: 'head' },
      html('a', { href: href('graph', { table }), title }, tableName(table)),
      html('a', { ...details, class: 'aside' }, 'details'),
    ),
    lines,
  );
}

/**
 * @param {Relation} join
 * @param {Direction} direction
 * @param {number} more
 */
function joinText({ from, to, kind, cardinality, score }, direction, more) {
  const figures = `${cardinality} · ${score.toFixed(2)}`;
  return [
    html('span', { class: 'unseen' }, `${kind.replace('-', ' ')}: `),
    html('span', {}, columnName(from.column), ` ${ARROWS[direction]} `, columnName(to.column)),
    ' ',
    html('span', { class: 'aside', title: 'Cardinality and score' }, figures),
    more > 0 && [' ', html('span', { class: 'badge' }, `+${counted(more, 'join')}`)],
  ];
}

/**
 * @param {number} port
 * @param {string} kind
 * @param {Direction} direction
 */
function wireOf(port, kind, direction) {
  return { 'data-wire': port, 'data-kind': kind, 'data-direction': direction };
}

/**
 * @param {Part} part
 * @param {number} port
 * @param {Choices} choices
 * @param {(key: string) => void} toggle
 */
function foldNode({ group, neighbours }, port, choices, toggle) {
  const key = keyOf(group);
  const isOpen = choices.open.has(key);
  const { column, kind, direction, size, interlinked } = group;
  const some = neighbours.length < size ? `${count(neighbours.length)} of ` : '';
  const verb =
    kind === 'foreign-key'
      ? { in: 'point at', out: 'are pointed at by', both: 'share the key' }
      : { in: 'have their values in', out: 'hold the values of', both: 'share values with' };
  const isClique = kind !== 'foreign-key' && size > 2 && interlinked >= CLIQUE_SHARE * size;
  const clique = { class: 'badge', title: `${count(interlinked)} of them join another of them` };
  const button = html(
    'button',
    {
      type: 'button',
      'aria-expanded': String(isOpen),
      'data-key': key,
      onclick: () => toggle(key),
      ...wireOf(port, kind, direction),
    },
    html('strong', {}, some, counted(size, 'table')),
    ` ${verb[direction]} `,
    columnName(column),
    isClique && [' ', html('span', clique, 'clique')],
    html('span', { class: 'sample' }, ' such as ', tableName(neighbours[0].table)),
  );
  const members = isOpen && memberList(neighbours, `whole:${key}`, choices, toggle);
  return html('li', { class: 'node fold' }, button, members);
}

/**
 * @param {Neighbour[]} neighbours
 * @param {string} key Open when all of them are to be listed.
 * @param {Choices} choices
 * @param {(key: string) => void} toggle
 */
function memberList(neighbours, key, { table, open }, toggle) {
  const [first, rest] = [neighbours.slice(0, FIRST_MEMBERS), neighbours.slice(FIRST_MEMBERS)];
  const whole = open.has(key);
  const button = html(
    'button',
    { type: 'button', class: 'quiet', 'data-key': key, onclick: () => toggle(key) },
    `${whole ? 'Hide' : 'Show'} the other ${count(rest.length)}`,
  );
  return html(
    'ul',
    {},
    first.map((neighbour) => tableNode(neighbour, table)),
    // It keeps its place, so that the next Tab goes on to the tables that it has shown.
    rest.length > 0 && html('li', { class: 'member' }, button),
    whole && rest.map((neighbour) => tableNode(neighbour, table)),
  );
}
