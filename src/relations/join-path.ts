/**
 * The cheapest chains of joins between two tables, none of which visits a table twice. Each next
 * chain leaves an earlier one at some step and takes the cheapest way from there (Yen's method).
 *
 * A detour is always dearer than the one turn that it could save, so the cheapest walk has no loop,
 * and the search for it need not remember where it has been.
 */
import type { Cardinality } from '../model/relation.js';
import { markOf, type Pair, scoreOf, unpackMark } from '../model/verdict.js';
import type { Work } from '../model/work.js';
import { bestJoins, isForeignKey, type TableGraph, type TableNode } from './table-graph.js';

export const MAX_STEPS = 8;
const KEYS_PER_LINK = 4;

const STEP_COST = 1000;
/** For each thousandth that the score lacks. */
const DOUBT_COST = 2;
const SHARED_VALUES_COST = 1000;
const MANY_TO_MANY_COST = 2000;
/**
 * Going up to a table and down again pairs rows that merely have a parent in common, such as a
 * shop's customers and its stock. It must stay below two steps: see above.
 */
const TURN_COST = 1900;

export interface Step {
  readonly pair: Pair;
  /** Walked from the relation's `to` to its `from`. */
  readonly reversed: boolean;
}

export interface JoinPath {
  readonly steps: readonly Step[];
  /** From the first table to the last. */
  readonly cardinality: Cardinality;
  readonly cost: number;
}

interface Move extends Step {
  readonly target: TableNode;
  readonly cost: number;
  readonly manyBehind: boolean;
  readonly manyAhead: boolean;
}

interface Walk {
  readonly node: TableNode;
  readonly cost: number;
  readonly length: number;
  /** Its last step that was not one-to-one came from many rows. */
  readonly narrowed: boolean;
  readonly last?: { readonly walk: Walk; readonly move: Move };
}

/** Nodes never change, so searches of one graph share their moves. */
const knownMoves = new WeakMap<TableNode, readonly Move[]>();

/** At most `limit` chains of at most `MAX_STEPS`, cheapest first. */
export function* joinPaths(
  graph: TableGraph,
  from: string,
  to: string,
  limit: number,
): Work<JoinPath[]> {
  const start = graph.get(from);
  const goal = graph.get(to);
  if (start === undefined || goal === undefined || start === goal) return [];
  const found: Walk[] = [];
  const candidates: Walk[] = [];
  // A walk's prefixes are the very objects that it grew from, so they can key what has left them.
  const taken = new Map<Walk, Set<Move>>();
  let roots: Walk[] = [{ node: start, cost: 0, length: 0, narrowed: false }];
  while (found.length < limit) {
    for (const root of roots) {
      const ceiling = candidates[limit - found.length - 1]?.cost ?? Number.POSITIVE_INFINITY;
      const walk = yield* cheapest(root, goal, taken.get(root), ceiling, graph.size);
      if (walk !== undefined) candidates.push(walk);
      candidates.sort((a, b) => a.cost - b.cost);
    }
    const best = candidates.shift();
    if (best === undefined) break;
    found.push(best);
    roots = [];
    for (let last = best.last; last !== undefined; last = last.walk.last) {
      roots.push(last.walk);
      const earlier = taken.get(last.walk);
      taken.set(last.walk, new Set(earlier).add(last.move));
      // Before this point it is an earlier chain, whose branches are candidates already.
      if (earlier !== undefined) break;
    }
  }
  return found.map(pathOf);
}

/** The cheapest way on from `root` that costs less than `ceiling`, searched one step at a time. */
function* cheapest(
  root: Walk,
  goal: TableNode,
  barred: ReadonlySet<Move> | undefined,
  ceiling: number,
  nodeCount: number,
): Work<Walk | undefined> {
  // By node and `narrowed`. A walk that is no cheaper than one with no more steps is of no use.
  const costs = new Float64Array(2 * nodeCount).fill(Number.POSITIVE_INFINITY);
  for (let walk: Walk | undefined = root; walk !== undefined; walk = walk.last?.walk)
    costs.fill(0, 2 * walk.node.id, 2 * walk.node.id + 2);
  let best: Walk | undefined;
  let frontier = [root];
  for (let length = root.length + 1; length <= MAX_STEPS; length++) {
    const reached = new Map<number, Walk>();
    for (const walk of frontier) {
      if (walk.cost + STEP_COST >= (best?.cost ?? ceiling)) continue;
      for (const move of movesOf(walk.node)) {
        const cost = walk.cost + move.cost + (walk.narrowed && move.manyAhead ? TURN_COST : 0);
        const narrowed = move.manyBehind || (walk.narrowed && !move.manyAhead);
        const place = 2 * move.target.id + Number(narrowed);
        if (cost >= costs[place] || cost >= (best?.cost ?? ceiling)) continue;
        if (walk === root && barred?.has(move)) continue;
        costs[place] = cost;
        const longer = { node: move.target, cost, length, narrowed, last: { walk, move } };
        if (move.target === goal) best = longer;
        else reached.set(place, longer);
      }
      yield;
    }
    frontier = [...reached.values()];
  }
  return best;
}

function movesOf(node: TableNode): readonly Move[] {
  const known = knownMoves.get(node);
  if (known !== undefined) return known;
  const moves: Move[] = [];
  for (const [target, link] of node.links) {
    // Two keys are two meanings, as home team and away team are. Other joins mostly repeat the best.
    const joins = isForeignKey(link[0])
      ? bestJoins(link, KEYS_PER_LINK).filter(isForeignKey)
      : [link[0]];
    for (const pair of joins) moves.push(moveOf(pair, target));
  }
  knownMoves.set(node, moves);
  return moves;
}

function moveOf(pair: Pair, target: TableNode): Move {
  const { kind, cardinality } = unpackMark(markOf(pair.verdict));
  const reversed = pair.from.table === target.table;
  const manyFrom = cardinality.startsWith('many');
  const manyTo = cardinality.endsWith('many');
  const cost =
    STEP_COST +
    DOUBT_COST * (1000 - scoreOf(pair.verdict)) +
    (kind === 'foreign-key' ? 0 : SHARED_VALUES_COST) +
    (manyFrom && manyTo ? MANY_TO_MANY_COST : 0);
  const [manyBehind, manyAhead] = reversed ? [manyTo, manyFrom] : [manyFrom, manyTo];
  return { pair, reversed, target, cost, manyBehind, manyAhead };
}

function pathOf(walk: Walk): JoinPath {
  const moves: Move[] = [];
  for (let last = walk.last; last !== undefined; last = last.walk.last) moves.unshift(last.move);
  const behind = moves.some((move) => move.manyBehind) ? 'many' : 'one';
  const ahead = moves.some((move) => move.manyAhead) ? 'many' : 'one';
  return {
    steps: moves.map(({ pair, reversed }) => ({ pair, reversed })),
    cardinality: `${behind}-to-${ahead}`,
    cost: walk.cost,
  };
}
