import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectRefusal, workspace } from './workspace.js';

test.each(['relations', 'events', 'status'])('%s makes no state', async (command) => {
  const { cwd, run } = workspace();
  expectRefusal(await run([command]), '.joinwatch');
  expect(existsSync(join(cwd, '.joinwatch'))).toBe(false);
});

test('other hash settings are refused by name', async () => {
  const { run, json } = workspace();
  await json(['scan', 'lake']);
  for (const flags of [['--case-sensitive'], ['--missing', 'none'], ['--hash-key', 'pepper']]) {
    expectRefusal(await run(['scan', 'lake', ...flags]), flags[0]);
  }
  expect(await json(['scan', 'lake', '--missing', 'NULL, nan,NA,n/a'])).toEqual([]);
});

test('a secret key is needed again to write, and is neither printed nor stored', async () => {
  const { run, write, stateFiles } = workspace();
  const secret = 'correct-horse-battery';
  write('config.yaml', `hashKey: ${secret}`);
  const results = [
    await run(['scan', 'lake', '--hash-key', secret]),
    await run(['scan', 'lake'], { env: { JOINWATCH_HASH_KEY: secret } }),
    await run(['scan', 'lake', '--config', 'config.yaml']),
    await run(['status', '--hash-key', secret]),
    await run(['status', '--json']),
    await run(['scan', 'lake']),
    await run(['scan', 'lake', '--hash-key', `${secret}-2`]),
    await run(['scan', 'lake', `--hashkey=${secret}`]),
  ];
  expect(results.map(({ status }) => status)).toEqual([0, 0, 0, 0, 0, 2, 2, 2]);
  expect(JSON.stringify(results)).not.toContain(secret);
  expect([...stateFiles().values()].join()).not.toContain(Buffer.from(secret).toString('hex'));
});

test('a newer format is refused with every byte untouched', async () => {
  const { run, json, write, stateFiles } = workspace();
  await json(['scan', 'lake']);
  write('.joinwatch/format.json', '{"format":999}');
  const before = stateFiles();
  for (const args of [['scan', 'lake'], ['watch', 'lake'], ['apply'], ['relations'], ['status']]) {
    expectRefusal(await run(args), '999');
  }
  expect(stateFiles()).toEqual(before);
});

test('a second writer exits 2 and names the holder, until that is gone', async () => {
  const { run, json, start } = workspace();
  const holder = start(['watch', 'lake']);
  await holder.until('stderr', 'Watching');
  const refused = await run(['scan', 'lake']);
  expectRefusal(refused, 'joinwatch watch');
  expect(refused.stderr).toContain(String(holder.child.pid));
  holder.child.kill('SIGKILL');
  await holder.exited;
  expect(await json(['scan', 'lake'])).toEqual([]);
});
