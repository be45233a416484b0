/** A `joinwatch serve` for long runs: it has its own copy of the build, and logs to a file. */
import { spawn } from 'node:child_process';
import { on, once } from 'node:events';
import { appendFileSync, cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { cleanEnvironment } from './child.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const PATIENCE_MS = 120_000;

/** Copies the build, so that a rebuild during the run does no harm. Gives the command's path. */
export function copyBuild(folder) {
  for (const name of ['dist', 'web', 'package.json']) {
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  }
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  return join(folder, 'dist', 'cli', 'main.js');
}

/** Waits until the condition gives something, and gives that. */
export async function until(what, condition) {
  const deadline = performance.now() + PATIENCE_MS;
  for (;;) {
    const result = await condition();
    if (result) return result;
    if (performance.now() > deadline) throw new Error(`waited ${PATIENCE_MS / 1000} s for ${what}`);
    await sleep(100);
  }
}

export class Instance {
  #command;
  #logFile;
  #child;
  #url;
  #lines;
  #lastLine = '';

  constructor(name, { cli, folder, args }) {
    this.name = name;
    this.state = join(folder, `${name}.state`);
    this.#logFile = join(folder, `${name}.log`);
    this.#command = [cli, 'serve', '--state', this.state, '--port', '0', ...args];
  }

  get isRunning() {
    return this.#child?.exitCode === null && this.#child.signalCode === null;
  }

  start() {
    const options = { env: cleanEnvironment(), stdio: ['ignore', 'ignore', 'pipe'] };
    const child = spawn(process.execPath, this.#command, options);
    const kill = () => child.kill('SIGKILL');
    process.on('exit', kill);
    child.on('exit', () => process.off('exit', kill));
    this.#child = child;
    this.#url = undefined;
    this.#lines = createInterface({ input: child.stderr }).on('line', (line) => {
      appendFileSync(this.#logFile, `${line}\n`);
      this.#lastLine = line;
      if (line.includes('"listening"')) this.#url = JSON.parse(line).url;
    });
  }

  /** Resolves as soon as the present process logs a line that matches. */
  async logs(pattern) {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    try {
      for await (const [line] of on(this.#lines, 'line', { signal })) {
        if (pattern.test(line)) return;
      }
    } catch {
      this.assertAlive();
      throw new Error(`waited ${PATIENCE_MS / 1000} s for ${this.name} to log ${pattern}`);
    }
  }

  signal(signal) {
    this.#child.kill(signal);
  }

  async kill() {
    const child = this.#child;
    const closed = this.isRunning && once(child, 'close');
    this.#child = undefined;
    child?.kill('SIGKILL');
    await closed;
  }

  /** Throws if the process has ended without being killed. */
  assertAlive() {
    if (this.#child === undefined || this.isRunning) return;
    const status = this.#child.exitCode ?? this.#child.signalCode;
    throw new Error(`${this.name} ended by itself with ${status}: ${this.#lastLine}`);
  }

  /** Each series of /metrics by its name and labels. Empty while the process does not answer. */
  async metrics() {
    this.assertAlive();
    if (!this.isRunning || this.#url === undefined) return new Map();
    const text = await fetch(new URL('/metrics', this.#url), { signal: AbortSignal.timeout(5000) })
      .then((response) => response.text())
      .catch(() => '');
    const series = text.matchAll(/^(\w+(?:\{.*\})?) (\S+)$/gm);
    return new Map(Array.from(series, ([, name, value]) => [name, Number(value)]));
  }

  /** `writer` or `standby` once it is ready and connected as one. */
  async role() {
    const metrics = await this.metrics();
    if (!metrics.get('joinwatch_ready') || !metrics.get('joinwatch_kafka_connected')) return;
    return ['writer', 'standby'].find((role) =>
      metrics.get(`joinwatch_kafka_role{role="${role}"}`),
    );
  }
}
