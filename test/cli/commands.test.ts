import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { CloudEvent } from 'cloudevents';
import { expect, test } from 'vitest';
import { parseJsonLines } from '../support/cli.js';
import { addLine, expectRefusal, FRUIT, pairOf, workspace } from './workspace.js';

const KEY = 'orders.csv:customer_id customers.csv:id';
const COINCIDENCE = 'orders.csv:quantity customers.csv:id';

test('the example lake shows a foreign key and shared text, and leaves out a coincidence', async () => {
  const { run, json } = workspace();
  const scan = await run(['scan', 'lake']);
  expect(scan).toMatchObject({ status: 0, stderr: '' });
  expect(scan.stdout).toMatch(/orders.csv:customer_id +customers.csv:id +foreign-key +N:1 +11\/11/);
  expect(scan.stdout).toMatch(/suppliers.csv:based_in +customers.csv:country +shared-values/);
  expect(scan.stdout).not.toContain('quantity');

  const events = await json(['scan', 'lake', '--keep-coincidences']);
  const event = events.find(({ data }) => pairOf(data) === COINCIDENCE);
  expect(event).toMatchObject({ type: 'joinwatch.relation.added', data: { cause: 'settings' } });
});

test('a second scan reads nothing and has no events', async () => {
  const { run, json } = workspace();
  await json(['scan', 'lake']);
  expect(await json(['scan', 'lake'])).toEqual([]);
  expect((await run(['scan', 'lake'])).stdout).toMatch(/Read 0 files .*\(3 unchanged\)/);
});

test('an emptied folder drops its tables only with --allow-empty', async () => {
  const { cwd, run, json } = workspace();
  const added = await json(['scan', 'lake']);
  rmSync(join(cwd, 'lake'), { recursive: true });
  mkdirSync(join(cwd, 'lake'));
  expectRefusal(await run(['scan', 'lake']), '--allow-empty');
  const removed = await json(['--allow-empty', 'scan', 'lake']);
  expect(removed.map(({ data }) => data.reason)).toEqual(added.map(() => 'dropped'));
});

test('printed events are valid CloudEvents, and are the ones in the log', async () => {
  const { json } = workspace();
  const printed = [
    ...(await json(['scan', 'lake'])),
    ...(await json(['apply', 'updates.jsonl'])),
    ...(await json(['apply'], { input: addLine('shop.stock', 'sku', ['zz-99']) })),
    ...(await json(['apply', '-'], { input: '{"op":"drop","table":"shop.stock"}' })),
  ];
  expect(new Set(printed.map((event) => event.type)).size).toBe(3);
  for (const event of printed) {
    const parsed = new CloudEvent(event, true);
    expect(parsed.validate()).toBe(true);
    // The constructor invents an id or a time that is missing, so compare as well.
    expect(JSON.parse(parsed.toString())).toEqual(event);
  }
  expect(await json(['events'])).toEqual(printed);
  expect(await json(['events', '--after', printed[1].sequence])).toEqual(printed.slice(2));
});

test('events for people are one line each, and a position outside the log is an error', async () => {
  const { run, json } = workspace();
  const events = await json(['scan', 'lake']);
  const lines = (await run(['events'])).stdout.trimEnd().split('\n');
  expect(lines).toHaveLength(events.length);
  expect(lines[0]).toMatch(/^1 \S+Z added +\S+ → \S+/);
  expectRefusal(await run(['events', '--after', '999']), '999');
  expectRefusal(await run(['events', '--after', 'latest']), '--after must be');
});

test('a malformed line is reported with its number while the rest is applied', async () => {
  const { run, json, write } = workspace();
  write(
    'mixed.jsonl',
    `${addLine('a', 'x', FRUIT)}{"op":\n{"op":"x"}\n${addLine('b', 'y', FRUIT)}`,
  );
  const { status, stdout, stderr } = await run(['apply', 'mixed.jsonl', '--json']);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^rejected: mixed.jsonl:2: .+\nrejected: mixed.jsonl:3: .+\n$/);
  expect(parseJsonLines(stdout)).toHaveLength(2);
  expect((await json(['relations'])).map(pairOf)).toEqual(['a:x b:y', 'b:y a:x']);
});

test('a file that cannot be read is named, and the others are indexed', async () => {
  const { run, json, write } = workspace();
  write('lake/broken.csv', 'a,b\n1,"never closed\n2,3\n');
  const { status, stderr } = await run(['scan', 'lake']);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^rejected: .*broken.csv/);
  expect((await json(['relations'])).map(pairOf)).toContain(KEY);
});

test('apply names a file that it cannot open, and makes no state', async () => {
  const { cwd, run } = workspace();
  expectRefusal(await run(['apply', 'absent.jsonl']), /"absent.jsonl": no such file/);
  expectRefusal(await run(['apply', 'lake']), 'is a folder');
  expect(existsSync(join(cwd, '.joinwatch'))).toBe(false);
});

test('relations TABLE takes either side, and tells an unknown table from a lonely one', async () => {
  const { run, json, write } = workspace();
  write('lake/lonely.csv', 'word\nalone\n');
  await json(['scan', 'lake']);
  const all = await json(['relations']);
  const touching = all.filter(({ from, to }) => [from.table, to.table].includes('orders.csv'));
  expect(await json(['relations', 'orders.csv'])).toEqual(touching);
  expect(touching.map(pairOf)).toContain(KEY);
  expect(await run(['relations', 'lonely.csv'])).toMatchObject({
    status: 0,
    stdout: 'No relations.\n',
  });
  expectRefusal(
    await run(['relations', 'orders']),
    'no table "orders"; did you mean "orders.csv"?',
  );
});

test('status is one object, or a readable list', async () => {
  const { run, json } = workspace();
  const events = await json(['scan', 'lake']);
  expect(await json(['status'])).toMatchObject([
    { tables: 3, columns: 9, relations: events.length },
  ]);
  expect((await run(['status'])).stdout).toMatch(/tables +3\n.*--threshold +0.8\n/s);
});
