import {
  appendFileSync,
  mkdirSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Engine } from '../../src/operators/engine.js';
import { scanFolders } from '../../src/streams/folder/scan.js';
import { parseFolderSpec } from '../../src/streams/folder/spec.js';
import { watchFolders } from '../../src/streams/folder/watch.js';
import { collect, relationsOf, submitUpdates, withEngine } from '../support/engine.js';
import { temporaryDirectory } from '../support/temporary.js';

const CITIES = 'city\nOslo\nLima\nRome\nCairo\nTokyo\nQuito\n';
const FRUIT = 'city\nplum\npear\nlime\nmango\nguava\nmelon\n';
const BROKEN = 'city\n"Oslo\n';
const eventually = (check) => vi.waitFor(check, { timeout: 15_000, interval: 20 });

function write(directory, files) {
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), contents);
  }
  return directory;
}

async function setUp(files = { 'a.csv': CITIES, 'sub/b.csv': CITIES }, stateName = 'state') {
  const root = temporaryDirectory();
  const lake = write(join(root, 'lake'), files);
  const engine = await Engine.open({ state: join(root, stateName) });
  onTestFinished(() => engine.close());
  const heard = { rejections: [], warnings: [], commits: [] };
  const listeners = {
    rejected: (rejection) => heard.rejections.push(rejection),
    warned: (_, message) => heard.warnings.push(message),
    committed: (commit) => void heard.commits.push(commit),
  };
  const scan = (options = {}, folders = [{ directory: lake }]) =>
    scanFolders(engine, folders, { ...listeners, ...options });
  const tables = (source = 'folder:') => [...engine.tablesOf(source).keys()].sort();
  const watch = (options = {}) =>
    new Promise((ready, reject) => {
      const stop = new AbortController();
      const all = { ...listeners, ready, ...options, signal: stop.signal };
      const running = watchFolders(engine, [{ directory: lake }], all);
      running.catch(reject);
      onTestFinished(() => {
        stop.abort();
        return running;
      });
    });
  const related = async () => (await relationsOf(engine)).length;
  return { root, lake, engine, scan, watch, tables, related, ...heard };
}

it('parses [PREFIX=]DIR', () => {
  const lake = write(temporaryDirectory(), { 'year=2024/a.csv': CITIES });
  const partition = join(lake, 'year=2024');
  expect(parseFolderSpec('lake')).toEqual({ directory: 'lake' });
  expect(parseFolderSpec('x=lake')).toEqual({ prefix: 'x', directory: 'lake' });
  expect(parseFolderSpec(partition)).toEqual({ directory: partition });
  expect(parseFolderSpec(`x/y=${partition}`)).toEqual({ prefix: 'x/y', directory: partition });
  expect(parseFolderSpec('gone/year=2025')).toEqual({ directory: 'gone/year=2025' });
  expect(() => parseFolderSpec('x=')).toThrow('names no folder');
});

describe('scanning', () => {
  it('names tables by path, and skips hidden files, the state and loops', async () => {
    const names = [
      'a.CSV',
      'sub/b.tsv',
      '.c.csv',
      '.git/d.csv',
      'e.txt',
      'state/f.csv',
      '../g.csv',
    ];
    const { lake, scan, tables } = await setUp({ 'a.CSV': CITIES }, 'lake/state');
    write(lake, Object.fromEntries(names.map((name) => [name, CITIES])));
    const outside = write(temporaryDirectory(), { 'h.csv': CITIES });
    const links = { 'sub/up': '..', above: '..', self: 'self', alias: 'sub', outside };
    for (const [name, target] of Object.entries(links)) symlinkSync(target, join(lake, name));
    expect(await scan({}, [{ directory: lake, prefix: 'x' }])).toMatchObject({ rejected: 0 });
    expect(tables('folder:x')).toEqual(['x/a.CSV', 'x/outside/h.csv', 'x/sub/b.tsv']);
  });

  it('reads only what changed, even if size and modification time are the same', async () => {
    const { lake, scan, commits, related } = await setUp();
    const path = join(lake, 'a.csv');
    utimesSync(path, 1000, 1000);
    expect(await scan()).toEqual({ read: 2, unchanged: 0, dropped: 0, rejected: 0 });
    expect(await scan()).toMatchObject({ read: 0, unchanged: 2 });
    expect(await related()).toBe(2);
    writeFileSync(path, FRUIT.padEnd(CITIES.length).slice(0, statSync(path).size));
    utimesSync(path, 1000, 1000);
    expect(await scan()).toMatchObject({ read: 1, unchanged: 1 });
    expect(await related()).toBe(0);
    expect(commits.map(({ cause }) => cause)).toEqual(['backfill', 'data']);
  });

  it('stamps the version that it read when a file changes after being listed', async () => {
    const { lake, scan, related } = await setUp();
    await scan({ progress: ({ files }) => files === 0 && write(lake, { 'a.csv': FRUIT }) });
    expect(await related()).toBe(0);
    expect(await scan()).toMatchObject({ read: 0, unchanged: 2 });
  });

  it('commits a rename as one batch', async () => {
    const { lake, scan, commits } = await setUp();
    await scan();
    renameSync(join(lake, 'a.csv'), join(lake, 'c.csv'));
    expect(await scan()).toMatchObject({ read: 1, dropped: 1 });
    expect(commits.slice(1)).toMatchObject([{ added: 2, removed: 2 }]);
  });

  it('bounds batches by columns', async () => {
    const wide = Array.from({ length: 2500 }, (_, at) => `c${at}`).join();
    const { scan, commits } = await setUp({ 'a.csv': wide, 'b.csv': wide, 'c.csv': wide });
    await scan();
    expect(commits).toHaveLength(2);
  });

  it('keeps the last good contents of a file or linked folder, and reports it each time', async () => {
    const { lake, scan, rejections, related } = await setUp({ 'a.csv': CITIES });
    const outside = write(temporaryDirectory(), { 'b.csv': CITIES });
    symlinkSync(outside, join(lake, 'mount'));
    await scan();
    write(lake, { 'a.csv': BROKEN });
    rmSync(outside, { recursive: true });
    expect(await scan()).toEqual({ read: 0, unchanged: 0, dropped: 0, rejected: 2 });
    await scan();
    const places = [join(lake, 'mount'), join(lake, 'a.csv:2')];
    expect(rejections.map(({ place }) => place)).toEqual([...places, ...places]);
    expect(await related()).toBe(2);
  });

  it.each(['missing', 'emptied'])('drops nothing from a %s folder unless allowed', async (how) => {
    const { root, lake, scan, tables } = await setUp();
    await scan();
    rmSync(lake, { recursive: true });
    if (how === 'emptied') mkdirSync(lake);
    const other = { directory: write(join(root, 'other'), { 'c.csv': CITIES }), prefix: 'x' };
    await expect(scan({}, [other, { directory: lake }])).rejects.toMatchObject({
      code: 'folder-empty',
    });
    expect([tables().length, tables('folder:x').length]).toEqual([2, 0]);
    expect(await scan({ allowEmpty: true })).toMatchObject({ dropped: 2 });
    expect(await scan({}, [{ directory: other.directory }])).toMatchObject({ read: 1 });
  });

  it('refuses another folder under a prefix in use, until the first has moved', async () => {
    const { root, lake, scan, commits, tables } = await setUp();
    const other = [{ directory: write(join(root, 'other'), { 'c.csv': CITIES }) }];
    await expect(scan({}, [{ directory: lake }, ...other])).rejects.toThrow('PREFIX=DIR');
    await scan({}, [{ directory: lake }, { directory: `${lake}/` }]);
    await expect(scan({ allowEmpty: true }, other)).rejects.toMatchObject({
      code: 'folder-conflict',
    });
    const moved = [{ directory: join(root, 'moved') }];
    renameSync(lake, moved[0].directory);
    await expect(scan({}, moved)).rejects.toThrow(/has moved.*--allow-empty/);
    await scan({ allowEmpty: true }, moved);
    expect(commits.at(-1)).toMatchObject({ added: 0, removed: 0 });
    expect(await scan({}, moved)).toMatchObject({ unchanged: 2 });
    expect(tables()).toEqual(['a.csv', 'sub/b.csv']);
  });

  it("rejects another source's table, and never drops it", async () => {
    const { lake, engine, scan, rejections } = await setUp();
    await submitUpdates(engine, [{ op: 'add', table: 'a.csv', column: 'c', values: ['x'] }]);
    expect(await scan()).toMatchObject({ read: 1, rejected: 1 });
    expect(rejections).toMatchObject([{ code: 'table-claimed', place: join(lake, 'a.csv') }]);
    rmSync(join(lake, 'a.csv'));
    expect(await scan()).toMatchObject({ dropped: 0, rejected: 0 });
    expect(engine.ownerOf('a.csv')).toBe('updates');
  });

  it('follows a project that is moved with its state, and reads again what was excluded', async () => {
    const root = temporaryDirectory();
    write(join(root, 'old/lake'), { 'a.csv': CITIES, 'b.csv': CITIES });
    const scan = (project, exclude) =>
      withEngine({ state: join(root, project, 'state'), settings: { exclude } }, async (engine) => {
        await scanFolders(engine, [{ directory: join(root, project, 'lake') }]);
        return (await relationsOf(engine)).length;
      });
    expect(await scan('old', ['a.csv:city'])).toBe(0);
    renameSync(join(root, 'old'), join(root, 'new'));
    expect(await scan('new', [])).toBe(2);
  });

  it('is a backfill until a first scan has run to its end', async () => {
    const root = temporaryDirectory();
    const directory = write(join(root, 'lake'), { 'a.csv': CITIES, 'b.csv': CITIES });
    const scan = (options) =>
      withEngine({ state: join(root, 'state') }, async (engine) => {
        const { read } = await scanFolders(engine, [{ directory }], options);
        return [read, (await collect(engine.events())).at(-1)?.data.cause];
      });
    const stop = new AbortController();
    const progress = ({ files }) => files === 1 && stop.abort();
    expect(await scan({ signal: stop.signal, progress })).toEqual([1, undefined]);
    expect(await scan({})).toEqual([1, 'backfill']);
    write(directory, { 'a.csv': FRUIT });
    expect(await scan({})).toEqual([1, 'data']);
  });
});

describe('watching', () => {
  it('follows edits, new and replaced subfolders, and deletions', async () => {
    const { lake, watch, tables, related } = await setUp();
    expect(await watch()).toMatchObject({ read: 2 });
    write(lake, { 'a.csv': FRUIT });
    await eventually(async () => expect(await related()).toBe(0));
    rmSync(join(lake, 'sub'), { recursive: true });
    write(lake, { 'sub/deep/c.csv': CITIES });
    await eventually(() => expect(tables()).toEqual(['a.csv', 'sub/deep/c.csv']));
    write(lake, { 'sub/deep/.saving': FRUIT });
    renameSync(join(lake, 'sub/deep/.saving'), join(lake, 'sub/deep/c.csv'));
    await eventually(async () => expect(await related()).toBe(2));
  });

  it('misses nothing that changes during the first scan', async () => {
    const { lake, watch, tables } = await setUp();
    await watch({ progress: (at) => at.files === 2 && write(lake, { 'sub/c.csv': FRUIT }) });
    await eventually(() => expect(tables()).toContain('sub/c.csv'));
  });

  it('follows a file behind a link', async () => {
    const { root, lake, watch, related } = await setUp({ 'a.csv': CITIES, '../b.csv': FRUIT });
    symlinkSync(join(root, 'b.csv'), join(lake, 'b.csv'));
    await watch();
    write(root, { 'b.csv': CITIES });
    await eventually(async () => expect(await related()).toBe(2));
  });

  it('is not held up by a file that never stops growing', async () => {
    const { lake, watch, tables } = await setUp();
    await watch();
    const writer = setInterval(() => appendFileSync(join(lake, 'log.csv'), 'line\n'), 10);
    try {
      write(lake, { 'c.csv': FRUIT });
      await eventually(() => expect(tables()).toContain('c.csv'));
    } finally {
      clearInterval(writer);
    }
    await eventually(() => expect(tables()).toContain('log.csv'));
  });

  it('reports a broken file once, and reads it when mended', async () => {
    const { lake, watch, tables, rejections } = await setUp({ 'a.csv': BROKEN });
    await watch();
    write(lake, { 'b.csv': CITIES });
    await eventually(() => expect(tables()).toEqual(['b.csv']));
    write(lake, { 'a.csv': CITIES });
    await eventually(() => expect(tables()).toEqual(['a.csv', 'b.csv']));
    expect(rejections).toHaveLength(1);
  });

  it('keeps its tables while the folder is away, and follows it when it is back', async () => {
    const { lake, watch, tables, warnings } = await setUp();
    await watch();
    rmSync(lake, { recursive: true });
    await eventually(() => expect(warnings.join()).toContain('does not exist'));
    expect(tables()).toHaveLength(2);
    write(lake, { 'c.csv': CITIES });
    await eventually(() => expect(tables()).toEqual(['c.csv']));
    write(lake, { 'd.csv': CITIES });
    await eventually(() => expect(tables()).toEqual(['c.csv', 'd.csv']));
  });
});
