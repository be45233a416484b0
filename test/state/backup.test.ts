import * as fs from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { expect, it } from 'vitest';
import { Engine } from '../../src/operators/engine.js';
import { verifyStore } from '../../src/operators/verify.js';
import { saveBackup, unpackBackup } from '../../src/state/backup.js';
import { encodeBackup, readBackup } from '../../src/state/backup-format.js';
import { withChecksum } from '../../src/state/checksum.js';
import { restoreBackup } from '../../src/state/restore.js';
import { decideRestore, workingFolder } from '../../src/state/restore-swap.js';
import { StateFolder } from '../../src/state/state-folder.js';
import { Store } from '../../src/state/store.js';
import { serving } from '../server/serving.js';
import { collect, relationsOf, submitUpdates, withEngine } from '../support/engine.js';
import { numbers, replace, words } from '../support/open.js';
import { temporaryDirectory } from '../support/temporary.js';

const fresh = (name = 'state') => join(temporaryDirectory(), name);
const side = (table) => ({ table, column: 'word' });
const tablesIn = (state) =>
  withEngine({ state, readOnly: true }, async (engine) => (await engine.tables()).length);

/** Column 0 has several blocks and two runs; the rest are a clique larger than the cap. */
async function filled(options = {}) {
  const [state, file] = [fresh(), fresh('backup')];
  await withEngine({ state, ...options }, async (engine) => {
    await submitUpdates(engine, [replace('big', 'word', words(1, 3000))]);
    const tables = numbers(1, 14).map((at) => replace(`t${at}`, 'word', words(1, 40 + at)));
    await submitUpdates(engine, tables);
    await submitUpdates(engine, [
      { op: 'delete', ...side('big'), values: words(1, 3) },
      { ...replace('late', 'word', words(1, 20)), part: { id: 'a', index: 0, count: 2 } },
    ]);
    await engine.decide({ action: 'pin', table: 't14' });
    await engine.decide({ action: 'ignore', from: side('t1'), to: side('t2') });
    await saveBackup(file, engine.backup());
  });
  return { state, file };
}

async function verified(file) {
  const state = fresh();
  await unpackBackup(file, state);
  const store = await Store.open(await StateFolder.locate(state, false), 'a test');
  return verifyStore(store).finally(() => store.close());
}

function filesOf(folder) {
  const entries = fs.readdirSync(folder, { recursive: true, withFileTypes: true });
  const paths = entries.filter((one) => one.isFile()).map((one) => join(one.parentPath, one.name));
  return Object.fromEntries(paths.map((path) => [path, crc32(fs.readFileSync(path))]));
}

const original = await filled();
const originalRecords = (await collect(readBackup(original.file))).flat();

/** A well-formed backup of the original's records after a change to them. */
async function altered(change) {
  const records = new Map(originalRecords.map(([key, value]) => [key, Buffer.from(value)]));
  const edit = (key, how) => {
    const value = Buffer.from(records.get(key).subarray(0, -4));
    const result = how(value);
    records.set(key, Buffer.from(withChecksum(Buffer.isBuffer(result) ? result : value)));
  };
  change(records, edit);
  const file = fresh('altered');
  fs.writeFileSync(file, Buffer.concat(await collect(encodeBackup([[...records]]))));
  return file;
}

it('restores relations, events and later behaviour, under a new epoch', async () => {
  const { state, file } = await filled();
  expect(fs.statSync(file).mode & 0o777).toBe(0o600);
  const copy = fresh();
  await restoreBackup(file, { state: copy });
  const observe = async (engine) => {
    const before = [await relationsOf(engine), await collect(engine.events())];
    const commit = await submitUpdates(engine, [
      { op: 'drop', table: 't5' },
      { ...replace('late', 'word', words(21, 40)), part: { id: 'a', index: 1, count: 2 } },
    ]);
    const later = [...commit.events()].map(({ type, sequence, data }) => [type, sequence, data]);
    expect(later.length).toBeGreaterThan(10);
    return [engine.epoch, before, later, await relationsOf(engine), await engine.decisions()];
  };
  const [epoch, ...seen] = await withEngine({ state }, observe);
  const [newEpoch, ...seenInCopy] = await withEngine({ state: copy }, observe);
  expect(seenInCopy).toEqual(seen);
  expect(newEpoch).not.toBe(epoch);
  expect(fs.readdirSync(copy).sort()).toEqual(['commits', 'db', 'format.json']);
});

it.each(['exact', 'sketch'])('takes sound prefixes under churn, in %s mode', async (mode) => {
  const { engine, server } = await serving({ settings: { mode, top: 2 } });
  const prefixes = new Map([[0, []]]);
  let seed = 7;
  const below = (end) => {
    seed = (seed * 48271) % 2147483647;
    return seed % end;
  };
  const backups = [];
  for (let step = 0; step < 120; step++) {
    const [name, first] = [side(`t${below(30)}`), below(12)];
    const op = ['replace', 'add', 'add', 'delete', 'drop'][below(5)];
    const values = words(first, first + (op === 'delete' ? 3 : 30 + below(900)));
    const { sequence } = await submitUpdates(engine, [
      op === 'drop' ? { op, ...name } : { op, ...name, values },
      replace('clock', 'step', numbers(0, step)),
    ]);
    prefixes.set(step + 1, [sequence, await relationsOf(engine)]);
    if (step % 25 !== 10) continue;
    const file = fresh('backup');
    const saved = fetch(`${server.url}/api/v1/backup`).then(({ body }) => saveBackup(file, body));
    backups.push(saved.then(() => file));
  }
  for (const file of await Promise.all(backups)) {
    expect((await verified(file)).differences).toEqual([]);
    const state = fresh();
    await restoreBackup(file, { state });
    await withEngine({ state }, async (copy) => {
      const [{ distinct }] = await copy.columns('clock');
      expect([copy.sequence, await relationsOf(copy)]).toEqual(prefixes.get(distinct));
    });
  }
});

it('commits while a backup is half read, which stays as it began', async () => {
  const { state } = await filled();
  await withEngine({ state }, async (engine) => {
    const chunks = [];
    const { sequence } = engine;
    for await (const chunk of engine.backup()) {
      if (chunks.push(chunk) === 2) await submitUpdates(engine, [{ op: 'drop', table: 't3' }]);
    }
    expect(engine.sequence).toBeGreaterThan(sequence);
    expect(await saveBackup(fresh('backup'), chunks)).toMatchObject({ sequence });
  });
});

it('replaces only a backup, and only with a whole one', async () => {
  const bytes = fs.readFileSync(original.file);
  const folder = temporaryDirectory();
  fs.writeFileSync(join(folder, 'notes'), 'mine');
  await saveBackup(join(folder, 'backup'), [bytes]);
  await saveBackup(join(folder, 'backup'), [bytes]);
  const before = filesOf(folder);
  await expect(saveBackup(join(folder, 'notes'), [bytes])).rejects.toThrow(/not replaced/);
  await expect(saveBackup(join(folder, 'backup'), [bytes.subarray(0, -1)])).rejects.toThrow(/cut/);
  const damaged = fs.readFileSync(await altered((records) => records.get('s:000000').fill(1)));
  await expect(saveBackup(join(folder, 'backup'), [damaged])).rejects.toThrow(/no backup was/);
  expect(filesOf(folder)).toEqual(before);
});

it('refuses a cut, changed, foreign or newer file, and touches nothing', async () => {
  const bytes = fs.readFileSync(original.file);
  const flipped = (at) => bytes.map((byte, place) => (place === at ? byte ^ 1 : byte));
  const newer = Buffer.from(bytes);
  newer.writeUInt32LE(2, 16);
  newer.writeUInt32LE(crc32(newer.subarray(0, 24)), 24);
  const places = [16, 20, 28, 31, 33, 5000, bytes.length - 40, bytes.length - 1];
  const cases = [
    ...places.map((at) => [bytes.subarray(0, at), /cut short/]),
    ...places.map((at) => [flipped(at), /damaged/]),
    [Buffer.concat([bytes.subarray(0, 28), bytes.subarray(-40)]), /end record/],
    [Buffer.concat([bytes, bytes]), /after its end/],
    ['', /not a joinwatch backup/],
    ['id,name\n'.repeat(9), /not a joinwatch backup/],
    [newer, /upgrade joinwatch/],
  ];
  const [file, absent, before] = [fresh('bad'), fresh(), filesOf(original.state)];
  for (const [contents, message] of cases) {
    fs.writeFileSync(file, contents);
    for (const state of [absent, original.state])
      await expect(restoreBackup(file, { state, force: true })).rejects.toThrow(message);
  }
  expect(fs.existsSync(absent)).toBe(false);
  expect(filesOf(original.state)).toEqual(before);
});

it('replaces a state only by force, never a held one, and nothing else', async () => {
  const state = fresh();
  const restore = (force) => restoreBackup(original.file, { state, force });
  fs.mkdirSync(join(state, 'db'), { recursive: true });
  await expect(restore(true)).rejects.toThrow(/"db" in .* not part of a state/);
  fs.rmdirSync(join(state, 'db'));
  const engine = await Engine.open({ state });
  await expect(restore(true)).rejects.toMatchObject({ code: 'state-locked' });
  await engine.close();
  const before = filesOf(state);
  await expect(restore(false)).rejects.toThrow(/--force/);
  expect(filesOf(state)).toEqual(before);
  fs.writeFileSync(join(state, 'db', 'notes'), 'mine');
  await expect(restore(true)).rejects.toThrow(/notes/);
  fs.renameSync(join(state, 'db', 'notes'), join(state, 'notes'));
  for (const name of ['format.json', 'db/CURRENT']) fs.writeFileSync(join(state, name), 'junk');
  fs.writeFileSync(join(state, 'commits'), '999');
  await restore(true);
  expect(await tablesIn(state)).toBe(15);
  expect(fs.readdirSync(state).sort()).toEqual(['commits', 'db', 'format.json', 'notes']);
});

it.each([-1, 0, 1, 2, 3, 4])('has one whole state if a restore dies at step %i', async (steps) => {
  const state = fresh();
  await withEngine({ state }, (engine) => submitUpdates(engine, [replace('old', 'a', [1])]));
  await restoreBackup(original.file, { state: workingFolder(state) });
  if (steps >= 0) await decideRestore(state, true);
  const decided = join(state, '.joinwatch-restored');
  const moves = [
    [join(state, 'db'), join(decided, 'replaced')],
    ...['commits', 'format.json', 'db'].map((name) => [join(decided, name), join(state, name)]),
  ];
  for (const [from, to] of moves.slice(0, Math.max(0, steps))) fs.renameSync(from, to);
  expect(await tablesIn(state)).toBe(steps < 0 ? 1 : 15);
  await restoreBackup(original.file, { state, force: true });
  expect(fs.readdirSync(state).sort()).toEqual(['commits', 'db', 'format.json']);
});

it('keeps the demand for a hash key, and needs none to restore or verify', async () => {
  const { file } = await filled({ hashKey: 'open sesame' });
  const state = fresh();
  expect(fs.readFileSync(file).includes('sesame')).toBe(false);
  expect((await verified(file)).sound).toBe(true);
  await expect(restoreBackup(file, { state, hashKey: 'other' })).rejects.toThrow(/--hash-key/);
  await restoreBackup(file, { state });
  await expect(Engine.open({ state })).rejects.toThrow(/--hash-key/);
  await (await Engine.open({ state, hashKey: 'open sesame' })).close();
});

it('finds a state with pins, ignores and an unfinished replace sound', async () => {
  const [relations, events] = await withEngine({ state: original.state }, async (engine) => [
    (await relationsOf(engine)).length,
    engine.sequence,
  ]);
  expect(await verified(original.file)).toMatchObject({
    sound: true,
    checked: { records: originalRecords.length, columns: 15, relations, events },
  });
});

const BLOCK = 'b:00000000000001';
const copy = (from, to) => (records) => records.set(to, records.get(from));
const lose = (key) => (records) => records.delete(key);
const edited = (key, how) => (_, edit) => edit(key, how);
const bump = (key, at) => edited(key, (bytes) => bytes[at < 0 ? bytes.length + at : at]++);
const retyped = (key, from, to) =>
  edited(key, (bytes) => Buffer.from(`${bytes}`.replace(from, to)));
const firstKey = (prefix) => originalRecords.find(([key]) => key.startsWith(prefix))[0];

it.each([
  ['a flipped bit', (records) => records.get(BLOCK)[9]++, 'checksum', 'big'],
  ['a damaged column record', (records) => records.get('c:000001')[3]++, 'checksum'],
  ['a missing block', lose(BLOCK), 'block', 'big'],
  ['a block in the wrong place', copy(BLOCK, 'b:00000000000002'), 'block', 'big'],
  ['a short block', edited(BLOCK, (bytes) => bytes.subarray(1)), 'record', 'big'],
  ['a block of no run', copy(BLOCK, 'b:00000005000000'), 'orphan', 'big'],
  ['a block of no column', copy(BLOCK, 'b:0000ff00000000'), 'orphan'],
  ['a sketch of no column', copy('s:000001', 's:0000ff'), 'orphan'],
  ['a part of no replace', copy(BLOCK, 'q:0000000900000'), 'orphan'],
  ['a missing part', lose(firstKey('q:')), 'block', 'late'],
  ['a wrong count', retyped('c:000001', ',41,41,', ',41,42,'), 'statistics', 't1'],
  ['a wrong sketch', copy('s:000000', 's:000001'), 'sketch', 't1'],
  ['a missing sketch', lose('s:000001'), 'sketch', 't1'],
  ['missing relations', lose('r:000001'), 'relation', 't1'],
  ['a wrong overlap', bump('r:000001', 12), 'relation', 't1'],
  ['a wrong spare', bump('r:000001', -8), 'relation', 't1'],
  ['a relation to no column', bump('r:000001', 11), 'relation', 't1'],
  ['missing pinned relations', lose('u:000001'), 'relation', 't1'],
  [
    'a lost ignore',
    (records) => records.delete([...records.keys()].find((key) => /^a:.*t2/.test(key))),
    'relation',
    't1',
  ],
  ['a lost table', lose('t:000001'), 'record'],
  ['lost settings', lose('m:identity'), 'record'],
  ['a hole in the log', lose(firstKey('e:')), 'log'],
  ['a log that ends early', retyped('m:log', '"last":', '"last":9'), 'log'],
])('finds %s', async (_, change, kind, table = undefined) => {
  const { sound, differences } = await verified(await altered(change));
  expect(differences).toContainEqual(expect.objectContaining({ kind, table }));
  expect(sound).toBe(false);
});

it('lists a hundred differences, and counts all', async () => {
  const file = await altered((records) => {
    for (const key of records.keys()) if (key.startsWith('r:')) records.delete(key);
  });
  const { differences, differenceCount } = await verified(file);
  expect(differences).toHaveLength(100);
  expect(differenceCount).toBeGreaterThan(100);
});
