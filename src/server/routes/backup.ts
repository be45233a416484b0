/** The whole state as of one commit, in the format of `joinwatch backup`. Batches go on meanwhile. */
import type { FastifyInstance } from 'fastify';
import type { Api } from '../api/api.js';
import { Outlet } from '../api/outlet.js';
import { responses } from '../api/schemas.js';

const MEDIA_TYPE = 'application/octet-stream';

const schema = {
  operationId: 'getBackup',
  summary: 'A consistent copy of the state',
  response: responses('A file for `joinwatch restore`.', { [MEDIA_TYPE]: { type: 'string' } }),
};

export function backupRoutes(app: FastifyInstance, api: Api): void {
  app.get('/backup', { schema }, (_request, reply) =>
    api.streaming('backups', async () => {
      const outlet = new Outlet(reply, MEDIA_TYPE, api.overdue);
      // A snapshot keeps LevelDB's old files on the disk, so a stalled client may not keep one.
      reply.raw.setTimeout(api.limits.bodyMilliseconds, () => reply.raw.destroy());
      try {
        for await (const bytes of api.engine.backup()) {
          outlet.write(bytes);
          await outlet.ready();
          if (outlet.gone) return;
        }
        outlet.end();
      } catch (error) {
        // The status has been sent: the service logs the cause, and the client sees a break.
        api.explain(error);
        reply.raw.destroy();
      }
    }),
  );
}
