import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { measureCommand } from '../support/child.js';
import { messageLine, openProducer, send } from '../support/kcat.js';
import * as report from '../support/report.js';
import { markerLines, withBroker, withService } from '../support/service.js';
import { CASES, generate } from './apply.js';

export { requirement } from '../support/service.js';

export const title = 'joinwatch serve, on the updates of the apply suite';

const { atLeast, atMost, count, megabytes, milliseconds, quantile, row, seconds, times } = report;
const percent = (share) => `${Math.floor(share * 100)}%`;

const LOAD_MS = 12_000;
const TICK_MS = 5;
const PROBE_MS = 20;
const BACKLOG_REPEATS = 5;

export async function* run({ scratch }) {
  yield* withBroker(async function* (brokers) {
    for (const shape of CASES) {
      yield* withService(brokers, scratch, [], (service) => runCase(service, shape, scratch));
    }
  });
}

async function* runCase(service, { updates, width, codes }, scratch) {
  const jsonLines = generate(updates, width, codes);
  const lines = jsonLines
    .trimEnd()
    .split('\n')
    .map((line) => messageLine(JSON.parse(line).table, line));
  const applyRate = updates / (await timeApply(jsonLines, join(scratch, `apply-${width}`)));

  const startSeconds = await service.secondsUntil(await service.mark());
  await service.stop();
  await send(service.brokers, service.updatesTopic, [lines.join('')]);
  const rate = updates / ((await service.secondsUntil(await service.mark())) - startSeconds);

  const shape = `${count(updates)} updates of ${width} ${width === 1 ? 'value' : 'values'}`;
  yield row(`${shape}: a second, by apply`, count(applyRate));
  yield row('  by serve', count(rate));
  yield atLeast("  serve's share of apply's rate", rate / applyRate, 0.7, percent);
  yield row("  serve's start, which is left out", seconds(startSeconds));

  const delays = await probeUnderLoad(service, lines, rate / 2);
  const median = milliseconds(quantile(delays, 0.5));
  yield row(`  produce to event at ${count(rate / 2)} a second, median`, median);
  yield atMost(`    p99 of ${delays.length}`, quantile(delays, 0.99), 250, milliseconds);
  yield row('    worst', milliseconds(Math.max(...delays)));

  const light = await probeUnderLoad(service, lines, rate / 5);
  yield row(`  at ${count(rate / 5)} a second, median`, milliseconds(quantile(light, 0.5)));
  yield row('    p99', milliseconds(quantile(light, 0.99)));

  yield* recover(service, lines, rate / 2);
  if (width > 1) yield* catchUp(service, lines);
}

/** The seconds that `apply` takes over this input, less those that it takes over one line of it. */
async function timeApply(jsonLines, prefix) {
  const taken = [];
  for (const input of [jsonLines.slice(0, jsonLines.indexOf('\n') + 1), jsonLines]) {
    const [file, state] = [`${prefix}.jsonl`, `${prefix}-${taken.length}`];
    writeFileSync(file, input);
    const result = await measureCommand(['apply', file, '--json', '--state', state]);
    if (result.status !== 0) throw new Error(`apply rejected: ${result.stderr.slice(0, 200)}`);
    taken.push(result.seconds);
  }
  return taken[1] - taken[0];
}

/**
 * Sends `rate` lines a second, with markers among them, and gives the time that each marker was
 * due. The clock sets the pace, so a stall anywhere counts against all that it holds up.
 */
async function load(service, lines, rate, durationMs) {
  const producer = openProducer(service.brokers, service.updatesTopic);
  // A producer that is still connecting would be taken for a slow service.
  await sleep(500);
  const dueAt = new Map();
  const started = performance.now();
  for (let sent = 0, elapsed = 0; elapsed < durationMs; elapsed = performance.now() - started) {
    let text = '';
    while (dueAt.size * PROBE_MS <= elapsed) {
      const marker = service.newMarker();
      dueAt.set(marker, started + dueAt.size * PROBE_MS);
      text += markerLines(marker);
    }
    while (sent < (elapsed * rate) / 1000) text += lines[sent++ % lines.length];
    producer.input.write(text);
    await sleep(TICK_MS);
  }
  await producer.close();
  return dueAt;
}

async function probeUnderLoad(service, lines, rate) {
  const dueAt = await load(service, lines, rate, LOAD_MS);
  const seenAt = await service.seen([...dueAt.keys()]);
  return [...dueAt.values()].map((due, at) => seenAt[at] - due);
}

async function* recover(service, lines, rate) {
  const loading = load(service, lines, rate, 1000);
  await sleep(1400);
  await service.stop('SIGKILL');
  const killedAt = performance.now();
  service.start();
  await loading;
  // Only the new process can have published these.
  const flowingAt = Math.min(...(await service.seen(await service.mark())));
  if (service.loadedAt === undefined) throw new Error('serve did not log that it loaded its state');
  yield row('  SIGKILL to state loaded', seconds((service.loadedAt - killedAt) / 1000));
  yield atMost('    and on to new events', (flowingAt - service.loadedAt) / 1000, 15, seconds);
}

/** The same updates again and again, so that the backlog grows and the lake does not. */
async function* catchUp(service, lines) {
  await service.stop();
  const text = lines.join('');
  await send(service.brokers, service.updatesTopic, Array(BACKLOG_REPEATS).fill(text));
  const samples = [];
  let isOver = false;
  const catchingUp = service.secondsUntil(await service.mark()).finally(() => {
    isOver = true;
  });
  while (!isOver) {
    samples.push(await service.residentBytes());
    await Promise.race([catchingUp, sleep(250)]);
  }
  const peakOf = (quarter) => {
    const [start, end] = [quarter - 1, quarter].map((at) => Math.floor((samples.length * at) / 4));
    return Math.max(...samples.slice(start, end));
  };
  const size = megabytes(text.length * BACKLOG_REPEATS);
  const backlog = `${count(lines.length * BACKLOG_REPEATS)} updates, ${size}`;
  yield row(`  catching up on ${backlog}`, seconds(await catchingUp));
  for (const quarter of [1, 2, 3, 4]) {
    yield row(`    peak resident memory in quarter ${quarter}`, megabytes(peakOf(quarter)));
  }
  yield atMost('    the last over the second', peakOf(4) / peakOf(2), 1.2, times);
}
