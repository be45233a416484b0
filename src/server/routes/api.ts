/** All of /api/v1: what holds for every request, and the document that is made from the routes' schemas. */
import swagger from '@fastify/swagger';
import type { FastifyInstance, FastifyPluginAsync } from 'fastify';
import type { Api } from '../api/api.js';
import { ApiError, STATUSES, schemaError } from '../api/errors.js';
import { checkBodyType, discardRest, JsonBodies, readQuery } from '../api/request.js';
import { NAMED_SCHEMAS, responses } from '../api/schemas.js';
import { backupRoutes } from './backup.js';
import { decisionRoutes } from './decisions.js';
import { eventRoutes } from './events.js';
import { exportRoutes } from './export.js';
import { findRoutes } from './find.js';
import { graphRoutes } from './graph.js';
import { joinRoutes } from './join.js';
import { overviewRoutes } from './overview.js';
import { relationRoutes } from './relations.js';
import { searchRoutes } from './search.js';
import { searchFileRoutes } from './search-file.js';
import { unionableRoutes } from './unionable.js';
import { updateRoutes } from './updates.js';

export const API_PREFIX = '/api/v1';

export function apiRoutes(api: Api): FastifyPluginAsync {
  return async (app) => {
    await addDocument(app);
    guard(app, api);
    app.setSchemaErrorFormatter(schemaError);
    // The default would drop or convert whatever differs from the schema, and so hide a mistake.
    app.setSerializerCompiler(() => (data) => JSON.stringify(data));
    // Routes read their own bodies, which may be endless.
    app.removeAllContentTypeParsers();
    app.addContentTypeParser('application/json', async () => undefined);
    const bodies = new JsonBodies(api.limits);
    overviewRoutes(app, api);
    findRoutes(app, api);
    relationRoutes(app, api);
    graphRoutes(app, api);
    eventRoutes(app, api);
    exportRoutes(app, api);
    backupRoutes(app, api);
    searchRoutes(app, api, bodies);
    unionableRoutes(app, api, bodies);
    joinRoutes(app, api, bodies);
    decisionRoutes(app, api, bodies);
    await app.register(async (scope) => searchFileRoutes(scope, api));
    await app.register(async (scope) => updateRoutes(scope, api, bodies));
    const schema = {
      operationId: 'getOpenApi',
      summary: 'This document',
      response: responses('OpenAPI 3.1.', { 'application/json': { type: 'object' } }),
    };
    app.get('/openapi.json', { schema }, async () => app.swagger());
  };
}

function guard(app: FastifyInstance, api: Api): void {
  app.addHook('onRequest', async (request, reply) => {
    reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
    if (api.epoch !== undefined) reply.header('joinwatch-epoch', api.epoch);
    discardRest(request, reply, api.limits.bodyMilliseconds);
    api.access.check(request.headers);
    // A HEAD of a stream would hold its place and never end.
    if (request.is404 || request.method === 'HEAD')
      throw new ApiError('not-found', 'there is no such route');
    api.admit(reply.raw);
    readQuery(request);
    if (request.method === 'POST') checkBodyType(request);
  });
  // With a handler of its own, unknown routes under the prefix pass the hook too.
  app.setNotFoundHandler(() => {});
  app.setErrorHandler((cause, _request, reply) => {
    const error = api.explain(cause);
    const status = STATUSES[error.code];
    if (status === 401) reply.header('www-authenticate', 'Bearer');
    if (status === 429 || status === 503) reply.header('retry-after', '1');
    return reply.code(status).send(error.toJSON());
  });
}

async function addDocument(app: FastifyInstance): Promise<void> {
  for (const [name, schema] of Object.entries(NAMED_SCHEMAS))
    app.addSchema({ $id: name, ...schema });
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: {
        title: 'joinwatch',
        version: '1',
        description:
          'Which columns can be joined, as the data changes. Clients must ignore fields, types and values that they do not know. The schema of a stream describes one of its lines.',
      },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
      security: [{ token: [] }, {}],
    },
    refResolver: { buildLocalReference: (schema) => String(schema.$id) },
  });
}
