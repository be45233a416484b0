/** Reads a running server as Prometheus and a log collector would. */
import { expect, vi } from 'vitest';
import { workspace } from '../cli/workspace.js';
import { parseJsonLines } from '../support/cli.js';
import { kafkaBrokers, uniqueName } from '../support/kafka.js';

export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 100 });

/** Each series, such as `joinwatch_events_total{type="added"}`, with its value. */
export async function scrape(url: string): Promise<Record<string, number>> {
  const lines = (await (await fetch(`${url}/metrics`)).text()).split('\n');
  const samples = lines.filter((line) => /^\w/.test(line)).map((line) => line.split(/ (?=\S+$)/));
  return Object.fromEntries(samples.map(([series, value]) => [series, Number(value)]));
}

export async function readiness(url: string) {
  const response = await fetch(`${url}/readyz`);
  return { status: response.status, ...(await response.json()) };
}

/** Starts `serve` in a workspace of its own, and waits until it listens. */
export async function startServe(args: string[] = [], { name = uniqueName(), env = {} } = {}) {
  const space = workspace();
  const brokers = args.includes('--brokers') ? [] : ['--brokers', kafkaBrokers().join()];
  const serve = space.start(['serve', '--name', name, ...brokers, ...args], { env });
  await serve.until('stderr', '"listening"}\n');
  const logs = () => parseJsonLines(serve.output.stderr);
  const { url } = logs().find(({ msg }) => msg === 'listening');
  const ready = () =>
    eventually(async () => expect((await readiness(url)).reasons, serve.output.stderr).toEqual([]));
  const reaches = (series: Record<string, number>) =>
    eventually(async () => expect(await scrape(url), serve.output.stderr).toMatchObject(series));
  const stop = async () => {
    serve.child.kill('SIGTERM');
    expect(await serve.exited, serve.output.stderr).toBe(0);
  };
  return { ...space, ...serve, name, url, logs, ready, reaches, stop };
}

/** A writer, and a standby of the same name. */
export async function startPair() {
  const serve = await startServe();
  await serve.reaches({ 'joinwatch_kafka_role{role="writer"}': 1 });
  const standby = await startServe([], { name: serve.name });
  await standby.reaches({ 'joinwatch_kafka_role{role="standby"}': 1 });
  return { serve, standby };
}
