import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { nameOf, numbers, open, replace, words } from '../support/open.js';
import { temporaryDirectory } from '../support/temporary.js';

function lakeOfTwo() {
  const lake = temporaryDirectory();
  for (const name of ['a', 'b'])
    writeFileSync(
      join(lake, `${name}.csv`),
      ['x,y', ...words(1, 9).map((word) => `${word},1`)].join('\n'),
    );
  return lake;
}

it('reads a file again when an exclusion is lifted, though no scan saw the exclusion', async () => {
  const [state, lake] = [temporaryDirectory(), lakeOfTwo()];
  const first = await open({ state });
  await first.scan(lake);
  await first.close();
  await (await open({ state, exclude: ['a.csv:x'] })).close();
  const index = await open({ state, exclude: [] });
  expect(await index.scan(lake)).toMatchObject({ read: 1, unchanged: 1 });
  expect(await index.relations()).toHaveLength(2);
});

it('keeps the table of a file that has become empty, unless told', async () => {
  const [index, lake] = [await open(), lakeOfTwo()];
  await index.scan(lake);
  writeFileSync(join(lake, 'a.csv'), '');
  expect((await index.scan(lake)).rejected).toMatchObject([{ code: 'unreadable-file' }]);
  expect(await index.relations()).toHaveLength(2);
  await index.scan(lake, { allowEmpty: true });
  expect(await index.relations()).toEqual([]);
});

it('makes no state for a folder that does not exist', async () => {
  const cwd = temporaryDirectory();
  expect(await runCli(['scan', 'typo', '--case-sensitive'], { cwd })).toMatchObject({ status: 2 });
  expect(existsSync(join(cwd, '.joinwatch'))).toBe(false);
});

it('applies calls in order when they are not awaited', async () => {
  const index = await open();
  await Promise.all([
    index.apply(['x', 'y', 'z'].map((column) => replace('t', column, [1]))),
    index.apply([{ op: 'drop', table: 't' }]),
  ]);
  expect((await index.status()).columns).toBe(0);
});

it('ignores a late repeat from an earlier replace in parts', async () => {
  const index = await open();
  const part = (id, at, size) => ({
    ...replace('t', 'c', words(at * 100, at * 100 + size - 1)),
    part: { id, index: at, count: 2 },
  });
  await index.apply([
    part('x', 0, 1),
    part('x', 1, 1),
    part('y', 0, 2),
    part('y', 1, 2),
    part('z', 0, 3),
    part('x', 1, 1),
    part('z', 1, 3),
    part('z', 1, 3),
  ]);
  expect(await index.status()).toMatchObject({ pairs: 6, stagedReplaces: 0 });
});

it('finds relations among a crowd of integer columns of one name', async () => {
  const index = await open();
  const days = numbers(0, 199).map((day) =>
    replace(`day ${day}`, 'order_id', numbers(day * 10, day * 10 + 5)),
  );
  await index.apply(days.slice(0, 30));
  await index.apply(days.slice(30));
  await index.apply([
    replace('orders', 'id', numbers(0, 17)),
    replace('products', 'id', numbers(0, 50)),
  ]);
  expect((await index.relations()).map(nameOf)).toEqual([
    'day 0.order_id > orders.id',
    'day 1.order_id > orders.id',
  ]);
});
