import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { expectRefusal, workspace } from './workspace.js';

function withTables() {
  const space = workspace();
  space.write('a.csv', 'id,=note,__proto__\noak,=1+1,-5\nelm,@SUM(A1),"x, ""y"""\nfir,,\n');
  space.write('b.tsv', 'ID\tsize\nelm\t+a\noak\t2\nyew\t3\n');
  return space;
}

test('the joined table is CSV with no formula, and the explanation goes beside it', async () => {
  const { run, cwd } = withTables();
  const { status, stdout, stderr } = await run(['join', 'a.csv', 'b.tsv', '--on', 'id=ID']);
  expect(status).toBe(0);
  expect(parse(stdout)).toEqual([
    ['left.id', "'=note", '__proto__', 'right.ID', 'size'],
    ['oak', "'=1+1", '-5', 'oak', '2'],
    ['elm', "'@SUM(A1)", 'x, "y"', 'elm', "'+a"],
  ]);
  expect(stderr).toMatch(/\nSQL: .*\n2 pairs joined 2 of 3 rows of a.csv and 2 of 3 rows of b.tsv/);
  expect(existsSync(join(cwd, '.joinwatch'))).toBe(false);
  const kept = await run(['join', 'a.csv', 'b.tsv', '--on', 'id=ID', '--keep-formulas']);
  expect(kept.stdout).toBe(stdout.replaceAll("'", ''));
});

test('JSON has the two rows, with cells as they are', async () => {
  const { stdout } = await withTables().run(['join', 'a.csv', 'b.tsv', '--on', 'id=ID', '--json']);
  expect(stdout.split('\n')[0]).toBe(
    '{"left":{"id":"oak","=note":"=1+1","__proto__":"-5"},"right":{"ID":"oak","size":"2"}}',
  );
});

test('no pair is status 0, and an unknown column is status 2', async () => {
  const { run } = withTables();
  expect(await run(['join', 'a.csv', '--on', 'id', '--similarity', 'edit', '--json'])).toEqual({
    status: 0,
    stdout: '',
    stderr: expect.stringContaining('No near-duplicates found.'),
  });
  expectRefusal(
    await run(['join', 'a.csv', 'b.tsv', '--on', 'id']),
    'b.tsv has no column "id"; it has "ID", "size"',
  );
});

test.each([
  ['a reader that leaves', (child) => child.stdout.destroy(), 0, /rows of same.csv.\n$/],
  ['Ctrl-C', (child) => child.kill('SIGINT'), 2, /error: stopped by SIGINT\n$/],
])('%s ends a long output', async (_, end, status, lastWords) => {
  const { write, start } = workspace();
  write('same.csv', `name\n${'an old oak by the long road\n'.repeat(1500)}`);
  const { child, output, exited } = start(['join', 'same.csv', '--similarity', 'jaccard']);
  await once(child.stdout, 'data');
  end(child);
  expect(await exited).toBe(status);
  expect(output.stderr).toMatch(lastWords);
  expect(output.stdout.split('\n').length).toBeLessThan((1500 * 1499) / 2);
});

test('an excluded column stays out however its file is reached, and --include warns', async () => {
  const { run, write } = withTables();
  write('lake/pay.csv', 'id,salary,desk\noak,10,a\nelm,20,b\n');
  const joined = (...flags) => run(['join', './lake/pay.csv', 'b.tsv', ...flags]);
  for (const pattern of ['pay.csv:salary', 'lake/*:sal*', '*:salary'])
    expect(parse((await joined('--exclude', pattern)).stdout)[0]).not.toContain('salary');
  const { stdout, stderr } = await joined('--exclude', 'ay.csv:salary', '--include', '*:id');
  expect(parse(stdout)[0]).toContain('salary');
  expect(stderr).toContain('--include has no effect');
});

test("a file's own column keeps its name when a made-up one would take it", async () => {
  const { run, write } = withTables();
  write('again.csv', 'id,left.id\noak,x\nelm,y\n');
  const { stdout } = await run(['join', 'again.csv', 'b.tsv', '--on', 'id=ID']);
  expect(parse(stdout)[0]).toEqual(['left.id (2)', 'left.id', 'right.ID', 'size']);
});
