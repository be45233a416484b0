/** What joins with an indexed column, a list of values or a sketch. */
import type { FastifyInstance } from 'fastify';
import { ExactNumber } from '../../model/numeral.js';
import type { Query } from '../../model/query.js';
import { DEFAULT_K, invalidQuery, SEARCH_METHODS, type SearchOptions } from '../../model/search.js';
import { search } from '../../streams/search.js';
import type { Api } from '../api/api.js';
import type { JsonBodies } from '../api/request.js';
import {
  COUNT,
  COUNTS,
  exactly,
  listOf,
  named,
  object,
  oneOf,
  responses,
  SHARE,
  SWITCH,
  TEXT,
  VALUES,
} from '../api/schemas.js';

type Body = SearchOptions & { readonly sketch?: string };

const schema = {
  operationId: 'search',
  summary: 'The columns that join with one',
  description:
    'Give `values`, or a `sketch`, or the `table` and `column` of an indexed column. With values or a sketch, the names help to tell joins from coincidences.',
  body: exactly(
    {},
    {
      table: TEXT,
      column: TEXT,
      values: VALUES,
      counts: COUNTS,
      sketch: { ...TEXT, description: "The bytes of the library's `sketchOf`, in base64." },
      k: {
        type: 'integer',
        minimum: 1,
        description: `The most results: ${DEFAULT_K} by default, or all if there is a minimum.`,
      },
      minContainment: SHARE,
      minJaccard: SHARE,
      method: oneOf(SEARCH_METHODS),
      verify: { ...SWITCH, description: 'Check estimates against the stored values.' },
      explain: { ...SWITCH, description: 'Give each result its `why`.' },
    },
  ),
  response: responses('Largest overlap first, then by the names of `to`.', {
    'application/json': object({
      results: listOf(named('Relation')),
      explain: object({
        method: oneOf(SEARCH_METHODS),
        listsRead: COUNT,
        candidatesRead: COUNT,
        milliseconds: { type: 'number' },
      }),
    }),
  }),
};

export function searchRoutes(app: FastifyInstance, api: Api, bodies: JsonBodies): void {
  app.post<{ Body: Body }>(
    '/search',
    {
      schema,
      preValidation: async (request, reply) => {
        request.body = withShares(await bodies.read(request, reply)) as Body;
      },
    },
    async ({ body }) => {
      const { k, minContainment, minJaccard, method, verify, explain, sketch, ...rest } = body;
      const query = sketch === undefined ? rest : { ...rest, sketch: fromBase64(sketch) };
      const options = { k, minContainment, minJaccard, method, verify, explain };
      return search(api.engine, query as Query, options);
    },
  );
}

/** A share such as 1/3 is a double, though it is written with digits enough to be kept as such. */
function withShares(body: unknown): unknown {
  const fields = body as Record<string, unknown> | null;
  for (const name of ['minContainment', 'minJaccard']) {
    const share = fields?.[name];
    if (fields && share instanceof ExactNumber) fields[name] = Number(share.digits);
  }
  return body;
}

/** Node's decoder skips what it does not understand. */
function fromBase64(text: string): Uint8Array {
  const bytes = Buffer.from(text, 'base64');
  if (bytes.toString('base64') !== text) throw invalidQuery('"sketch" must be padded base64');
  return new Uint8Array(bytes);
}
