/** The relations of one moment, by the two tables that they link. A graph never changes once built. */
import { compareNames } from '../model/relation.js';
import { markOf, type Pair, scoreOf, unpackMark } from '../model/verdict.js';
import type { Work } from '../model/work.js';

export interface TableNode {
  /** From 0, with no gaps. */
  readonly id: number;
  readonly table: string;
  /** Each neighbour, with the relations to and from it, best first. Both ends share the list. */
  readonly links: ReadonlyMap<TableNode, readonly Pair[]>;
}

/** Has only the tables that are in a relation. */
export type TableGraph = ReadonlyMap<string, TableNode>;

interface GrowingNode extends TableNode {
  readonly links: Map<TableNode, Pair[]>;
}

const PAIRS_PER_PAUSE = 512;

export function* buildTableGraph(pairs: readonly Pair[]): Work<TableGraph> {
  const nodes = new Map<string, GrowingNode>();
  const nodeOf = (table: string): GrowingNode => {
    if (!nodes.has(table)) nodes.set(table, { id: nodes.size, table, links: new Map() });
    return nodes.get(table) as GrowingNode;
  };
  const unsorted: Pair[][] = [];
  for (const [at, pair] of pairs.entries()) {
    const from = nodeOf(pair.from.table);
    const to = nodeOf(pair.to.table);
    const link = from.links.get(to);
    if (link === undefined) {
      const created = [pair];
      from.links.set(to, created);
      to.links.set(from, created);
    } else if (link.push(pair) === 2) unsorted.push(link);
    if (at % PAIRS_PER_PAUSE === 0) yield;
  }
  for (const link of unsorted) {
    link.sort(compareMerit);
    yield;
  }
  return nodes;
}

export function isForeignKey({ verdict }: Pair): boolean {
  return unpackMark(markOf(verdict)).kind === 'foreign-key';
}

/** Foreign keys first, then by score, overlap and names. */
export function compareMerit(a: Pair, b: Pair): number {
  return (
    Number(isForeignKey(b)) - Number(isForeignKey(a)) ||
    scoreOf(b.verdict) - scoreOf(a.verdict) ||
    b.overlap - a.overlap ||
    compareNames(a.from, b.from) ||
    compareNames(a.to, b.to)
  );
}

/** Whether two relations join the same two columns, in opposite directions. */
export function isMirror(a: Pair, b: Pair): boolean {
  return compareNames(a.from, b.to) === 0 && compareNames(a.to, b.from) === 0;
}

/** The first `limit` different joins among a link's relations: a relation and its mirror are one. */
export function bestJoins(link: readonly Pair[], limit: number): Pair[] {
  const joins: Pair[] = [];
  for (const pair of link) {
    if (joins.length === limit) break;
    if (!joins.some((join) => isMirror(join, pair))) joins.push(pair);
  }
  return joins;
}
