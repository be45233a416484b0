import { expect, test } from 'vitest';
import { expectRefusal, workspace } from './workspace.js';

const VISITS = 'clinic,species,fee\nNorth,cat,10.5\nSouth,dog,12.5\nEast,parrot,9.5\n';

async function scanned() {
  const space = workspace();
  space.write('lake/visits.csv', VISITS);
  space.write('lake/later.csv', 'fee;animal;vet\n11.5;cat;Ann\n14.5;dog;Bo\n8.5;parrot;Cy\n');
  space.write('new.csv', VISITS);
  await space.json(['scan', 'lake']);
  return space;
}

test('a file and an indexed table get the same answers from the state and from a service', async () => {
  const space = await scanned();
  const commands = [
    ['--table', 'visits.csv', '--json'],
    ['--table', 'visits.csv'],
    ['new.csv', '--k', '1', '--json'],
    ['--table', 'orders.csv'],
    ['--table', 'visits'],
  ];
  const runAll = async () => {
    const results = [];
    for (const args of commands) results.push(await space.run(['unionable', ...args]));
    return results;
  };
  const local = await runAll();
  expect(JSON.parse(local[0].stdout)).toEqual({
    table: 'later.csv',
    score: expect.any(Number),
    columns: [
      { from: 'fee', to: 'fee' },
      { from: 'species', to: 'animal' },
    ],
  });
  expect(local[1].stdout).toMatch(
    /later.csv {2}2 of 3 columns\n.*fee\n.*species → animal\n +missing clinic/,
  );
  expect(JSON.parse(local[2].stdout).table).toBe('visits.csv');
  expect(local[3]).toMatchObject({ status: 0, stdout: expect.stringContaining('No table has') });
  expectRefusal(local[4], 'did you mean "visits.csv"');
  await space.start(['watch', 'lake']).until('stderr', 'Watching');
  expect(await runAll()).toEqual(local);
});

test('a large file is cut with a note, and a bad command line is refused', async () => {
  const space = await scanned();
  const rows = Array.from({ length: 200_001 }, (_, at) => `North,cat,${at}.5\n`);
  space.write('large.csv', VISITS + rows.join(''));
  const { stdout, stderr } = await space.run(['unionable', 'large.csv', '--k', '1', '--json']);
  expect(JSON.parse(stdout).table).toBe('visits.csv');
  expect(stderr).toContain('only some values of "fee"');
  expectRefusal(await space.run(['unionable']), 'either a file or --table');
  expectRefusal(await space.run(['unionable', 'new.csv', '--k', '0']), 'k must be');
  expectRefusal(await space.run(['unionable', 'gone.csv']), 'gone.csv');
});

test('a file of the indexed folder finds itself, and is read without its excluded columns', async () => {
  const space = workspace();
  space.write('lake/visits.csv', VISITS);
  space.write('lake/copy.csv', VISITS);
  await space.json(['scan', 'lake', '--exclude', 'visits.csv:fee']);
  const { stdout } = await space.run(['unionable', 'lake/visits.csv']);
  expect(stdout).toMatch(/visits.csv {2}2 of 2 columns.*copy.csv {2}2 of 2 columns/s);
});
