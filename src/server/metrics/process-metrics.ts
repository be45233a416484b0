/** The usual `process_` and `nodejs_` metrics. */
import { collectDefaultMetrics, type Registry } from 'prom-client';

/** Gauges that are named like counters, which promtool refuses. Each is a sum of another metric. */
const MISNAMED = [
  'nodejs_active_handles_total',
  'nodejs_active_requests_total',
  'nodejs_active_resources_total',
];

export function addProcessMetrics(registry: Registry): void {
  // At the default of 10 ms, measuring the event loop would be most of an idle process's work.
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 });
  for (const name of MISNAMED) registry.removeSingleMetric(name);
}
