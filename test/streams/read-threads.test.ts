/** Threads run only from the build, so these go through it. */
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { openIndex } from '../../dist/index.js';
import { ReaderPool } from '../../dist/tables/threads/reader-pool.js';
import { DEFAULT_SETTINGS } from '../../src/model/settings.js';
import { ReadAhead } from '../../src/streams/folder/read-ahead.js';
import { FolderTree } from '../../src/streams/folder/tree.js';
import { readTable } from '../../src/tables/read-table.js';
import {
  defaultThreadCount,
  ReaderPool as SourcePool,
} from '../../src/tables/threads/reader-pool.js';
import { parseJsonLines, runCli } from '../support/cli.js';
import { temporaryDirectory } from '../support/temporary.js';

const OPTIONS = { ...DEFAULT_SETTINGS, rules: { ...DEFAULT_SETTINGS, hashKey: 'key' } };
const lines = (count, line) => Array.from({ length: count }, (_, at) => `${line(at)}\n`).join('');

function folderOf(files) {
  const folder = join(temporaryDirectory(), 'lake');
  mkdirSync(folder);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

/** Enough for threads, with a slow file first so that later ones overtake it. */
function lake() {
  const files = {
    'a.csv': `customer,note\n${lines(50_000, (at) => `c${at % 500},${'n'.repeat(90)}`)}`,
    'b-broken.csv': 'a,b\n"open,1\n',
    'c-ragged.csv': 'a,b\n1,2\n3,4\n5\n6,7\n',
  };
  for (let file = 0; file < 20; file++)
    files[`t${file}.csv`] = `customer\n${lines(30 + file, (at) => `c${at + file}`)}`;
  return folderOf(files);
}

function watchWorkers() {
  const workers = [];
  const note = (worker) => workers.push(worker);
  process.on('worker', note);
  onTestFinished(() => process.off('worker', note));
  return workers;
}

describe('the pool', () => {
  const sample = () =>
    folderOf({
      'wide.csv': `id,none,kind,price\n${lines(17_000, (at) => `k${at},,${at % 3},"${at % 50},5"`)}`,
      'rows.jsonl': '{"a":1,"b":{"c":"x"}}\n',
      'empty.csv': '',
      'broken.csv': 'a\n"open\n',
    });

  it.each([
    ['on threads', ReaderPool],
    ['where no thread can start', SourcePool],
  ])('gives what a plain read does, %s', async (_, Pool) => {
    const folder = sample();
    const pool = new Pool(OPTIONS, 2);
    const names = ['wide.csv', 'rows.jsonl', 'empty.csv', 'broken.csv', 'gone.csv'];
    const read = await Promise.all(
      names.map((name) => pool.read(join(folder, name), name, 2 ** 21)),
    );
    await pool.close();
    for (const [at, table] of names.entries())
      expect(read[at]).toEqual(await readTable(join(folder, table), { ...OPTIONS, table }));
  });

  it('rejects only the file that a thread died over', async () => {
    const folder = folderOf({ 'small.csv': 'a\n1\n', 'slow.csv': 'a\n'.repeat(20_000_000) });
    const workers = watchWorkers();
    const pool = new ReaderPool(OPTIONS, 1);
    const read = (name) => pool.read(join(folder, name), name, 1);
    const first = await read('small.csv');
    const [slow, after] = [read('slow.csv'), read('small.csv')];
    await workers[0].terminate();
    expect((await slow).rejection).toMatchObject({
      place: join(folder, 'slow.csv'),
      message: expect.stringContaining('stopped unexpectedly'),
    });
    expect(await after).toEqual(first);
    await pool.close();
  });

  it('is sized by cores and memory', () => {
    expect(defaultThreadCount(2 ** 31, 1)).toBe(1);
    expect(defaultThreadCount(2 ** 31, 64)).toBe(2);
    expect(defaultThreadCount(2 ** 29, 64)).toBe(1);
    expect(defaultThreadCount(2 ** 28, 64)).toBe(0);
    expect(defaultThreadCount(undefined, 64)).toBeLessThanOrEqual(4);
  });
});

describe('reading ahead', () => {
  async function ahead(folder, bytes, signal) {
    const { files: listed } = await new FolderTree(folder, temporaryDirectory()).list();
    const files = listed.map(({ name, version }) => ({
      table: name,
      path: join(folder, name),
      version: { ...version, bytes, readableAt: 0 },
    }));
    const asked = [];
    const onThreads = (count) => {
      const pool = new ReaderPool(OPTIONS, count);
      const read = (path, table, effort) => asked.push(table) && pool.read(path, table, effort);
      return { read, close: () => pool.close() };
    };
    return {
      files,
      asked,
      reader: new ReadAhead({ onThreads }, files, { readThreads: 2, signal }),
    };
  }
  const tiny = (count) =>
    folderOf(Object.fromEntries(Array.from({ length: count }, (_, at) => [`${at}.csv`, 'a\n1\n'])));

  it.each([
    [10, 2 ** 31, 2],
    [1100, 4, 1000],
  ])('of %i files of %i bytes, starts %i', async (count, bytes, started) => {
    const { files, asked, reader } = await ahead(tiny(count), bytes);
    await reader.take(files[0]);
    expect(asked).toHaveLength(started + 1);
    await reader.close();
  });

  it('ends its threads on an abort', async () => {
    const workers = watchWorkers();
    const stop = new AbortController();
    const { files, reader } = await ahead(tiny(3), 2 ** 31, stop.signal);
    const taking = reader.take(files[0]);
    await once(process, 'worker');
    stop.abort();
    expect(await taking).toBeUndefined();
    expect(await reader.take(files[1])).toBeUndefined();
    await reader.close();
    expect(workers.map(({ threadId }) => threadId)).toEqual([-1, -1]);
  });
});

describe('a scan', () => {
  const scan = (folder, flags) =>
    runCli(['scan', folder, '--json', '--state', temporaryDirectory(), ...flags]);

  it('says the same with threads as without', async () => {
    const folder = lake();
    const said = async (threads) => {
      const { status, stdout, stderr } = await scan(folder, ['--read-threads', threads]);
      const events = parseJsonLines(stdout).map(({ type, sequence, data }) => [
        type,
        sequence,
        data,
      ]);
      return {
        status,
        events,
        faults: stderr.split('\n').filter((line) => line.includes('.csv:')),
      };
    };
    const [alone, threaded] = await Promise.all([said('0'), said('3')]);
    expect(alone.events.length).toBeGreaterThan(10);
    expect(alone.faults).toHaveLength(2);
    expect(threaded).toEqual(alone);
  });

  it('goes on when a reader runs out of memory', async () => {
    const names = Array.from({ length: 99_000 }, (_, at) => `column ${at} of many`).join();
    const folder = folderOf({ 'a.csv': `${names}\n${names}x\n${names}y\n`, 'b.csv': 'id\n1\n' });
    const state = temporaryDirectory();
    const env = { NODE_OPTIONS: '--max-old-space-size=48' };
    const { status, stderr } = await runCli(['scan', folder, '--state', state], { env });
    expect(stderr).toMatch(/a\.csv: its reader ran out of memory/);
    const { stdout } = await runCli(['status', '--json', '--state', state]);
    expect(JSON.parse(stdout).tables).toBe(1);
    expect(status).toBe(1);
  });

  it('starts threads only for a large job, and leaves none behind', async () => {
    const folder = lake();
    const workers = watchWorkers();
    const index = await openIndex({ state: temporaryDirectory() });
    expect((await index.scan(folder, { readThreads: 2 })).read).toBe(22);
    writeFileSync(join(folder, 't0.csv'), 'customer\nc1\n');
    expect((await index.scan(folder)).read).toBe(1);
    await expect(index.scan(folder, { readThreads: 1.5 })).rejects.toThrow('whole number');
    await index.close();
    expect(workers.map(({ threadId }) => threadId)).toEqual([-1, -1]);
  });
});
