/** Whatever is kept for each value, table or event that has ever passed shows here as growth. */
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Churn } from '../support/churn.js';
import { copyBuild, Instance, until } from '../support/instance.js';
import { openProducer, updateLine } from '../support/kcat.js';
import { atLeast, atMost, count, median, megabytes, row, times } from '../support/report.js';
import { withBroker } from '../support/service.js';

export { requirement } from '../support/service.js';

export const title = 'joinwatch serve, under long churn over a lake of steady size';

const MINUTES = Number(process.env.JOINWATCH_TEST_SOAK_MINUTES ?? 20);
const LAKE = { seed: 1, families: 100, tables: 5, width: 200 };
const STEPS_A_SECOND = 200;
const TICK_MS = 200;
const SAMPLE_MS = 2000;
const RETAINED_EVENTS = 50_000;

/** The most that each may grow. A size that rises in step with time from nothing gives 2.33. */
const SIZES = [
  { key: 'resident', name: 'resident memory', growth: 1.1 },
  { key: 'heap', name: 'heap', growth: 1.15 },
  { key: 'disk', name: 'state on disk', growth: 1.25 },
];

export async function* run({ scratch }) {
  if (!(MINUTES >= 0.5)) throw new Error('JOINWATCH_TEST_SOAK_MINUTES must be 0.5 or more');
  const cli = copyBuild(join(scratch, 'build'));
  yield* withBroker(async function* (brokers) {
    const args = ['--brokers', brokers.join(','), '--retain-events', String(RETAINED_EVENTS)];
    const service = new Instance('soak', { cli, folder: scratch, args });
    service.start();
    try {
      await until('the service to start', async () => (await service.role()) === 'writer');
      yield* judge(await soak(service, brokers));
    } finally {
      await service.kill();
    }
  });
}

async function soak(service, brokers) {
  const churn = new Churn(LAKE);
  const producer = openProducer(brokers, 'joinwatch.updates');
  const send = (updates) => producer.input.write(updates.map(updateLine).join(''));
  send(churn.fill());
  const started = performance.now();
  const timer = setInterval(() => {
    const length = (STEPS_A_SECOND * TICK_MS) / 1000;
    send(Array.from({ length }, () => churn.step()).flat());
  }, TICK_MS);
  const samples = [];
  try {
    for (let due = SAMPLE_MS; due <= MINUTES * 60_000; due += SAMPLE_MS) {
      await sleep(Math.max(0, started + due - performance.now()));
      samples.push(await sampleOf(service));
      if (due % 60_000 === 0) console.error(describe(due / 60_000, samples.at(-1)));
    }
  } finally {
    clearInterval(timer);
    await producer.close();
  }
  return samples;
}

async function sampleOf(service) {
  const metrics = await service.metrics();
  if (metrics.size === 0) throw new Error('the service did not answer /metrics');
  const sum = (name) =>
    [...metrics].reduce((all, [key, value]) => all + (key.split('{')[0] === name ? value : 0), 0);
  return {
    at: performance.now() / 1000,
    resident: sum('process_resident_memory_bytes'),
    heap: sum('nodejs_heap_size_used_bytes'),
    disk: sum('joinwatch_state_disk_bytes'),
    cpu: sum('process_cpu_seconds_total'),
    updates: sum('joinwatch_updates_total'),
    events: sum('joinwatch_kafka_published_events_total'),
    values: sum('joinwatch_column_values'),
    relations: sum('joinwatch_relations'),
    lag: sum('joinwatch_kafka_lag_messages'),
  };
}

function describe(minute, sample) {
  const sizes = SIZES.map(({ key }) => `${key} ${megabytes(sample[key])}`);
  const counts = ['values', 'relations', 'events', 'lag'].map(
    (key) => `${key} ${count(sample[key])}`,
  );
  return `  minute ${minute}: ${[...sizes, ...counts].join('; ')}`;
}

function* judge(samples) {
  const [first, last] = [samples[0], samples.at(-1)];
  const quarter = (index) =>
    samples.slice((samples.length * index) >> 2, (samples.length * (index + 1)) >> 2);
  const cores = (last.cpu - first.cpu) / (last.at - first.at);
  yield row(`updates in ${MINUTES} min`, count(last.updates));
  yield row('  events published', count(last.events));
  yield row('  values in the lake', count(last.values));
  yield row('  share of one core', `${Math.round(cores * 100)}%`);
  // Sizes say nothing if the log was still filling, or if the service had stopped working.
  yield atLeast('  events in the first quarter', quarter(1)[0].events, RETAINED_EVENTS, count);
  const rate = (part) => (part.at(-1).events - part[0].events) / (part.at(-1).at - part[0].at);
  const kept = rate(quarter(3)) / rate(quarter(1));
  yield atLeast('  rate of events, last quarter over second', kept, 0.9, times);
  for (const { key, name, growth } of SIZES) {
    // Compaction and garbage collection make saw-teeth, whose median holds still.
    const [early, late] = [1, 3].map((index) => median(quarter(index).map((each) => each[key])));
    yield row(`${name}: median of the second quarter`, megabytes(early));
    yield row('  of the last quarter', megabytes(late));
    yield row('  peak', megabytes(Math.max(...samples.map((each) => each[key]))));
    yield atMost('  last over second', late / early, growth, times);
  }
}
