import { execFileSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseJsonLines } from '../support/cli.js';
import { clique, workspace } from './workspace.js';

const STRANGERS = 'order_no,customer_id\n1,901\n2,902\n3,903\n4,1\n';

test.each(['SIGINT', 'SIGTERM'])('watch prints the events of an edit, until %s', async (signal) => {
  const { cwd, start, json, write } = workspace();
  await json(['scan', 'lake']);
  const watch = start(['watch', 'lake']);
  await watch.until('stderr', 'Watching lake');
  // Although nothing has changed since the scan.
  await watch.until('stdout', /orders.csv:customer_id +customers.csv:id +foreign-key/);
  write('lake/orders.csv', STRANGERS);
  await watch.until('stdout', 'removed orders.csv:customer_id → customers.csv:id  below-threshold');
  rmSync(join(cwd, 'lake/suppliers.csv'));
  await watch.until('stdout', 'removed suppliers.csv:based_in → customers.csv:country  dropped');
  watch.child.kill(signal);
  expect(await watch.exited).toBe(0);
  expect(existsSync(join(cwd, '.joinwatch/holder.json'))).toBe(false);
});

test('watch --json prints the log and nothing else', async () => {
  const { start, json, write } = workspace();
  const watch = start(['watch', 'lake', '--json']);
  await watch.until('stderr', 'Watching');
  write('lake/orders.csv', STRANGERS);
  await watch.until('stdout', 'joinwatch.relation.removed');
  watch.child.kill('SIGTERM');
  expect(await watch.exited).toBe(0);
  expect(parseJsonLines(watch.output.stdout)).toEqual(await json(['events']));
});

test('watch catches up and ends once its reader has left', async () => {
  const { start, json } = workspace();
  const watch = start(['watch', 'lake', '--json']);
  watch.child.stdout.destroy();
  expect(await watch.exited).toBe(0);
  expect(watch.output.stderr).not.toContain('error');
  expect(await json(['status'])).toMatchObject([{ tables: 3 }]);
});

test('apply prints events while its input is open, and a signal keeps them', async () => {
  const { start, json } = workspace();
  const apply = start(['apply']);
  apply.child.stdin.write(`${clique(2)}{"op":"dr`);
  await apply.until('stdout', /added +t0:fruit → t1:fruit/);
  apply.child.kill('SIGINT');
  expect(await apply.exited).toBe(2);
  expect(apply.output.stderr).toBe('error: stopped by SIGINT; 2 updates applied\n');
  expect(await json(['relations'])).toHaveLength(2);
});

test.each([
  ['its writer closes it', 0],
  ['a signal comes while it is idle', 2],
])('apply reads a named pipe until %s', async (_, status) => {
  const { cwd, start } = workspace();
  execFileSync('mkfifo', ['pipe'], { cwd });
  const apply = start(['apply', 'pipe']);
  const writer = await open(join(cwd, 'pipe'), 'w');
  await writer.write(clique(2));
  await apply.until('stdout', /added +t0:fruit → t1:fruit/);
  if (status === 0) await writer.close();
  else apply.child.kill('SIGTERM');
  expect(await apply.exited).toBe(status);
  await writer.close();
});
