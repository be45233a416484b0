/** The HTTP server. It knows no route of its own: each group of routes is a plug-in in routes/. */
import { type AddressInfo, isIPv6 } from 'node:net';
import { getSystemErrorMap } from 'node:util';
import { type FastifyInstance, type FastifyReply, fastify } from 'fastify';
import { JoinwatchError, quoted } from '../model/errors.js';
import type { Engine } from '../operators/engine.js';
import { announceService, writeFailed } from '../state/state-folder.js';
import { Api } from './api/api.js';
import type { Monitor } from './monitor.js';
import { API_PREFIX, apiRoutes } from './routes/api.js';
import { monitoringRoutes } from './routes/monitoring.js';
import { pageRoutes } from './routes/page.js';

const HEADERS_MILLISECONDS = 30_000;
/** How long a connection is silent before the system asks whether its client is still there. */
const PROBE_MILLISECONDS = 60_000;
/** Where a server that listens on every interface is found from its own machine. */
const OWN_ADDRESSES = new Map([
  ['0.0.0.0', '127.0.0.1'],
  ['::', '::1'],
]);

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
  /** Lets other commands on this machine find it, by a file in the state's folder. */
  announce(engine: Engine, holder: string): Promise<void>;
  close(): Promise<void>;
}

export async function startServer(
  address: Address,
  monitor: Monitor,
  api: Api = new Api(monitor),
): Promise<Server> {
  const app = fastify({
    // A client that keeps its connection open must not hold up the end of the process.
    forceCloseConnections: true,
    // A stream of updates may last for ever, so the API times other bodies itself.
    requestTimeout: 0,
    http: {
      headersTimeout: HEADERS_MILLISECONDS,
      maxHeaderSize: api.limits.headerBytes,
      keepAlive: true,
      keepAliveInitialDelay: PROBE_MILLISECONDS,
    },
    ajv: { customOptions: { coerceTypes: false, removeAdditional: false, useDefaults: false } },
    frameworkErrors: (error, _request, reply) =>
      (reply as FastifyReply).code(400).send(api.explain(error).toJSON()),
  });
  // No route outside the API takes a body, so none is waited for.
  app.removeAllContentTypeParsers();
  app.setNotFoundHandler((_request, reply) =>
    reply.code(404).send({ code: 'not-found', message: 'there is no such route' }),
  );
  await app.register(monitoringRoutes(monitor));
  await app.register(pageRoutes);
  await app.register(apiRoutes(api), { prefix: API_PREFIX });
  const moved = await listen(app, address);
  api.access.listensOn(
    address.host,
    app.addresses().map((bound) => (bound as AddressInfo).address),
  );
  const { address: bound, port } = app.server.address() as AddressInfo;
  return {
    url: urlOf(address.host, port),
    moved,
    announce: (engine, holder) => {
      const url = urlOf(OWN_ADDRESSES.get(bound) ?? bound, port);
      return announceEachEpoch(engine, { url, holder });
    },
    close: () => api.close().then(() => app.close()),
  };
}

async function announceEachEpoch(
  engine: Engine,
  service: { url: string; holder: string },
): Promise<void> {
  let { epoch } = engine;
  const announce = (): Promise<void> => announceService(engine.directory, { ...service, epoch });
  await announce().catch((error: unknown) => {
    throw writeFailed(engine.directory, error);
  });
  const next = (): void => {
    if (epoch === engine.epoch) return;
    epoch = engine.epoch;
    // If this fails, commands say that they cannot reach the service, and `--url` still does.
    announce().catch(() => {});
  };
  engine.commits$.subscribe({ next, error: () => {} });
}

function urlOf(host: string, port: number): string {
  return `http://${isIPv6(host) ? `[${host}]` : host}:${port}`;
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
