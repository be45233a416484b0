/** What could be stacked under an indexed table, or under one that is sent as its columns. */
import type { FastifyInstance } from 'fastify';
import type { UnionableQuery } from '../../model/query.js';
import { DEFAULT_K } from '../../model/search.js';
import type { UnionableOptions } from '../../model/unionable.js';
import { unionable } from '../../streams/unionable.js';
import type { Api } from '../api/api.js';
import type { JsonBodies } from '../api/request.js';
import { COUNTS, exactly, listOf, object, responses, SHARE, TEXT, VALUES } from '../api/schemas.js';

type Body = UnionableQuery & UnionableOptions;

const schema = {
  operationId: 'unionable',
  summary: 'The tables that could be stacked under one',
  description: 'Give the `table` that is indexed, or the `columns` of one that is not.',
  body: exactly(
    {},
    {
      table: TEXT,
      columns: listOf(exactly({ column: TEXT, values: VALUES }, { counts: COUNTS })),
      k: { type: 'integer', minimum: 1, description: `The most tables: ${DEFAULT_K} by default.` },
    },
  ),
  response: responses('Best first. `from` is a column of the query, and `to` one of `table`.', {
    'application/json': object({
      tables: listOf(
        object({ table: TEXT, score: SHARE, columns: listOf(object({ from: TEXT, to: TEXT })) }),
      ),
    }),
  }),
};

export function unionableRoutes(app: FastifyInstance, api: Api, bodies: JsonBodies): void {
  app.post<{ Body: Body }>(
    '/unionable',
    {
      schema,
      preValidation: async (request, reply) => {
        request.body = (await bodies.read(request, reply)) as Body;
      },
    },
    async ({ body: { k, ...query } }) => ({ tables: await unionable(api.engine, query, { k }) }),
  );
}
