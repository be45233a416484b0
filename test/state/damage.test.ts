import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { openIndex } from '../../src/index.js';
import { Engine } from '../../src/operators/engine.js';
import { numbers, open, replace, words } from '../support/open.js';
import { temporaryDirectory } from '../support/temporary.js';

async function stateOfManyCommits() {
  const state = temporaryDirectory();
  const index = await open({ state });
  for (const table of numbers(1, 20))
    await index.apply([replace(`table ${table}`, 'marker', words(1, 1000))]);
  await index.close();
  return state;
}

function flipBit(state, ending, choose) {
  const names = readdirSync(join(state, 'db')).filter((name) => name.endsWith(ending));
  const path = join(state, 'db', names.sort().at(-1));
  const bytes = readFileSync(path);
  bytes[choose(bytes)] ^= 1;
  writeFileSync(path, bytes);
}

it.each([
  ['the middle', (bytes) => bytes.length >> 1],
  ['the end', (bytes) => bytes.length - 10],
])("notices commits lost from %s of LevelDB's log", async (_, choose) => {
  const state = await stateOfManyCommits();
  flipBit(state, '.log', choose);
  await expect(openIndex({ state })).rejects.toMatchObject({ code: 'state-damaged' });
});

it('notices a changed bit in a record', async () => {
  const state = await stateOfManyCommits();
  await (await open({ state })).close();
  flipBit(state, '.ldb', (bytes) => bytes.indexOf('marker'));
  await expect(openIndex({ state })).rejects.toThrow(/damaged.*checksum/);
});

it("leaves somebody else's db folder alone", async () => {
  const state = temporaryDirectory();
  mkdirSync(join(state, 'db'));
  writeFileSync(join(state, 'db', '2024.log'), 'mine');
  await expect(Engine.open({ state, readOnly: true })).rejects.toMatchObject({
    code: 'state-missing',
  });
  await expect(openIndex({ state })).rejects.toThrow(/not a state/);
  expect(readdirSync(join(state, 'db'))).toEqual(['2024.log']);
  expect(existsSync(join(state, 'format.json'))).toBe(false);
});

it('keeps no trace of an excluded column', async () => {
  const state = await stateOfManyCommits();
  const index = await open({ state, exclude: ['*:marker'] });
  expect((await index.status()).diskBytes).toBeLessThan(60_000);
});
