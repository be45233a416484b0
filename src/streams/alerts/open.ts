import type { Sink, SinkHost } from '../sinks.js';
import { Activity } from './activity.js';
import { type Entry, namedOutright } from './entry.js';
import { Ledger } from './ledger.js';
import { type AlertObserver, AlertSink } from './sink.js';

/** Makes these the index's only entries, and pins the tables that they name. */
export async function openAlerts(
  entries: readonly Entry[],
  host: SinkHost,
  observer?: AlertObserver,
): Promise<Sink[]> {
  const { engine } = host;
  for (const name of await Ledger.keepOnly(engine, entries.map(({ name }) => name).sort()))
    host.warn(`notify no longer has "${name}", so what it had yet to send is discarded`);
  const sinks: AlertSink[] = [];
  if (entries.length > 0) {
    const activity = await Activity.follow(engine);
    sinks.push(...entries.map((entry) => new AlertSink(host, entry, activity, observer)));
  }
  // The log is held first, or the events of pinning could push unread ones out of it.
  for (const sink of sinks) await sink.load();
  const pinned = await engine.pinForAlerts(namedOutright(entries));
  if (pinned.added + pinned.changed + pinned.removed > 0) await host.committed?.(pinned);
  return sinks;
}
