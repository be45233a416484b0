/** The real command, killed with SIGKILL. The delays are seeded; where they land is up to the machine. */
import { existsSync, watch } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { seededRandom } from '../../bench/support/random.js';
import { runCli, spawnCli } from '../support/cli.js';
import { withEngine } from '../support/engine.js';
import { Model } from '../support/model.js';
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
  writeWideTable,
} from './recovery.js';

const SEED = Number(process.env.JOINWATCH_TEST_SEED ?? 1);

function start(args, state) {
  const run = observe(spawnCli([...args, '--state', state, ...EXACT_FLAGS]));
  onTestFinished(() => run.child.kill('SIGKILL'));
  return run;
}

/** Resolves once the process has printed something, or has ended. */
function firstOutput(run) {
  return Promise.race([
    run.ended,
    new Promise((resolve) => run.child.stdout.once('data', resolve)),
  ]);
}

/** Sends updates in pieces of random size, and never closes the input. */
async function feed(run, updates, random) {
  for (let at = 0; at < updates.length && !run.over; ) {
    const end = at + 1 + Math.floor(random() * 30);
    await new Promise((resolve) =>
      run.child.stdin.write(jsonLines(updates.slice(at, end)), resolve),
    );
    await sleep(random() * 12);
    at = end;
  }
}

async function kill(run) {
  run.child.kill('SIGKILL');
  const result = await run.ended;
  if (result.status !== 0) expect(result.signal, result.stderr).toBe('SIGKILL');
  return printedEvents(result.stdout);
}

describe('after SIGKILL', () => {
  it('apply has taken a prefix of its input, and can go on from there', async () => {
    const random = seededRandom(SEED);
    const state = join(temporaryDirectory(), 'state');
    const updates = tickedUpdates(SEED, 2000);
    const prefixes = [0];
    for (let round = 0; round < 10; round++) {
      const done = prefixes.at(-1);
      const run = start(['apply'], state);
      const ready = firstOutput(run);
      // Little is sent while the process starts, or it would take all of it as one batch.
      const opening = updates.slice(done, done + 120);
      run.child.stdin.write(jsonLines(opening));
      await ready;
      const feeding = feed(run, updates.slice(done + 120, done + 450), random);
      await sleep(random() * 150);
      const printed = await kill(run);
      await feeding;
      expect(printed).not.toEqual([]);
      prefixes.push(await recoverPrefix(state, updates, printed));
      expect(prefixes.at(-1)).toBeGreaterThan(done);
    }
    const input = jsonLines(updates.slice(prefixes.at(-1)));
    const last = await runCli(['apply', '--state', state, ...EXACT_FLAGS], { input });
    expect(last.status, last.stderr).toBe(0);
    expect(await recoverPrefix(state, updates, printedEvents(last.stdout))).toBe(updates.length);
  });

  it('a state that was still being made opens', async () => {
    const random = seededRandom(SEED);
    const updates = tickedUpdates(SEED, 40);
    for (let round = 0; round < 12; round++) {
      const state = join(temporaryDirectory(), 'state');
      const watcher = watch(dirname(state));
      const run = start(['apply'], state);
      run.child.stdin.write(jsonLines(updates));
      await Promise.race([run.ended, new Promise((resolve) => watcher.once('change', resolve))]);
      // Making a state takes milliseconds, so timers are too coarse, and most waits are short.
      const until = performance.now() + random() * 0.1 * 1.7 ** round;
      while (performance.now() < until);
      const printed = await kill(run);
      watcher.close();
      expect(existsSync(state)).toBe(true);
      await withEngine({ state, readOnly: true }, (reader) => reader.status()).catch((error) => {
        expect(error.code, error.message).toBe('state-missing');
      });
      await recoverPrefix(state, updates, printed);
    }
  });

  it('scan has taken whole tables, and the next scan takes the rest', async () => {
    const random = seededRandom(SEED);
    const [tables, rows] = [18, 1000];
    const folder = temporaryDirectory();
    const [lake, state] = [join(folder, 'lake'), join(folder, 'state')];
    let before = new Model();
    for (let version = 1; version <= 4; version++) {
      const after = writeLake(lake, version, tables, rows);
      writeWideTable(lake, 't0008-wide.csv', version, after);
      // Timed from the moment that it takes the state, as an undisturbed scan elsewhere is.
      const duration = await timeScan(lake, join(folder, 'timing'));
      const run = start(['scan', lake], state);
      await holding(run, state);
      // Every other kill comes as the first batch is printed, with the second on its way.
      await (version % 2 === 0 ? firstOutput(run) : sleep(random() * duration));
      await recoverScan(state, before, after, await kill(run));
      const next = await runCli(['scan', lake, '--state', state, ...EXACT_FLAGS]);
      expect(next.status, next.stderr).toBe(0);
      expect(await recoverScan(state, before, after, printedEvents(next.stdout))).toBe(tables + 1);
      before = after;
    }
  });
});

async function holding(run, state) {
  while (!run.over && !existsSync(join(state, 'holder.json'))) await sleep(1);
}

async function timeScan(lake, state) {
  const run = start(['scan', lake], state);
  await holding(run, state);
  const started = performance.now();
  await run.ended;
  return performance.now() - started;
}
