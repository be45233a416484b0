/** Relations for another tool, as `joinwatch export` prints them. */
import type { FastifyInstance } from 'fastify';
import { JoinwatchError, messageOf } from '../../model/errors.js';
import { EXPORT_FORMATS, KIND_CHOICES } from '../../model/export.js';
import { type ExportRequest, exporter } from '../../streams/catalogs/export.js';
import type { Api } from '../api/api.js';
import { ApiError } from '../api/errors.js';
import { Outlet } from '../api/outlet.js';
import { exactly, oneOf, responses, SHARE, TEXT } from '../api/schemas.js';

interface ExportQuery extends Omit<ExportRequest, 'map'> {
  readonly table?: string;
  readonly map?: string;
}

const schema = {
  operationId: 'exportRelations',
  summary: 'Relations for another tool',
  querystring: exactly(
    { format: oneOf(EXPORT_FORMATS) },
    {
      table: { ...TEXT, description: 'Either side is in this table.' },
      id: { ...TEXT, description: 'Only this relation. It is found sooner with `table`.' },
      kind: oneOf(KIND_CHOICES),
      minScore: SHARE,
      map: {
        ...TEXT,
        description:
          'Entries of the form PATTERN=NAME, one a line. They come before those of the service.',
      },
    },
  ),
  response: responses(
    'The export. The header Joinwatch-Left-Out counts what it lacks by reason, as in `kind=3, score=1`.',
    {
      'application/json': { type: 'array', items: { type: 'object' } },
      'application/yaml': { type: 'string' },
      'text/csv': { type: 'string' },
      'text/plain': { type: 'string' },
    },
  ),
};

export function exportRoutes(app: FastifyInstance, api: Api): void {
  app.get<{ Querystring: ExportQuery }>('/export', { schema }, async ({ query }, reply) => {
    const make = exporterOf(query, api.map);
    const { engine } = api;
    if (query.table !== undefined) api.requireTable(query.table);
    return api.streaming('relations', async () => {
      const [tables, relations] = await Promise.all([
        engine.tables(),
        engine.relations(query.table),
      ]);
      const made = await make({ index: engine.settings.name, tables, relations });
      const leftOut = Object.entries(made.leftOut).map(([why, count]) => `${why}=${count}`);
      if (leftOut.length > 0) reply.header('joinwatch-left-out', leftOut.join(', '));
      else if (query.id !== undefined && made.relations.length === 0)
        throw new JoinwatchError('not-found', 'no current relation has that id');
      const outlet = new Outlet(reply, `${made.mediaType}; charset=utf-8`, api.overdue);
      await outlet.writeEach(made.pieces, (piece) => `${piece}\n`);
      outlet.end();
    });
  });
}

function exporterOf(
  query: ExportQuery,
  serviceMap: readonly string[],
): ReturnType<typeof exporter> {
  const asked = query.map?.split(/\r?\n/).filter((line) => line !== '') ?? [];
  try {
    return exporter({ ...query, map: [...asked, ...serviceMap] });
  } catch (error) {
    throw new ApiError('invalid-request', messageOf(error).replace('--map', '"map"'));
  }
}
