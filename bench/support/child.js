/** Every measurement gets a new process, so that none inherits another's heap or compiled code. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

export const CLI_PATH = pathOf('../../dist/cli/main.js');

/** A developer's own settings must not reach the measurements. */
export function cleanEnvironment() {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('JOINWATCH_'));
  return Object.fromEntries(inherited);
}

/** Starts Node under the probe. `ended` gives its status and measurements. */
export function startNode(args) {
  const probe = new URL('probe.js', import.meta.url).href;
  const started = performance.now();
  const child = spawn(process.execPath, ['--import', probe, ...args], {
    env: cleanEnvironment(),
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  const closed = Promise.all([once(child, 'close'), text(child.stdio[3])]);
  const ended = closed.then(([[status, signal], probed]) => {
    const seconds = (performance.now() - started) / 1000;
    return { status: status ?? signal, seconds, ...JSON.parse(probed || '{}') };
  });
  return { child, ended };
}

async function measureNode(args) {
  const { child, ended } = startNode(args);
  const [result, stdout, stderr] = await Promise.all([
    ended,
    text(child.stdout),
    text(child.stderr),
  ]);
  return { ...result, stdout, stderr };
}

function failure(what, { status, stderr }) {
  return new Error(`${what} ended with ${status}:\n${stderr.slice(-2000).trim()}`);
}

/** Runs the real command, timed from start to exit. Status 1, for rejected input, is passed on. */
export async function measureCommand(args) {
  const result = await measureNode([CLI_PATH, ...args]);
  if (result.status !== 0 && result.status !== 1) throw failure(`joinwatch ${args[0]}`, result);
  return result;
}

/** Calls a module's export. Gives its result, over the measurements of the whole process. */
export async function measureCall(url, name, input) {
  const result = await measureNode([pathOf('call.js'), url.href, name, JSON.stringify(input)]);
  if (result.status !== 0) throw failure(name, result);
  const { seconds, peakBytes, blockedMilliseconds } = result;
  return { seconds, peakBytes, blockedMilliseconds, ...JSON.parse(result.stdout) };
}

/** What `joinwatch status` says of a state. */
export async function statusOf(state) {
  return JSON.parse((await measureCommand(['status', '--json', '--state', state])).stdout);
}
