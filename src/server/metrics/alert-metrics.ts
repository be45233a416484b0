/** Metrics of alerts, by the type of destination: the log names the entry that is failing. */
import { DESTINATION_TYPES } from '../../streams/alerts/entry.js';
import type { AlertObserver, Backlog } from '../../streams/alerts/sink.js';
import type { Instruments } from './instruments.js';

export function addAlertMetrics(make: Instruments): AlertObserver {
  const label = { name: 'destination', values: DESTINATION_TYPES };
  const sinks: { destination: string; backlog: () => Backlog }[] = [];
  const backlogs = (type?: string): Backlog[] =>
    sinks.filter(({ destination }) => destination === type).map(({ backlog }) => backlog());
  const deliveries = make.counter('alert_deliveries_total', 'Alerts delivered.', label);
  const failures = make.counter('alert_failures_total', 'Failed attempts to deliver one.', label);
  make.gauge(
    'alert_backlog',
    'Alerts that are made but not yet delivered.',
    (type) => backlogs(type).reduce((sum, { alerts }) => sum + alerts, 0),
    label,
  );
  make.gauge(
    'alert_backlog_age_seconds',
    'How long the oldest undelivered alert has waited.',
    (type) => Math.max(0, ...backlogs(type).map(({ oldestSeconds }) => oldestSeconds)),
    label,
  );
  return {
    follow: (destination, backlog) => void sinks.push({ destination, backlog }),
    attempted: (destination, delivered) =>
      (delivered ? deliveries : failures).labels(destination).inc(),
  };
}
