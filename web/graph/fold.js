/** Decides what is drawn: each neighbour is a node, inside a fold, or counted as left out. */
/** @import { Relation } from '../shell/types.js' */

/** @typedef {'in' | 'out' | 'both'} Direction */
/**
 * @typedef {object} Neighbour
 * @property {string} table
 * @property {Direction} direction
 * @property {number} neighbourCount
 * @property {number} joinCount
 * @property {Relation[]} joins
 */
/**
 * @typedef {object} Group
 * @property {string} column
 * @property {string} kind
 * @property {Direction} direction
 * @property {number} size
 * @property {number} interlinked
 * @property {Neighbour[]} neighbours
 */
/** @typedef {{ neighbourCount: number, relationCount: number, groups: Group[] }} Neighbourhood */
/**
 * What the user has chosen, all of which is in the URL.
 * @typedef {object} Choices
 * @property {string} table
 * @property {string} find
 * @property {boolean} keysOnly
 * @property {boolean} all Lifts the limit on nodes.
 * @property {Set<string>} open The keys of the folds that are open, or listed whole.
 */
/** @typedef {{ group: Group, neighbours: Neighbour[], folded: boolean }} Part */

/** About one screen. */
const NODES_PER_SIDE = 10;
/** Likely keys are what people come for, so it takes more of them to make a crowd. */
const MOST_UNFOLDED = { likelyKeys: 8, others: 2 };
const LIKELY_SCORE = 0.75;

/** @param {Group} group */
export function keyOf({ kind, direction, column }) {
  // A clique's direction comes and goes with the data, and its fold should stay open.
  return `${kind === 'foreign-key' ? direction : 'shared'}:${column}`;
}

/**
 * @param {Neighbourhood} neighbourhood
 * @param {Choices} choices
 */
export function fold({ neighbourCount, groups }, { find, keysOnly, all }) {
  const words = find.toLowerCase().split(/\s+/);
  /** @param {Neighbour} neighbour */
  const matches = ({ table }) => words.every((word) => table.toLowerCase().includes(word));
  /** @type {{ left: Part[], right: Part[] }} */
  const sides = { left: [], right: [] };
  const nodes = { left: 0, right: 0 };
  const leftOut = { unlisted: neighbourCount, filtered: 0, weaker: 0 };
  for (const group of groups) {
    const isKey = group.kind === 'foreign-key';
    const neighbours = keysOnly && !isKey ? [] : group.neighbours.filter(matches);
    leftOut.unlisted -= group.neighbours.length;
    leftOut.filtered += group.neighbours.length - neighbours.length;
    if (neighbours.length === 0) continue;
    const lighter = nodes.left < nodes.right ? 'left' : 'right';
    const side = /** @type {const} */ ({ in: 'left', out: 'right', both: lighter })[
      group.direction
    ];
    const room = all ? Number.POSITIVE_INFINITY : NODES_PER_SIDE - nodes[side];
    if (room === 0) leftOut.weaker += neighbours.length;
    else {
      const likely = isKey && neighbours[0].joins[0].score >= LIKELY_SCORE;
      const most = MOST_UNFOLDED[likely ? 'likelyKeys' : 'others'];
      const folded = neighbours.length > Math.min(room, most);
      sides[side].push({ group, neighbours, folded });
      nodes[side] += folded ? 1 : neighbours.length;
    }
  }
  return { ...sides, leftOut };
}

/**
 * The joins that get a line: every key, since two keys mean two things, or else the best.
 * @param {Neighbour} neighbour
 */
export function drawnJoins({ joins }) {
  return joins.filter((join, at) => at === 0 || join.kind === 'foreign-key');
}
