/** Writes that really fail. A limit on file size stands in for a full disk, and needs no root. */
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { CLI_PATH, runCli } from '../support/cli.js';
import { describeRequiring } from '../support/requirements.js';
import { temporaryDirectory } from '../support/temporary.js';
import {
  EXACT_FLAGS,
  jsonLines,
  observe,
  printedEvents,
  recoverPrefix,
  recoverScan,
  tickedUpdates,
  writeLake,
} from './recovery.js';

/** With SIGXFSZ ignored, a write past the limit returns an error. `sh` counts 512-byte blocks. */
function startLimited(kibibytes, args, state) {
  const script = `trap '' XFSZ; ulimit -f ${kibibytes * 2}; exec "$@"`;
  const command = [process.execPath, CLI_PATH, ...args, '--state', state, ...EXACT_FLAGS];
  const child = spawn('sh', ['-c', script, 'sh', ...command], { env: { PATH: process.env.PATH } });
  child.stdin.on('error', () => {});
  onTestFinished(() => child.kill('SIGKILL'));
  return observe(child);
}

async function expectClearStop(run, state) {
  const { status, stderr, stdout } = await run.ended;
  expect(status, stderr).toBe(2);
  expect(stderr.trimEnd().split('\n')).toHaveLength(1);
  expect(stderr).toMatch(/too large/i);
  expect(stderr).toContain(state);
  return printedEvents(stdout);
}

const SHELL = { met: process.platform !== 'win32', needs: 'a POSIX shell, for ulimit' };

describeRequiring(SHELL, 'when a write fails', () => {
  it('apply stops though its input is still open, and keeps what it committed', async () => {
    const state = join(temporaryDirectory(), 'state');
    const updates = tickedUpdates(2, 600);
    const run = startLimited(256, ['apply'], state);
    run.child.stdin.write(jsonLines(updates.slice(0, 36)));
    while (run.stdout === '' && !run.over) await sleep(5);
    for (let at = 36; at < updates.length && !run.over; at += 20) {
      run.child.stdin.write(jsonLines(updates.slice(at, at + 20)));
      await sleep(5);
    }
    const printed = await expectClearStop(run, state);
    expect(printed).not.toEqual([]);
    const done = await recoverPrefix(state, updates, printed);
    expect(done).toBeLessThan(updates.length);

    const input = jsonLines(updates.slice(done));
    const rest = await runCli(['apply', '--state', state, ...EXACT_FLAGS], { input });
    expect(rest.status, rest.stderr).toBe(0);
    expect(await recoverPrefix(state, updates, printedEvents(rest.stdout))).toBe(updates.length);
  });

  it('scan stops, keeps the last good contents, and reads the files again later', async () => {
    const folder = temporaryDirectory();
    const [lake, state] = [join(folder, 'lake'), join(folder, 'state')];
    const scan = () => runCli(['scan', lake, '--state', state, ...EXACT_FLAGS]);
    const before = writeLake(lake, 1, 6, 40);
    const first = printedEvents((await scan()).stdout);
    expect(first).not.toEqual([]);
    const after = writeLake(lake, 2, 6, 8000);
    const printed = await expectClearStop(startLimited(256, ['scan', lake], state), state);
    expect(await recoverScan(state, before, after, [...first, ...printed])).toBeLessThan(6);
    expect(await recoverScan(state, before, after, printedEvents((await scan()).stdout))).toBe(6);
  });

  it.for([
    ['a state cannot be made', 0],
    ['a state cannot be opened', 60],
  ])('%s, and can once there is room', async ([, done]) => {
    const state = join(temporaryDirectory(), 'state');
    const updates = tickedUpdates(3, 60);
    const input = jsonLines(updates.slice(0, done));
    if (done > 0) await runCli(['apply', '--state', state, ...EXACT_FLAGS], { input });
    const run = startLimited(0, ['apply'], state);
    run.child.stdin.end(jsonLines(updates.slice(done)));
    expect(await expectClearStop(run, state)).toEqual([]);
    expect(await recoverPrefix(state, updates, [])).toBe(done);
  });
});
