/** The current relations. They are filtered and paged as pairs, and only those sent get an id, which is a hash. */
import type { FastifyInstance } from 'fastify';
import { formatSequence } from '../../model/event.js';
import { type ColumnName, compareNames, KINDS, type RelationKind } from '../../model/relation.js';
import { markOf, type Pair, scoreOf, toRelation, unpackMark } from '../../model/verdict.js';
import { explained } from '../../relations/why.js';
import type { Api } from '../api/api.js';
import { ApiError } from '../api/errors.js';
import { JSON_LINES, jsonLine, Outlet, wantsJsonLines } from '../api/outlet.js';
import { type Key, PAGE_PARAMETERS, type PageQuery, pageOf } from '../api/paging.js';
import { perCommit } from '../api/per-commit.js';
import {
  exactly,
  listOf,
  NEXT,
  named,
  object,
  oneOf,
  responses,
  SEQUENCE,
  SHARE,
  SWITCH,
  TEXT,
} from '../api/schemas.js';

interface RelationQuery extends PageQuery {
  readonly table?: string;
  readonly column?: string;
  readonly kind?: RelationKind;
  readonly minScore?: number;
  readonly explain?: boolean;
}

const schema = {
  operationId: 'listRelations',
  summary: 'The current relations',
  querystring: exactly(
    {},
    {
      table: { ...TEXT, description: 'Either side is in this table.' },
      column: { ...TEXT, description: 'Either side has this name; with `table`, the same side.' },
      kind: oneOf(KINDS),
      minScore: SHARE,
      explain: { ...SWITCH, description: 'Give each relation its `why`.' },
      ...PAGE_PARAMETERS,
    },
  ),
  response: responses(
    'A page, by the names of `from` and then of `to`. As JSON Lines, all of one moment, by the names of `from` and then best first, with the sequence in the header Joinwatch-Sequence.',
    {
      'application/json': object(
        {
          sequence: { ...SEQUENCE, description: 'Of the last event that this page reflects.' },
          relations: listOf(named('Relation')),
        },
        { next: NEXT },
      ),
      [JSON_LINES]: named('Relation'),
    },
  ),
};

export function relationRoutes(app: FastifyInstance, api: Api): void {
  const current = perCommit((engine) => engine.relationsAt());
  app.get<{ Querystring: RelationQuery }>('/relations', { schema }, async (request, reply) => {
    const { query } = request;
    if (query.table !== undefined) api.requireTable(query.table);
    const matches = filterOf(query);
    const describe = query.explain ? explained : toRelation;
    if (!wantsJsonLines(request)) {
      const { sequence, pairs } = await current(api.engine);
      const { items, next } = pageOf(query, 4, keyOf, (after) => byName(pairs, after, matches));
      return { sequence: formatSequence(sequence), relations: items.map(describe), next };
    }
    if (query.limit !== undefined || query.cursor !== undefined)
      throw new ApiError(
        'invalid-request',
        'JSON Lines are not paged: leave out "limit" and "cursor"',
      );
    return api.streaming('relations', async () => {
      const { sequence, pairs } = await current(api.engine);
      reply.header('joinwatch-sequence', formatSequence(sequence));
      const outlet = new Outlet(reply, JSON_LINES, api.overdue);
      await outlet.writeEach(pairs.filter(matches), (pair) => jsonLine(describe(pair)));
      outlet.end();
    });
  });
}

function filterOf({ table, column, kind, minScore = 0 }: RelationQuery): (pair: Pair) => boolean {
  const isNamed = (side: ColumnName): boolean =>
    (table === undefined || side.table === table) &&
    (column === undefined || side.column === column);
  return ({ from, to, verdict }) =>
    (isNamed(from) || isNamed(to)) &&
    scoreOf(verdict) / 1000 >= minScore &&
    (kind === undefined || unpackMark(markOf(verdict)).kind === kind);
}

function keyOf({ from, to }: Pair): Key {
  return [from.table, from.column, to.table, to.column];
}

/** From the key's `from` on. Scores move as data changes, so only names can give pages an order. */
function* byName(
  pairs: readonly Pair[],
  after: Key | undefined,
  matches: (pair: Pair) => boolean,
): Generator<Pair> {
  let at = after === undefined ? 0 : firstFrom(pairs, { table: after[0], column: after[1] });
  while (at < pairs.length) {
    const { from } = pairs[at];
    const group: Pair[] = [];
    for (; at < pairs.length && compareNames(pairs[at].from, from) === 0; at++) {
      if (matches(pairs[at])) group.push(pairs[at]);
    }
    yield* group.sort((a, b) => compareNames(a.to, b.to));
  }
}

function firstFrom(pairs: readonly Pair[], name: ColumnName): number {
  let low = 0;
  let high = pairs.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareNames(pairs[middle].from, name) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
