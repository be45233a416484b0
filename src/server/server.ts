/** The HTTP server. It knows no route of its own: each group of routes is a plug-in in routes/. */
import { type AddressInfo, isIPv6 } from 'node:net';
import { getSystemErrorMap } from 'node:util';
import { type FastifyInstance, fastify } from 'fastify';
import { JoinwatchError, quoted } from '../model/errors.js';
import type { Monitor } from './monitor.js';
import { monitoringRoutes } from './routes/monitoring.js';

const REQUEST_MILLISECONDS = 30_000;

export interface Address {
  readonly host: string;
  /** 0 is any free port. */
  readonly port: number;
  /** Whether any free port will do if that one is taken. */
  readonly movable?: boolean;
}

export interface Server {
  /** Such as `http://127.0.0.1:7070`. */
  readonly url: string;
  /** Whether the port was taken, so that it has another. */
  readonly moved: boolean;
  close(): Promise<void>;
}

export async function startServer(address: Address, monitor: Monitor): Promise<Server> {
  // A client that keeps its connection open must not hold up the end of the process.
  const app = fastify({ forceCloseConnections: true, requestTimeout: REQUEST_MILLISECONDS });
  app.setNotFoundHandler((_request, reply) =>
    reply.code(404).send({ code: 'not-found', message: 'there is no such route' }),
  );
  await app.register(monitoringRoutes(monitor));
  const moved = await listen(app, address);
  const { port } = app.server.address() as AddressInfo;
  const host = isIPv6(address.host) ? `[${address.host}]` : address.host;
  return { url: `http://${host}:${port}`, moved, close: () => app.close() };
}

async function listen(app: FastifyInstance, { host, port, movable }: Address): Promise<boolean> {
  try {
    await app.listen({ host, port });
    return false;
  } catch (error) {
    const { code, errno = 0, message } = error as NodeJS.ErrnoException;
    if (code === 'EADDRINUSE' && movable) {
      await listen(app, { host, port: 0 });
      return true;
    }
    const reason = getSystemErrorMap().get(errno)?.[1] ?? message;
    const flag = code === 'EADDRINUSE' || code === 'EACCES' ? '--port' : '--host';
    throw new JoinwatchError(
      'listen-failed',
      `cannot listen on port ${port} of ${quoted(host)}: ${reason}; choose another with ${flag}`,
      { cause: error },
    );
  }
}
