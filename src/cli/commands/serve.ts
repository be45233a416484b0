import { once } from 'node:events';
import type { Engine } from '../../operators/engine.js';
import { Api } from '../../server/api/api.js';
import { createLog, type Logger } from '../../server/log.js';
import { startServer } from '../../server/server.js';
import { Service, type Sources } from '../../server/service.js';
import { Sinks } from '../../streams/sinks.js';
import { type Context, ExitStatus } from '../context.js';
import { foldersFrom } from '../folders.js';
import { monitorWithSinks } from '../monitoring.js';
import { openWriter } from '../open.js';
import { connectionFrom } from '../options/kafka.js';
import { warnOfUnknown } from '../options/resolve.js';
import { DEFAULT_HOST, DEFAULT_LOG_LEVEL, DEFAULT_PORT } from '../options/serving.js';
import type { Options } from '../options/table.js';
import { invalidOption } from '../options/values.js';
import { followLog } from '../output/log-follower.js';
import { serviceMapFrom } from '../sinks.js';

export async function run(context: Context): Promise<ExitStatus> {
  const { options, terminal, signal } = context;
  const sources = sourcesFrom(options);
  const log = createLog(options.logLevel ?? DEFAULT_LOG_LEVEL, {
    write: (line) => terminal.note(line),
    waitingBytes: () => process.stderr.writableLength,
  });
  terminal.sendWarningsTo((message) => log.warn(message));
  warnOfUnknown(process.env, (message) => log.warn(message));
  const { monitor, openers } = monitorWithSinks(context);
  const loaded = monitor.notReadyYet('state-loading');
  const service = new Service(sources, monitor, log);
  const { host = DEFAULT_HOST, port = DEFAULT_PORT } = options;
  const failed = (reason: string): void => log.error({ reason }, 'a request failed');
  const api = new Api(monitor, { token: options.token, map: serviceMapFrom(options), failed });
  const server = await startServer({ host, port }, monitor, api);
  // At every level, since with port 0 nothing else tells the address.
  log.child({}, { level: 'info' }).info({ url: server.url }, 'listening');
  log.info({ url: `${server.url}/` }, 'the page is served');
  if (api.access.warning !== undefined) log.warn(api.access.warning);
  signal.addEventListener('abort', () => log.info({ signal: signal.reason }, 'stopping'));
  try {
    const engine = await openWriter(context);
    monitor.index.follow(engine);
    api.attach(engine, { role: () => service.role });
    await server.announce(engine, 'joinwatch serve');
    const broken = new AbortController();
    const finishPrinting = options.json
      ? followLog(engine, terminal, (error) => broken.abort(error))
      : undefined;
    if (await load(engine, signal, log)) {
      const sinks = await Sinks.open(openers, { engine, warn: (message) => log.warn(message) });
      loaded();
      const stop = AbortSignal.any([signal, broken.signal]);
      await service.run(engine, api, sinks, stop).finally(async () => {
        await Promise.all([api.close(), finishPrinting?.()]);
        await engine.close();
      });
    }
    broken.signal.throwIfAborted();
  } finally {
    await server.close();
  }
  log.info('stopped');
  return ExitStatus.done;
}

/** False if a signal came first. Loading writes nothing, so the process may end in the middle of it. */
async function load(engine: Engine, signal: AbortSignal, log: Logger): Promise<boolean> {
  const startedAt = performance.now();
  if (!signal.aborted) await Promise.race([engine.warm(), once(signal, 'abort')]);
  if (signal.aborted) return false;
  const { tables, columns, relations } = engine.sizes();
  const seconds = Math.round(performance.now() - startedAt) / 1000;
  log.info({ name: engine.settings.name, tables, columns, relations, seconds }, 'state loaded');
  return true;
}

/** Comes first, so that a mistake in the options makes no state and stores no setting. */
function sourcesFrom(options: Options): Sources {
  const { topic, cdcTopic, acceptGap, deadLetterPayloads, allowEmpty, dir = [] } = options;
  return {
    kafka: {
      connection: connectionFrom(options),
      topics: topic,
      cdcTopics: cdcTopic,
      registry: registryFrom(options),
      acceptGap,
      deadLetterPayloads,
    },
    folders: foldersFrom(dir, options),
    allowEmpty,
    readThreads: options.readThreads,
  };
}

function registryFrom(options: Options): Sources['kafka']['registry'] {
  const url = options.schemaRegistry;
  const { schemaRegistryUsername: username, schemaRegistryPassword: password } = options;
  if ((username === undefined) !== (password === undefined)) {
    throw invalidOption('--schema-registry-username and --schema-registry-password go together');
  }
  if (url === undefined) {
    if (username === undefined) return undefined;
    throw invalidOption('--schema-registry-username needs --schema-registry');
  }
  // No error repeats the URL, which may hold a password.
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
    throw invalidOption('--schema-registry must be a URL that starts with http:// or https://');
  }
  return { url, username, password };
}
