import { checkSelection } from '../model/export.js';
import type { Engine } from '../operators/engine.js';
import { openAlerts } from '../streams/alerts/open.js';
import type { AlertObserver } from '../streams/alerts/sink.js';
import { type DataHubObserver, dataHubSink } from '../streams/catalogs/datahub-sink.js';
import { scopedEntries } from '../streams/catalogs/table-map.js';
import type { SinkHost, SinkOpener } from '../streams/sinks.js';
import type { Context } from './context.js';
import { entriesFrom } from './options/notify.js';
import type { Options } from './options/table.js';
import type { EventPrinter } from './output/event-printer.js';

interface Observers {
  readonly alerts?: AlertObserver;
  readonly dataHub?: DataHubObserver;
}

/** Every sink that the options ask for. It comes before the state is opened, so a mistake makes none. */
export function sinksFrom(options: Options, observers: Observers = {}): SinkOpener[] {
  const openers: SinkOpener[] = [];
  if (options.notify !== undefined) {
    const entries = entriesFrom(options.notify, process.env);
    openers.push((host) => openAlerts(entries, host, observers.alerts));
  }
  if (options.datahub !== undefined) {
    const { datahub: url, datahubToken: token, map } = options;
    const selection = checkSelection(options.datahubKind, options.datahubMinScore, '--datahub-');
    openers.push(dataHubSink({ url, token, map, ...selection }, observers.dataHub));
  }
  return openers;
}

/** Beside `--datahub`, an entry with no format holds a DataHub name, which would make no sense in SQL. */
export function serviceMapFrom({ map = [], datahub }: Options): string[] {
  return scopedEntries(map, datahub === undefined ? undefined : 'datahub');
}

export function terminalHost(
  { terminal }: Context,
  engine: Engine,
  printer: EventPrinter,
): SinkHost {
  return {
    engine,
    warn: (message) => terminal.warn(message),
    committed: (commit) => printer.add(commit),
  };
}
