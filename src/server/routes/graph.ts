/** The relations as a graph of tables. All work is done in slices, on a copy, so no batch waits for it. */
import type { FastifyInstance } from 'fastify';
import { formatSequence } from '../../model/event.js';
import { CARDINALITIES, KINDS } from '../../model/relation.js';
import { toRelation } from '../../model/verdict.js';
import type { Work } from '../../model/work.js';
import { runInSlices } from '../../operators/stage.js';
import { Turns } from '../../operators/turns.js';
import { type JoinPath, joinPaths, MAX_STEPS } from '../../relations/join-path.js';
import { DIRECTIONS, JOINS_PER_NEIGHBOUR, neighbourhoodOf } from '../../relations/neighbourhood.js';
import { joinSql, type SqlOptions } from '../../relations/sql.js';
import { buildTableGraph, type TableGraph } from '../../relations/table-graph.js';
import { databaseName } from '../../streams/catalogs/format.js';
import { TableMap } from '../../streams/catalogs/table-map.js';
import type { Api } from '../api/api.js';
import { ApiError } from '../api/errors.js';
import { perCommit } from '../api/per-commit.js';
import {
  COUNT,
  exactly,
  listOf,
  named,
  object,
  oneOf,
  responses,
  type Schema,
  SEQUENCE,
  SWITCH,
  TEXT,
} from '../api/schemas.js';

const NEIGHBOURS = { usual: 1000, most: 10_000 };
const PATHS = { usual: 3, most: 10 };

function limitOf({ usual, most }: typeof PATHS): Schema {
  return { type: 'integer', minimum: 1, maximum: most, description: `${usual} by default.` };
}

const DIRECTION = { ...oneOf(DIRECTIONS), description: '`in` points at the table asked for.' };
const NEIGHBOUR = object({
  table: TEXT,
  direction: DIRECTION,
  neighbourCount: COUNT,
  joinCount: { ...COUNT, description: 'Pairs of columns that join the two tables.' },
  joins: { ...listOf(named('Relation')), description: `The best ${JOINS_PER_NEIGHBOUR}.` },
});
const GROUP = object({
  column: { ...TEXT, description: 'Of the table asked for.' },
  kind: oneOf(KINDS),
  direction: DIRECTION,
  size: { ...COUNT, description: 'Its tables, listed or not.' },
  interlinked: { ...COUNT, description: 'Those of its tables that also join another of them.' },
  neighbours: listOf(NEIGHBOUR),
});
const NEIGHBOURS_SCHEMA = {
  operationId: 'listNeighbours',
  summary: 'The tables that join a table, in groups that join it in the same way',
  querystring: exactly({ table: TEXT }, { limit: limitOf(NEIGHBOURS) }),
  response: responses('Groups and their tables, best first.', {
    'application/json': object({
      sequence: SEQUENCE,
      neighbourCount: COUNT,
      relationCount: COUNT,
      groups: listOf(GROUP),
    }),
  }),
};

const STEP = object({
  relation: named('Relation'),
  reversed: { ...SWITCH, description: 'Walked from `to` to `from`.' },
});
const PATH = object({ steps: listOf(STEP), cardinality: oneOf(CARDINALITIES), sql: TEXT });
const PATHS_SCHEMA = {
  operationId: 'listPaths',
  summary: 'The best chains of joins between two tables',
  querystring: exactly({ from: TEXT, to: TEXT }, { limit: limitOf(PATHS) }),
  response: responses(`Chains of at most ${MAX_STEPS} steps, best first.`, {
    'application/json': object({ sequence: SEQUENCE, paths: listOf(PATH) }),
  }),
};

export function graphRoutes(app: FastifyInstance, api: Api): void {
  const currentGraph = perCommit(async (engine) => {
    const { sequence, pairs } = await engine.relationsAt();
    return { sequence: formatSequence(sequence), graph: await runInSlices(buildTableGraph(pairs)) };
  });
  const naming = {
    map: new TableMap(api.map, 'sql'),
    sourceOf: (table: string) => api.engine.ownerOf(table),
  };
  const sql: SqlOptions = { nameOf: (table) => databaseName(table, naming) };
  // One at a time, or each turn of the event loop would run a slice of every request.
  const turns = new Turns();
  const answer = (tables: string[], work: (graph: TableGraph) => Work<object>): Promise<object> =>
    turns.take(async () => {
      const { sequence, graph } = await currentGraph(api.engine);
      for (const table of tables) if (!graph.has(table)) api.requireTable(table);
      return { sequence, ...(await runInSlices(work(graph))) };
    });

  app.get<{ Querystring: { table: string; limit?: number } }>(
    '/neighbours',
    { schema: NEIGHBOURS_SCHEMA },
    async ({ query: { table, limit = NEIGHBOURS.usual } }) =>
      answer([table], (graph) => describeNeighbours(graph, table, limit)),
  );
  app.get<{ Querystring: { from: string; to: string; limit?: number } }>(
    '/paths',
    { schema: PATHS_SCHEMA },
    async ({ query: { from, to, limit = PATHS.usual } }) => {
      if (from === to) throw new ApiError('invalid-request', '"from" and "to" are the same table');
      return answer([from, to], function* (graph) {
        const paths = yield* joinPaths(graph, from, to, limit);
        return { paths: paths.map((path) => describePath(path, sql)) };
      });
    },
  );
}

function* describeNeighbours(graph: TableGraph, table: string, limit: number): Work<object> {
  const { groups, ...counts } = yield* neighbourhoodOf(graph, table, limit);
  const described: object[] = [];
  for (const group of groups) {
    const neighbours: object[] = [];
    for (const neighbour of group.neighbours) {
      neighbours.push({ ...neighbour, joins: neighbour.joins.map(toRelation) });
      yield;
    }
    described.push({ ...group, neighbours });
  }
  return { ...counts, groups: described };
}

function describePath({ steps, cardinality }: JoinPath, sql: SqlOptions): object {
  // Each join is written as it is walked, so that the query starts at the first table.
  const walked = steps.map(({ pair, reversed }) =>
    reversed ? { from: pair.to, to: pair.from } : pair,
  );
  return {
    steps: steps.map(({ pair, reversed }) => ({ relation: toRelation(pair), reversed })),
    cardinality,
    sql: joinSql(walked, sql),
  };
}
