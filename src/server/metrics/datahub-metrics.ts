/** Metrics of the DataHub sink. Without one they stay at zero. */
import type { DataHubObserver } from '../../streams/catalogs/datahub-sink.js';
import type { Instruments } from './instruments.js';

export function addDataHubMetrics(make: Instruments): DataHubObserver {
  const writes = make.counter('datahub_writes_total', 'Aspects that DataHub accepted.');
  const failures = make.counter('datahub_failures_total', 'Failed attempts to write one.');
  let behindSince: number | undefined;
  make.gauge('datahub_behind_seconds', 'How long failures have kept DataHub out of date.', () =>
    behindSince === undefined ? 0 : (performance.now() - behindSince) / 1000,
  );
  return {
    attempted: (accepted) => (accepted ? writes : failures).inc(),
    behind(isBehind) {
      behindSince = isBehind ? (behindSince ?? performance.now()) : undefined;
    },
  };
}
