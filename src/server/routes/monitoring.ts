/** What probes and Prometheus ask. No answer waits for a batch, or names a table or column. */
import type { FastifyPluginAsync } from 'fastify';
import type { Monitor } from '../monitor.js';

export function monitoringRoutes(monitor: Monitor): FastifyPluginAsync {
  return async (app) => {
    app.addHook('onRequest', async (_request, reply) => {
      reply.header('cache-control', 'no-store');
    });
    // A failure that a restart would cure ends the process, so to answer at all is to be healthy.
    app.get('/healthz', async () => ({ healthy: true }));
    app.get('/readyz', async (_request, reply) => {
      const reasons = monitor.reasonsNotReady();
      const ready = reasons.length === 0;
      return reply.code(ready ? 200 : 503).send({ ready, reasons });
    });
    app.get('/metrics', async (_request, reply) =>
      reply.type(monitor.registry.contentType).send(await monitor.registry.metrics()),
    );
  };
}
