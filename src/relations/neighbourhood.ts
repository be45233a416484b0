/**
 * A table's neighbours, in groups that join it in the same way. Each neighbour is in exactly one
 * group, chosen by its best relation, and whatever a limit leaves out is still counted.
 *
 * Cliques are not searched for: the cap on each column's relations leaves only a part of their
 * edges. What survives the cap is that their members all meet a table at one column.
 */
import type { RelationKind } from '../model/relation.js';
import type { Pair } from '../model/verdict.js';
import type { Work } from '../model/work.js';
import {
  bestJoins,
  compareMerit,
  isForeignKey,
  isMirror,
  type TableGraph,
  type TableNode,
} from './table-graph.js';

/** Seen from the table in the middle: `in` points at it. */
export const DIRECTIONS = ['in', 'out', 'both'] as const;
export type Direction = (typeof DIRECTIONS)[number];

export const JOINS_PER_NEIGHBOUR = 4;

export interface Neighbour {
  readonly table: string;
  /** Of its best relation; `both` if its mirror holds too, and is of the same kind. */
  readonly direction: Direction;
  readonly neighbourCount: number;
  /** Pairs of columns that join the two tables. */
  readonly joinCount: number;
  /** The best few of them. */
  readonly joins: readonly Pair[];
}

export interface Group {
  /** Of the table in the middle. */
  readonly column: string;
  readonly kind: RelationKind;
  readonly direction: Direction;
  readonly size: number;
  /** Members that also join another member: nearly all in a clique, and few around a hub. */
  readonly interlinked: number;
  readonly neighbours: readonly Neighbour[];
}

export interface Neighbourhood {
  readonly neighbourCount: number;
  readonly relationCount: number;
  readonly groups: readonly Group[];
}

interface Member {
  readonly node: TableNode;
  readonly link: readonly Pair[];
  readonly column: string;
  readonly direction: Direction;
}

/** Lists at most `limit` neighbours, shared out among the groups. Both come best first. */
export function* neighbourhoodOf(
  graph: TableGraph,
  table: string,
  limit: number,
): Work<Neighbourhood> {
  const links = [...(graph.get(table)?.links ?? [])];
  links.sort(([, a], [, b]) => compareMerit(a[0], b[0]));
  const byWay = new Map<string, Member[]>();
  let relationCount = 0;
  for (const [node, link] of links) {
    const member = memberOf(node, link);
    // Among equals, the direction is mostly an accident of the cap, and would split a clique.
    const way = `${isForeignKey(link[0]) ? member.direction : 'shared'} ${member.column}`;
    if (!byWay.has(way)) byWay.set(way, []);
    byWay.get(way)?.push(member);
    relationCount += link.length;
    yield;
  }
  const all = [...byWay.values()];
  const sizes = all.map((members) => members.length);
  const groups: Group[] = [];
  for (const [at, share] of shareOut(sizes, limit).entries()) {
    if (share > 0) groups.push(yield* groupOf(all[at], share));
  }
  return { neighbourCount: links.length, relationCount, groups };
}

function memberOf(node: TableNode, link: readonly Pair[]): Member {
  const [best] = link;
  const inward = best.from.table === node.table;
  const mutual = link.some(
    (pair) => isMirror(pair, best) && isForeignKey(pair) === isForeignKey(best),
  );
  const direction = inward ? 'in' : 'out';
  const { column } = inward ? best.to : best.from;
  return { node, link, column, direction: mutual ? 'both' : direction };
}

/** One to each in turn, so that a crowd cannot push a small group out. */
function shareOut(sizes: readonly number[], limit: number): number[] {
  const shares = sizes.map(() => 0);
  let waiting = [...sizes.keys()];
  for (let left = limit; left > 0 && waiting.length > 0; ) {
    const served = waiting.slice(0, left);
    left -= served.length;
    waiting = served.filter((at) => ++shares[at] < sizes[at]);
  }
  return shares;
}

function* groupOf(members: readonly Member[], share: number): Work<Group> {
  const nodes = new Set(members.map(({ node }) => node));
  const neighbours: Neighbour[] = [];
  let interlinked = 0;
  for (const member of members) {
    if (joinsAny(member.node, nodes)) interlinked++;
    if (neighbours.length < share) neighbours.push(neighbourOf(member));
    yield;
  }
  const [{ column, direction, link }] = members;
  return {
    column,
    kind: isForeignKey(link[0]) ? 'foreign-key' : 'shared-values',
    direction: members.every((member) => member.direction === direction) ? direction : 'both',
    size: members.length,
    interlinked,
    neighbours,
  };
}

function joinsAny(node: TableNode, others: ReadonlySet<TableNode>): boolean {
  for (const neighbour of node.links.keys()) if (others.has(neighbour)) return true;
  return false;
}

function neighbourOf({ node, link, direction }: Member): Neighbour {
  const columnPairs = link.map(({ from, to }) =>
    JSON.stringify(from.table === node.table ? [from.column, to.column] : [to.column, from.column]),
  );
  return {
    table: node.table,
    direction,
    neighbourCount: node.links.size,
    joinCount: new Set(columnPairs).size,
    joins: bestJoins(link, JOINS_PER_NEIGHBOUR),
  };
}
