import type { Rejection } from '../../model/errors.js';
import type { Engine } from '../../operators/engine.js';
import { Turns } from '../../operators/turns.js';
import { Api } from '../../server/api/api.js';
import { startServer } from '../../server/server.js';
import { scanFolders } from '../../streams/folder/scan.js';
import { watchFolders } from '../../streams/folder/watch.js';
import { Sinks } from '../../streams/sinks.js';
import type { Context, ExitStatus } from '../context.js';
import { foldersFrom } from '../folders.js';
import { monitorWithSinks } from '../monitoring.js';
import { withWriter } from '../open.js';
import { DEFAULT_HOST, DEFAULT_PORT } from '../options/serving.js';
import { ScanReport } from '../output/scan-report.js';
import { serviceMapFrom, terminalHost } from '../sinks.js';

export async function run(context: Context): Promise<ExitStatus> {
  const { operands, options, terminal, signal } = context;
  const folders = foldersFrom(operands, options);
  const { monitor, openers } = monitorWithSinks(context);
  const loaded = monitor.notReadyYet('state-loading');
  const scanned = monitor.notReadyYet('folders-scanning');
  const { host = DEFAULT_HOST, port = DEFAULT_PORT } = options;
  const failed = (reason: string): void => terminal.warn(`a request failed: ${reason}`);
  const api = new Api(monitor, { token: options.token, map: serviceMapFrom(options), failed });
  const movable = options.port === undefined;
  const server = await startServer({ host, port, movable }, monitor, api);
  return withWriter(context, async (engine, printer) => {
    monitor.index.follow(engine);
    const sinks = await Sinks.open(openers, terminalHost(context, engine, printer));
    let stopSinks: (() => Promise<void>) | undefined;
    if (server.moved) terminal.warn(`port ${port} is taken, so another is used`);
    if (api.access.warning !== undefined) terminal.warn(api.access.warning);
    // Folders and the API both commit, and their events must come out in order.
    const printing = new Turns();
    api.attach(engine, { committed: (commit) => printing.take(() => printer.add(commit)) });
    await server.announce(engine, 'joinwatch watch');
    terminal.note(`The page is at ${server.url}/, with metrics at /metrics and the API at /api/v1`);
    signal.addEventListener('abort', () => void api.stopUpdates());
    const broken = failureOf(engine);
    const report = new ScanReport(context, printer);
    const reporting = report.scanOptions();
    await watchFolders(engine, folders, {
      ...reporting,
      committed: (commit) => printing.take(() => reporting.committed?.(commit)),
      rejected: (rejection: Rejection) => {
        monitor.index.rejected(rejection);
        reporting.rejected?.(rejection);
      },
      // Without a reader it ends, or a pipeline such as `watch | grep -m 1` never would.
      signal: AbortSignal.any([signal, terminal.outputClosed, broken]),
      ready: async (first) => {
        if (signal.aborted) return;
        scanned();
        await report.endFirstPass(engine, first, true);
        // Otherwise the first change would have to wait for the index to load.
        await engine.warm();
        loaded();
        printer.follow();
        // Not before, or a slow first pass could settle halfway through.
        stopSinks = sinks.start();
        terminal.note(`Watching ${operands.join(', ')} for changes. Ctrl-C stops.`);
      },
    }).finally(() => Promise.all([api.close(), stopSinks?.()]));
    broken.throwIfAborted();
    // The reader may have left in the middle of a pass, which must not cost any indexing.
    if (!signal.aborted) await scanFolders(engine, folders, reporting);
    return report.status;
  }).finally(() => server.close());
}

/** Aborts if a batch fails, which the folders would not notice of one that came through the API. */
function failureOf(engine: Engine): AbortSignal {
  const broken = new AbortController();
  engine.commits$.subscribe({ error: (error: unknown) => broken.abort(error) });
  return broken.signal;
}
