import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { openIndex } from '../../src/index.js';
import { workspace } from './workspace.js';

function lake() {
  const space = workspace();
  mkdirSync(join(space.cwd, 'files'));
  space.write('files/clean.csv', 'day,n\n2024-02-01,a\n2024-04-03,b\n');
  space.write('files/local.csv', 'day;price\n01/02/2024;1,05\n03/04/2024;2,5\n');
  return space;
}

const SEPARATOR = { option: 'separator', value: ';' };
const PRICE = { column: 'price', option: 'decimal', value: 'comma' };

it('warns of an unsettled column, shows it in status, and keeps the entry that settles it', async () => {
  const space = lake();
  const first = await space.run(['scan', 'files', '--keep-coincidences']);
  expect(first.stderr).toMatch(/local\.csv.*column "day".*--date-order/);
  const day = { column: 'day', option: 'dateOrder', value: 'unsettled' };
  const [before] = await space.json(['status']);
  expect(before.guessed).toEqual([{ table: 'local.csv', guesses: [SEPARATOR, day, PRICE] }]);
  expect(before.relations).toBe(0);
  const { stdout } = await space.run(['status']);
  expect(stdout).toMatch(/decimal commas +local\.csv:price/);
  expect(stdout).toMatch(/local\.csv:day +needs --date-order/);

  space.write('config.yaml', 'files:\n  - path: "loc*"\n    column: day\n    date-order: dmy\n');
  expect(await space.json(['scan', 'files', '--config', 'config.yaml'])).toHaveLength(2);
  expect(await space.json(['scan', 'files'])).toEqual([]);
  const [after] = await space.json(['status']);
  expect(after.guessed).toEqual([{ table: 'local.csv', guesses: [SEPARATOR, PRICE] }]);
  expect(await space.json(['scan', 'files', '--files', ''])).toHaveLength(2);

  await space.json(['apply', '--exclude', '*:price']);
  const [excluded] = await space.json(['status']);
  expect(excluded.guessed).toEqual([{ table: 'local.csv', guesses: [SEPARATOR, day] }]);
});

it('reads again just the files whose options have changed', async () => {
  const { cwd } = lake();
  writeFileSync(join(cwd, 'files/bare.csv'), 'a~1\nb~2\n');
  const scan = async (settings) => {
    const index = await openIndex({ state: join(cwd, 'state'), ...settings });
    const { read } = await index.scan(join(cwd, 'files'));
    const { columns } = await index.status();
    await index.close();
    return { read, columns };
  };
  const bare = { path: 'bare.csv', separator: '~', headerLine: 0, dateOrder: 'ymd' };
  expect(await scan({})).toEqual({ read: 3, columns: 5 });
  expect(await scan({ files: [bare] })).toEqual({ read: 1, columns: 6 });
  expect((await scan({})).read).toBe(0);
  expect((await scan({ dateOrder: 'dmy' })).read).toBe(2);
});

it.each([
  [['--separator', 'ab'], '--separator must be'],
  [['--encoding', 'latin-99'], '--encoding must be'],
  [['--header-line', 'first'], '--header-line must be'],
  [['--date-order', 'dym'], 'auto, dmy, mdy, ymd or none'],
  [['--files', '[{"decimal":"comma"}]'], 'entry 1 of --files needs a path'],
  [['--files', '[{"path":"*","decimals":"comma"}]'], 'unknown key "decimals"'],
  [['--files', '[{"path":"*","column":"a","separator":";"}]'], 'cannot set separator'],
])('refuses %j', async (flags, message) => {
  const { status, stderr } = await lake().run(['scan', 'files', ...flags]);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});
