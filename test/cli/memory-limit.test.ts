import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { readValue } from '../../src/cli/options/values.js';
import { containerMemory } from '../../src/operators/container-memory.js';
import { parseJsonLines, runCli, spawnCli } from '../support/cli.js';
import { temporaryDirectory } from '../support/temporary.js';
import { addLine, FRUIT } from './workspace.js';

const LIMIT = ['--max-memory', '200MB'];
const STOPPED =
  /^error: stopped for lack of memory: .* --max-memory is 200.0 MB\. .*raise --max-memory, use --mode sketch, or --exclude/;
const PAIR = `${addLine('a', 'fruit', FRUIT)}\n${addLine('b', 'fruit', FRUIT)}\n`;
const LATE = addLine('c', 'fruit', FRUIT);

const errorsOf = ({ stderr }) => stderr.split('\n').filter((line) => /^(?!warning:)./.test(line));
const statusOf = async (state) =>
  JSON.parse((await runCli(['status', '--json', '--state', state])).stdout);

/** Runs a script in the command's own process, before the command. */
const preloading = (script) => ({
  NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(script)}`,
});

const IN_CONTAINER = `
  import fs from 'node:fs';
  import { syncBuiltinESMExports } from 'node:module';
  const files = { '/proc/self/cgroup': '0::/', '/sys/fs/cgroup/memory.max': '200000000' };
  const read = fs.readFileSync;
  fs.readFileSync = (path, ...rest) => files[path] ?? read(path, ...rest);
  syncBuiltinESMExports();`;

test.each([
  ['0::/a/b', { 'a/b/memory.max': 'max', 'a/b/memory.high': '5', 'a/memory.max': '900' }, 900],
  ['0::/', { 'memory.max': 'max' }, Infinity],
  [
    '5:cpu:/x\n4:memory:/docker/c1',
    { 'memory/memory.limit_in_bytes': '700\n', 'memory/memory.soft_limit_in_bytes': '5' },
    700,
  ],
])("a container's limit is the least hard one above %j", (groups, files, limit) => {
  const root = temporaryDirectory();
  const write = (path, text) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  };
  write('proc/self/cgroup', `${groups}\n`);
  for (const [path, text] of Object.entries(files)) write(`sys/fs/cgroup/${path}`, text);
  expect(containerMemory(root)).toBe(limit);
});

test('reads sizes as people and Kubernetes write them', () => {
  const sizes = ['4GB', '1.5 gb', '512MiB', '2Gi', '300M', '2147483648', 2e8];
  expect(sizes.map((size) => readValue('maxMemory', size, 'it'))).toEqual([
    4e9,
    1.5e9,
    2 ** 29,
    2 ** 31,
    3e8,
    2 ** 31,
    2e8,
  ]);
  for (const size of ['4', '4096', '-1GB', '4XB', 'GB', '', true, ['4GB']])
    expect(() => readValue('maxMemory', size, 'it')).toThrow('it must be a size');
});

describe('a state whose index is larger than the limit', () => {
  const [TABLES, COLUMNS, ROWS] = [20, 10, 45_000];
  let home: string;
  const copy = () => {
    const state = join(temporaryDirectory(), 'state');
    cpSync(join(home, 'state'), state, { recursive: true });
    return state;
  };

  beforeAll(async () => {
    home = mkdtempSync(join(tmpdir(), 'joinwatch-'));
    mkdirSync(join(home, 'lake'));
    for (let table = 0; table < TABLES; table++) {
      const names = Array.from({ length: COLUMNS }, (_, column) => `t${table}c${column}x`);
      const rows = Array.from({ length: ROWS }, (_, row) => {
        const word = `${(Math.imul(row, 0x9e3779b1) >>> 0).toString(36)}z`;
        return names.join(`${word},`) + word;
      });
      writeFileSync(join(home, 'lake', `big${table}.csv`), `${names}\n${rows.join('\n')}\n`);
    }
    const state = ['--state', join(home, 'state')];
    expect((await runCli(['apply', ...state], { input: PAIR })).status).toBe(0);
    expect((await runCli(['scan', join(home, 'lake'), ...state])).status).toBe(0);
  }, 180_000);
  afterAll(() => rmSync(home, { recursive: true, force: true }));

  test('stops a restart with one line, and loses nothing', async () => {
    const state = copy();
    const result = await runCli(['apply', '--state', state, ...LIMIT], { input: LATE });
    expect([result.status, ...errorsOf(result)]).toEqual([2, expect.stringMatching(STOPPED)]);
    expect(result.stderr).toMatch(/^warning: memory is running short/);
    expect(existsSync(join(state, 'holder.json'))).toBe(false);
    expect(await statusOf(state)).toMatchObject({ tables: TABLES + 2, relations: 2 });
  });

  test("stops serve as it loads, at the container's limit, and keeps its log JSON", async () => {
    const result = await runCli(['serve', '--brokers', '127.0.0.1:1', '--state', copy()], {
      env: preloading(IN_CONTAINER),
    });
    const lines = result.stderr.trimEnd().split('\n');
    expect([result.status, lines.pop()]).toEqual([
      2,
      expect.stringMatching(/^error: stopped .* the container's limit is 200.0 MB/),
    ]);
    expect(parseJsonLines(lines.join('\n'))).toContainEqual(
      expect.objectContaining({ level: 'warn', msg: expect.stringMatching(/running short/) }),
    );
  });

  test.each([
    [['--mode', 'sketch'], TABLES + 3],
    [['--exclude', 'big*'], 3],
  ])('goes on within the limit with %j', async (wayOut, tables) => {
    const state = copy();
    const result = await runCli(['apply', '--state', state, ...LIMIT, ...wayOut], { input: LATE });
    expect(result.status, result.stderr).toBe(0);
    expect(await statusOf(state)).toMatchObject({ tables, relations: 6 });
  });

  test('stops a scan of its files, and rejects none of them', async () => {
    const state = join(temporaryDirectory(), 'state');
    const result = await runCli(['scan', join(home, 'lake'), '--state', state, ...LIMIT]);
    expect([result.status, ...errorsOf(result)]).toEqual([2, expect.stringMatching(STOPPED)]);
    const { tables, columns } = await statusOf(state);
    expect(tables).toBeLessThan(TABLES);
    expect(columns).toBe(tables * COLUMNS);
  });
});

test('stops in the middle of a batch that would fill the heap, and writes none of it', async () => {
  const state = join(temporaryDirectory(), 'state');
  await runCli(['apply', '--state', state], { input: PAIR });
  const clique = Array.from({ length: 1200 }, (_, at) => addLine(`t${at}`, 'fruit', FRUIT));
  await runCli(['apply', '--state', state, '--top', '1'], { input: clique.join('\n') });
  const before = await statusOf(state);
  const result = await runCli(['apply', '--state', state, '--top', '0'], {
    env: { NODE_OPTIONS: '--max-old-space-size=64' },
  });
  expect([result.status, ...errorsOf(result)]).toEqual([
    2,
    expect.stringMatching(/^error: stopped .* Node's heap limit .*--max-old-space-size/),
  ]);
  const { relations, settings, sequence } = before;
  expect(await statusOf(state)).toMatchObject({ relations, settings, sequence });
});

test('takes no garbage for use, and tells Prometheus its limit', async () => {
  const directory = temporaryDirectory();
  writeFileSync(join(directory, 'fruit.csv'), `fruit\n${FRUIT.join('\n')}\n`);
  const env = preloading('Buffer.alloc(400e6, 1)');
  const state = join(temporaryDirectory(), 'state');
  const child = spawnCli(['watch', directory, '--state', state, ...LIMIT], { env });
  const closed = once(child, 'close');
  let stderr = '';
  child.stderr.on('data', (text) => {
    stderr += text;
  });
  try {
    await expect.poll(() => stderr, { timeout: 30_000 }).toMatch(/Watching/);
    const metrics = await (await fetch(`${stderr.match(/http:\S+(?=\/,)/)}/metrics`)).text();
    expect(metrics).toContain('joinwatch_memory_limit_bytes{kind="process"} 200000000\n');
    const used = Number(metrics.match(/(?<=^joinwatch_memory_used_bytes{kind="process"} )\d+/m));
    expect(used).toBeGreaterThan(10e6);
    expect(used).toBeLessThan(160e6);
  } finally {
    child.kill('SIGTERM');
  }
  expect(await closed).toEqual([0, null]);
  expect(stderr).not.toMatch(/memory/);
});
