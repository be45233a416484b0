import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { findService } from '../../src/state/state-folder.js';
import { expectRefusal, workspace } from './workspace.js';

it('backs up and verifies through a service, and restores at another path', async () => {
  const { cwd, run, json, start, write } = workspace();
  const watch = start(['watch', 'lake']);
  await watch.until('stdout', 'orders.csv');
  await vi.waitFor(async () => expect(await findService(join(cwd, '.joinwatch'))).toBeDefined(), {
    timeout: 30_000,
  });
  const [made] = await json(['backup', 'copy']);
  expect(await json(['verify'])).toMatchObject([{ sound: true, differenceCount: 0 }]);
  expectRefusal(await run(['restore', 'copy', '--force']), /held by joinwatch watch/);
  expect(await findService(join(cwd, '.joinwatch'))).toBeDefined();

  const elsewhere = ['--state', 'deep/down/state'];
  const [restored] = await json(['restore', 'copy', ...elsewhere]);
  expect(restored.sequence).toBe(made.sequence);
  expect(restored.epoch).not.toBe(made.epoch);
  expect(await json(['scan', 'lake', ...elsewhere])).toEqual([]);

  write('cut', readFileSync(join(cwd, 'copy')).subarray(0, -9));
  expect(await run(['verify', 'cut'])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('cut short'),
  });
  expectRefusal(await run(['verify', 'updates.jsonl']), /not a joinwatch backup/);
});
