import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { alignColumns } from '../../src/cli/output/columns.js';
import { CLI_PATH, parseJsonLines } from '../support/cli.js';
import { addLine, clique, FRUIT, workspace } from './workspace.js';

test('a flood is summarised for people, and complete as JSON', async () => {
  const { run, json, write } = workspace();
  write('many.jsonl', clique(150));
  const { stdout } = await run(['apply', 'many.jsonl']);
  expect(stdout).toContain('1,500 added');
  expect(stdout.split('\n').length).toBeLessThan(6);
  expect(await json(['events'])).toHaveLength(1500);
  expect((await run(['relations'])).stdout.match(/^t\d+:fruit /gm)).toHaveLength(1500);
});

test('a large first scan is summarised', async () => {
  const { run, write } = workspace();
  for (let at = 0; at < 20; at++) write(`lake/t${at}.csv`, `fruit\n${FRUIT.join('\n')}\n`);
  const { stdout } = await run(['scan', 'lake']);
  expect(stdout).toMatch(/23 tables, 29 columns and 20\d relations/);
  expect(stdout.split('\n').length).toBeLessThan(6);
});

test('control characters in names are escaped for people, and survive in JSON', async () => {
  const { run, json } = workspace();
  const name = 'a\u001b[2J\nb\u009b\u202e';
  const input = addLine(name, name, FRUIT) + addLine('plain', 'fruit', FRUIT);
  const results = [
    await run(['apply'], { input }),
    await run(['relations']),
    await run(['events']),
    await run(['events', '--json']),
    await run(['relations', `${name}?`]),
  ];
  for (const { stdout, stderr } of results) {
    expect(stdout + stderr).toContain('a\\u001b[2J\\nb\\u009b\\u202e');
    expect(stdout + stderr).toMatch(/^[ -~→\n]*$/);
  }
  expect((await json(['relations']))[0].from).toMatchObject({ table: name, column: name });
});

test('columns line up with wide and combining characters', async () => {
  const rows = ['顧客', 'e\u0301', 'abc'].map((name) => [name, '1']);
  expect(await alignColumns(rows, ['left', 'right'])).toEqual([
    '顧客  1',
    'e\u0301     1',
    'abc   1',
  ]);
});

test('a closed pipe is quiet and loses no indexing', async () => {
  const { start, json } = workspace();
  const apply = start(['apply', '--json']);
  apply.child.stdin.write(clique(2));
  await apply.until('stdout', 'relation.added');
  apply.child.stdout.destroy();
  apply.child.stdin.end(clique(300));
  expect(await apply.exited).toBe(0);
  expect(apply.output.stderr).toBe('');
  expect(await json(['status'])).toMatchObject([{ tables: 300, relations: 3000 }]);

  const events = start(['events', '--json']);
  await once(events.child.stdout, 'data');
  events.child.stdout.destroy();
  expect(await events.exited).toBe(0);
  expect(events.output.stderr).toBe('');
});

test('a slow reader gets every event', async () => {
  const { start, json } = workspace();
  const apply = start(['apply', '--json'], { input: clique(300) });
  apply.child.stdout.on('data', () => {
    apply.child.stdout.pause();
    setTimeout(() => apply.child.stdout.resume(), 20);
  });
  expect(await apply.exited).toBe(0);
  expect(parseJsonLines(apply.output.stdout)).toEqual(await json(['events']));
});

test('a reader that has stopped reading cannot keep the process from stopping', async () => {
  const { start, json } = workspace();
  const apply = start(['apply', '--json'], { input: clique(300) });
  await once(apply.child.stdout, 'data');
  apply.child.stdout.pause();
  apply.child.kill('SIGTERM');
  expect(await once(apply.child, 'exit')).toEqual([2, null]);
  expect((await json(['status']))[0].tables).toBeGreaterThan(0);
});

test('output that cannot be written is an error', async () => {
  const { cwd, json } = workspace();
  await json(['scan', 'lake']);
  const readOnly = openSync(join(cwd, 'updates.jsonl'), 'r');
  const options = { cwd, stdio: ['ignore', readOnly, 'pipe'], encoding: 'utf8' };
  const { status, stderr } = spawnSync(process.execPath, [CLI_PATH, 'relations'], options);
  closeSync(readOnly);
  expect(stderr).toMatch(/^error: cannot write to standard output: .*\n$/);
  expect(status).toBe(2);
});

test('people see three warnings of a kind and a count, and --json gives them all', async () => {
  const { run, write } = workspace();
  for (let file = 1; file <= 7; file++)
    write(`lake/short${file}.csv`, `a,b\n${'x\n'.repeat(file)}`);
  write('lake/wide.csv', 'a,b\nx,y\nx,y,z\n');
  const warnings = async (...args) =>
    (await run(['scan', 'lake', ...args])).stderr.trim().split('\n');
  expect(await warnings()).toEqual([
    ...[1, 2, 3].map((file) => expect.stringContaining(`short${file}.csv:2:`)),
    expect.stringContaining('wide.csv:3:'),
    'warning: in 4 more files, the last columns count as missing (--json names them all)',
  ]);
  expect(await warnings('--json', '--state', 'other')).toHaveLength(8);
});
