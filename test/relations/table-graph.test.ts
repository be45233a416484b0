import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packVerdict, toRelation } from '../../src/model/verdict.js';
import { finish } from '../../src/model/work.js';
import { joinPaths, MAX_STEPS } from '../../src/relations/join-path.js';
import { neighbourhoodOf } from '../../src/relations/neighbourhood.js';
import { buildTableGraph } from '../../src/relations/table-graph.js';

/** Columns whose names start with `id` are unique. */
function pair(from, to, score = 1, key = to.includes('.id')) {
  const [a, b] = [from, to].map((name) => {
    const [table, column] = name.split('.');
    return { table, column, distinct: 10, unique: column.startsWith('id') };
  });
  return { from: a, to: b, overlap: 10, verdict: packVerdict(a, b, 10, score, key) };
}

const name = ({ table, column }) => `${table}.${column}`;
const label = ({ from, to }) => `${name(from)}>${name(to)}`;
const columnsOf = ({ from, to }) => [name(from), name(to)].sort().join();
const graphOf = (pairs) => finish(buildTableGraph(pairs));
const pathsOf = (pairs, from, to, limit = 5) => finish(joinPaths(graphOf(pairs), from, to, limit));
const tablesOf = ({ steps }) =>
  steps.map(({ pair, reversed }) => (reversed ? pair.from : pair.to).table).join(' ');

const lakes = fc.integer({ min: 2, max: 11 }).chain((tables) => {
  const column = fc
    .tuple(fc.nat(tables - 1), fc.constantFrom('id', 'id2', 'x', 'y'))
    .map(([table, column]) => `t${table}.${column}`);
  const one = fc
    .tuple(column, column, fc.constantFrom(1, 1, 0.95, 0.6, 0.1), fc.boolean())
    .map(([from, to, score, key]) => pair(from, to, score, key && to.includes('.id')))
    .filter(({ from, to }) => from.table !== to.table);
  return fc.uniqueArray(one, { selector: label, maxLength: 24, size: 'max' });
});

/** The relations between two tables, best first. */
function between(pairs, a, b) {
  return pairs
    .filter(({ from, to }) => [a, b].includes(from.table) && [a, b].includes(to.table))
    .map(toRelation)
    .sort(
      (x, y) =>
        x.kind.localeCompare(y.kind) ||
        y.score - x.score ||
        (name(x.from) === name(y.from) ? 0 : name(x.from) < name(y.from) ? -1 : 1) ||
        (name(x.to) < name(y.to) ? -1 : 1),
    );
}
const withoutMirrors = (relations) =>
  relations.filter((one, at) => relations.map(columnsOf).indexOf(columnsOf(one)) === at);
const neighboursOf = (pairs, table) => [
  ...new Set(
    pairs.flatMap(({ from, to }) =>
      from.table === table ? [to.table] : to.table === table ? [from.table] : [],
    ),
  ),
];

/** Every chain with no table twice, priced as the documentation says. */
function* allChains(pairs, visited, goal, steps = []) {
  const here = visited.at(-1);
  if (here === goal) {
    const shapes = steps.map(({ shape }) => shape).filter((shape) => shape !== 'one-to-one');
    const turns = shapes.filter((shape, at) => /many$/.test(shape) && /^many/.test(shapes[at - 1]));
    const side = (pattern) => (shapes.some((shape) => pattern.test(shape)) ? 'many' : 'one');
    const cost = steps.reduce((sum, step) => sum + step.cost, 1900 * turns.length);
    const cardinality = `${side(/^many/)}-to-${side(/many$/)}`;
    yield [steps.map((step) => step.label).join(), { cost, cardinality }];
    return;
  }
  if (steps.length === MAX_STEPS) return;
  for (const next of neighboursOf(pairs, here).filter((table) => !visited.includes(table))) {
    const joins = withoutMirrors(between(pairs, here, next)).slice(0, 4);
    const keys = joins.filter(({ kind }) => kind === 'foreign-key');
    for (const join of keys.length > 0 ? keys : joins.slice(0, 1)) {
      const reversed = join.to.table === here;
      const shape = reversed ? join.cardinality.split('-').reverse().join('-') : join.cardinality;
      const doubt = Math.round(2000 * (1 - join.score));
      const cost = (keys.length ? 1000 : 2000) + doubt + (shape === 'many-to-many' ? 2000 : 0);
      const step = { label: `${label(join)} ${reversed}`, shape, cost };
      yield* allChains(pairs, [...visited, next], goal, [...steps, step]);
    }
  }
}

test('the paths are the cheapest of all chains', () => {
  const property = fc.property(lakes, fc.integer({ min: 1, max: 10 }), (pairs, limit) => {
    const chains = new Map(allChains(pairs, ['t0'], 't1'));
    const costs = [...chains.values()].map(({ cost }) => cost).sort((a, b) => a - b);
    const paths = pathsOf(pairs, 't0', 't1', limit);
    expect(paths.map(({ cost }) => cost)).toEqual(costs.slice(0, limit));
    for (const { steps, ...figures } of paths) {
      const key = steps.map(({ pair, reversed }) => `${label(pair)} ${reversed}`).join();
      expect(figures).toEqual(chains.get(key));
      chains.delete(key);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 600 });
});

test('a bridge beats a shared parent, and keys beat a many-to-many short cut', () => {
  const pairs = [
    pair('customer.store', 'store.id'),
    pair('stock.store', 'store.id'),
    pair('rental.customer', 'customer.id', 0.9),
    pair('rental.stock', 'stock.id', 0.9),
    pair('customer.store', 'stock.store'),
  ];
  expect(pathsOf(pairs, 'customer', 'stock').map(tablesOf)).toEqual([
    'rental stock',
    'store stock',
    'stock',
  ]);
});

test('a dear short chain is found when the cheap one has too many steps', () => {
  const chain = Array.from({ length: 9 }, (_, at) => pair(`t${at}.x`, `t${at + 1}.id`));
  expect(pathsOf(chain, 't0', 't8')).toHaveLength(1);
  expect(pathsOf(chain, 't0', 't9')).toEqual([]);
  expect(pathsOf([...chain, pair('t0.y', 't2.y', 0.1)], 't0', 't9').map(tablesOf)).toEqual([
    't2 t3 t4 t5 t6 t7 t8 t9',
  ]);
});

test('a clique that leads nowhere is not walked chain by chain', () => {
  const members = Array.from({ length: 60 }, (_, at) => `c${at}.x`);
  const clique = members.flatMap((a) => members.filter((b) => a !== b).map((b) => pair(a, b)));
  const graph = graphOf([...clique, pair('a.x', 'c0.id'), pair('b.x', 'c0.id')]);
  expect(finish(joinPaths(graph, 'a', 'b', 10)).map(tablesOf)).toEqual(['c0 b']);
  expect([...joinPaths(graph, 'a', 'b', 10)].length).toBeLessThan(1000);
});

test('each neighbour is in the one group of its best relation, and limits lose no count', () => {
  const property = fc.property(lakes, fc.integer({ min: 1, max: 6 }), (pairs, limit) => {
    const all = finish(neighbourhoodOf(graphOf(pairs), 't0', 100));
    const expected = neighboursOf(pairs, 't0');
    const listed = ({ groups }) => groups.flatMap((group) => group.neighbours.map((n) => n.table));
    expect(listed(all).sort()).toEqual(expected.sort());
    expect(all.neighbourCount).toBe(expected.length);
    expect(all.relationCount).toBe(expected.flatMap((table) => between(pairs, 't0', table)).length);
    const ways = all.groups.map((g) => [g.column, g.kind === 'foreign-key' && g.direction].join());
    expect(new Set(ways).size).toBe(ways.length);
    for (const group of all.groups) expectGroup(pairs, group);

    const some = finish(neighbourhoodOf(graphOf(pairs.toReversed()), 't0', limit));
    expect(listed(some)).toHaveLength(Math.min(limit, expected.length));
    const groups = all.groups.slice(0, limit).map((group, at) => ({
      ...group,
      neighbours: group.neighbours.slice(0, some.groups[at].neighbours.length),
    }));
    expect(some).toEqual({ ...all, groups });
  });
  fc.assert(property, { seed: 2, numRuns: 400 });
});

function expectGroup(pairs, { column, kind, direction, size, interlinked, neighbours }) {
  const tables = neighbours.map(({ table }) => table);
  const directions = new Set(neighbours.map((neighbour) => neighbour.direction));
  expect({ size, direction, interlinked }).toEqual({
    size: tables.length,
    direction: directions.size === 1 ? [...directions][0] : 'both',
    interlinked: tables.filter((a) => neighboursOf(pairs, a).some((b) => tables.includes(b)))
      .length,
  });
  for (const neighbour of neighbours) {
    const relations = between(pairs, 't0', neighbour.table);
    const [best] = relations;
    const alike = relations.filter((r) => columnsOf(r) === columnsOf(best) && r.kind === kind);
    expect(columnsOf(best).split(',')[0]).toBe(`t0.${column}`);
    expect(best.kind).toBe(kind);
    expect({ ...neighbour, joins: neighbour.joins.map(toRelation) }).toEqual({
      table: neighbour.table,
      direction: alike.length === 2 ? 'both' : best.to.table === 't0' ? 'in' : 'out',
      neighbourCount: neighboursOf(pairs, neighbour.table).length,
      joinCount: withoutMirrors(relations).length,
      joins: withoutMirrors(relations).slice(0, 4),
    });
  }
}
