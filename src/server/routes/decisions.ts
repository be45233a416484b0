/** Pins and ignored pairs. */
import type { FastifyInstance } from 'fastify';
import { formatSequence } from '../../model/event.js';
import type { Api } from '../api/api.js';
import type { JsonBodies } from '../api/request.js';
import {
  COUNT,
  exactly,
  listOf,
  object,
  oneOf,
  responses,
  SEQUENCE,
  TEXT,
} from '../api/schemas.js';

const SIDE = object({ table: TEXT, column: TEXT });
const SUBJECT = { table: TEXT, from: SIDE, to: SIDE };

const listing = {
  operationId: 'listDecisions',
  summary: 'What is pinned or ignored',
  response: responses('By their names.', {
    'application/json': object({
      decisions: listOf(
        object(
          { action: oneOf(['pin', 'ignore']) },
          { ...SUBJECT, by: { ...oneOf(['notify']), description: 'An alert names the table.' } },
        ),
      ),
    }),
  }),
};

const deciding = {
  operationId: 'decide',
  summary: 'Pin a table or a pair, ignore a pair, or forget either',
  description: 'Give `table`, or `from` and `to`. Repeating a decision changes nothing.',
  body: exactly({ action: oneOf(['pin', 'ignore', 'forget']) }, SUBJECT),
  response: responses("Sent once it is durable: its events by type, and the log's last sequence.", {
    'application/json': object({
      added: COUNT,
      changed: COUNT,
      removed: COUNT,
      sequence: SEQUENCE,
    }),
  }),
};

export function decisionRoutes(app: FastifyInstance, api: Api, bodies: JsonBodies): void {
  app.get('/decisions', { schema: listing }, async () => ({
    decisions: await api.engine.decisions(),
  }));
  app.post(
    '/decisions',
    {
      schema: deciding,
      preValidation: async (request, reply) => {
        request.body = await bodies.read(request, reply);
      },
    },
    ({ body }) => {
      api.checkWriter();
      return api.applying(async () => {
        const commit = await api.engine.decide(body);
        await api.committed(commit);
        const { added, changed, removed, sequence } = commit;
        return { added, changed, removed, sequence: formatSequence(sequence) };
      });
    },
  );
}
