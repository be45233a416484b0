/** What `watch` and `serve` both report on. It is apart from sinks.ts, which must not load prom-client. */
import { addAlertMetrics } from '../server/metrics/alert-metrics.js';
import { addDataHubMetrics } from '../server/metrics/datahub-metrics.js';
import { addMemoryMetrics } from '../server/metrics/memory-metrics.js';
import { Monitor } from '../server/monitor.js';
import type { SinkOpener } from '../streams/sinks.js';
import type { Context } from './context.js';
import { sinksFrom } from './sinks.js';

export function monitorWithSinks({ options, signal }: Context): {
  monitor: Monitor;
  openers: SinkOpener[];
} {
  const monitor = new Monitor(signal);
  addMemoryMetrics(monitor.instruments, options.maxMemory);
  const openers = sinksFrom(options, {
    alerts: addAlertMetrics(monitor.instruments),
    dataHub: addDataHubMetrics(monitor.instruments),
  });
  return { monitor, openers };
}
