/** What the index holds: its status, tables and columns. */
import type { FastifyInstance } from 'fastify';
import { ROLES } from '../../model/status.js';
import { statusOf } from '../../streams/status.js';
import type { Api } from '../api/api.js';
import { PAGE_PARAMETERS, type PageQuery, pageOf } from '../api/paging.js';
import {
  COUNT,
  exactly,
  listOf,
  NEXT,
  object,
  responses,
  SEQUENCE,
  SWITCH,
  TEXT,
} from '../api/schemas.js';

const GUESS = object(
  { option: TEXT, value: { anyOf: [TEXT, { type: 'number' }] } },
  { column: TEXT },
);

const STATUS = {
  operationId: 'getStatus',
  summary: 'Counts, settings, positions, memory and disk',
  response: responses('What `joinwatch status --json` prints.', {
    'application/json': object(
      {
        state: TEXT,
        format: COUNT,
        epoch: TEXT,
        tables: COUNT,
        columns: COUNT,
        pairs: COUNT,
        relations: COUNT,
        stagedReplaces: COUNT,
        sequence: SEQUENCE,
        storedEvents: COUNT,
        sources: listOf(object({ source: TEXT, tables: COUNT })),
        kafkaPositions: listOf(object({ topic: TEXT, partition: COUNT, offset: COUNT })),
        guessed: listOf(object({ table: TEXT, guesses: listOf(GUESS) })),
        settings: { type: 'object', description: 'The stored settings, by their config keys.' },
        mayMissRelations: SWITCH,
        secretHashKey: SWITCH,
        memoryBytes: COUNT,
        diskBytes: COUNT,
      },
      { role: { ...TEXT, description: `Of \`serve\` only: ${ROLES.join(', ')}.` } },
    ),
  }),
};

const TABLE = object({ table: TEXT, source: TEXT, columns: COUNT });
const TABLES = {
  operationId: 'listTables',
  summary: 'The tables, by name',
  querystring: exactly({}, PAGE_PARAMETERS),
  response: responses('A page.', {
    'application/json': object({ tables: listOf(TABLE) }, { next: NEXT }),
  }),
};

const COLUMN = object({ table: TEXT, column: TEXT, distinct: COUNT, unique: SWITCH, type: TEXT });
const COLUMNS = {
  operationId: 'listColumns',
  summary: 'The columns of a table, by name',
  querystring: exactly({ table: TEXT }, PAGE_PARAMETERS),
  response: responses('A page.', {
    'application/json': object({ columns: listOf(COLUMN) }, { next: NEXT }),
  }),
};

export function overviewRoutes(app: FastifyInstance, api: Api): void {
  app.get('/status', { schema: STATUS }, async () => ({
    ...(await statusOf(api.engine)),
    role: api.role,
  }));
  app.get<{ Querystring: PageQuery }>('/tables', { schema: TABLES }, async ({ query }) => {
    const { items, next } = pageByName(query, await api.engine.tables(), 'table');
    return { tables: items, next };
  });
  app.get<{ Querystring: PageQuery & { table: string } }>(
    '/columns',
    { schema: COLUMNS },
    async ({ query }) => {
      const { items, next } = pageByName(query, await api.engine.columns(query.table), 'column');
      return { columns: items, next };
    },
  );
}

function pageByName<Field extends string, Item extends Record<Field, string>>(
  query: PageQuery,
  all: readonly Item[],
  field: Field,
): { items: Item[]; next?: string } {
  const keyOf = (item: Item): string[] => [item[field]];
  return pageOf(query, 1, keyOf, () => all);
}
