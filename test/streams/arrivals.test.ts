import { appendFileSync, renameSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { CITIES, csv, eventually, FRUIT, openLake } from './lake.js';

const [CITY, FRUITS] = [csv('city', CITIES), csv('city', FRUIT)];

/** Two related tables under a watch, and the tables of each commit, marked if it came early. */
async function watched() {
  const lake = await openLake({ 'sub/a.csv': CITY, 'sub/b.csv': CITY });
  await lake.watch();
  const commits = [];
  lake.engine.reports$.subscribe(({ batch }) => {
    const names = batch.changes.map(
      ({ table, stamp }) => table + (stamp?.endsWith(':early') ? '!' : ''),
    );
    commits.push(names.join(' '));
  });
  const rename = (from, to) => renameSync(lake.path(`sub/${from}`), lake.path(`sub/${to}`));
  const news = async () => (await lake.events()).slice(2).map(({ type }) => type.split('.')[2]);
  return { lake, commits, rename, news };
}

it('commits a table that is renamed into place at once, and confirms it in silence', async () => {
  const { lake, commits, rename, news } = await watched();
  lake.write({ 'sub/.next': FRUITS });
  rename('.next', 'a.csv');
  await eventually(() => expect(commits).toEqual(['sub/a.csv!', 'sub/a.csv']));
  expect(await news()).toEqual(['removed', 'removed']);
  expect(await lake.scan()).toMatchObject({ read: 0, unchanged: 2 });
});

it('takes tables that are all written before any is renamed as one change', async () => {
  const { lake, commits, rename, news } = await watched();
  lake.write({ 'sub/.a': FRUITS, 'sub/.b': FRUITS });
  rename('.a', 'a.csv');
  await setTimeout(20);
  rename('.b', 'b.csv');
  await eventually(() => expect(commits.at(-1)).toBe('sub/a.csv sub/b.csv'));
  expect(await news()).toEqual([]);
});

it.each([
  ['is written in place', ({ lake }) => lake.write({ 'sub/a.csv': CITY + CITY })],
  [
    'is still being written',
    ({ lake, rename }) => {
      lake.write({ 'sub/.next': CITY.slice(0, 15) });
      rename('.next', 'a.csv');
      appendFileSync(lake.path('sub/a.csv'), CITY.slice(15));
    },
  ],
  [
    'ends within a line',
    ({ lake, rename }) => {
      lake.write({ 'sub/.next': CITY.trimEnd() });
      rename('.next', 'a.csv');
    },
  ],
  [
    'comes with another change',
    ({ lake, rename }) => {
      lake.write({ 'sub/b.csv': FRUITS, 'sub/.next': FRUITS });
      rename('.next', 'a.csv');
    },
  ],
])('waits as usual for a file that %s', async (_, change) => {
  const watch = await watched();
  change(watch);
  await eventually(() => expect(watch.commits).not.toEqual([]));
  expect(watch.commits.join()).not.toContain('!');
  expect(await watch.news()).not.toContain('removed');
});
