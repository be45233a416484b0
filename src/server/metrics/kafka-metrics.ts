/** Metrics of the Kafka service. None is labelled by topic or partition: patterns may match any number. */
import { ROLES } from '../../model/status.js';
import type { KafkaObserver, KafkaState } from '../../streams/kafka/service.js';
import type { Instruments } from './instruments.js';

const LATENCY_BUCKETS = [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300, 1800];

export function addKafkaMetrics(
  make: Instruments,
  state: () => KafkaState,
): Pick<KafkaObserver, 'consumed' | 'published' | 'latency'> {
  make.gauge('kafka_connected', '1 while Kafka answers, and otherwise 0.', () =>
    Number(state().connected),
  );
  make.gauge(
    'kafka_role',
    '1 for the role that this process has, and 0 for the others.',
    (role) => Number(state().role === role),
    { name: 'role', values: ROLES },
  );
  make.gauge('kafka_lag_messages', 'Input messages not yet committed.', () => state().lag);
  make.gauge(
    'kafka_unpublished_events',
    'Committed events not yet in the events topic.',
    () => state().unpublished,
  );
  const messages = make.counter('kafka_messages_total', 'Input messages consumed.', {
    name: 'kind',
    values: ['updates', 'debezium'],
  });
  const published = make.counter('kafka_published_events_total', 'Events published.');
  const latency = make.histogram(
    'kafka_update_to_event_seconds',
    "Time from a message's timestamp until the events of its batch are published.",
    LATENCY_BUCKETS,
  );
  return {
    consumed: (kind, count) => messages.labels(kind).inc(count),
    published: (events) => published.inc(events),
    latency: (seconds) => latency.observe(seconds),
  };
}
