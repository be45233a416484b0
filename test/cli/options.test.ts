import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readConfigFile } from '../../src/cli/options/config-file.js';
import { OPTION_NAMES } from '../../src/cli/options/table.js';
import { flagOf } from '../../src/model/settings.js';
import { parseFolderSpec } from '../../src/streams/folder/spec.js';
import { expectRefusal, workspace } from './workspace.js';

/** Runs a writer with no input, and gives the settings that are then stored. */
async function settingsAfter({ json }, args: string[], env = {}) {
  await json(['apply', ...args], { env });
  return (await json(['status']))[0].settings;
}

test('flag, then variable, then config file, then stored setting, then default', async () => {
  const space = workspace();
  await space.json(['apply', '--top=1', '--min-distinct=1', '--retain-events=1', '--name=stored']);
  space.write('config.yaml', 'top: 2\nmin-distinct: 2\nretainEvents: 2\n');
  const env = { JOINWATCH_CONFIG: 'config.yaml', JOINWATCH_TOP: '3', JOINWATCH_MIN_DISTINCT: '3' };
  expect(await settingsAfter(space, ['--top', '4'], env)).toMatchObject({
    top: 4,
    minDistinct: 3,
    retainEvents: 2,
    name: 'stored',
    threshold: 0.8,
  });
});

test('options stand before or after the command, and repeated ones add up', async () => {
  const { json } = workspace();
  await json(['--state', 'here', '--exclude', 'a,b', 'apply', '--exclude', '*:c', '--missing=-,x']);
  const [{ settings }] = await json(['status', '--state', 'here']);
  expect(settings).toMatchObject({ exclude: ['a,b', '*:c'], missing: ['-', 'x'] });
});

test('stored switches and lists are turned off by flag, variable or config file', async () => {
  const space = workspace();
  const on = { JOINWATCH_KEEP_COINCIDENCES: 'yes', JOINWATCH_EXCLUDE: 'a\\,b, c' };
  space.write('off.json', '{\n\t"keepCoincidences": false,\n\t"exclude": []\n}');
  const ways = [
    [['--no-keep-coincidences', '--exclude', ''], {}],
    [[], { JOINWATCH_KEEP_COINCIDENCES: '0', JOINWATCH_EXCLUDE: '', JOINWATCH_TOP: '' }],
    [['--config', 'off.json'], {}],
  ] as const;
  for (const [args, env] of ways) {
    const before = await settingsAfter(space, [], on);
    expect(before).toMatchObject({ keepCoincidences: true, exclude: ['a\\,b', 'c'] });
    const after = await settingsAfter(space, [...args], env);
    expect(after).toMatchObject({ keepCoincidences: false, exclude: [] });
  }
});

test.each(['utf8', 'utf16le'])('state in a %s config file is relative to it', async (encoding) => {
  const { cwd, json, write } = workspace();
  mkdirSync(join(cwd, 'etc'));
  write('etc/config.json', Buffer.from('\ufeff{"state":"index"}\r\n', encoding));
  await json(['apply', '--config', 'etc/config.json']);
  expect(existsSync(join(cwd, 'etc/index/format.json'))).toBe(true);
});

test('a reading command says which settings differ, and changes none', async () => {
  const { run, json } = workspace();
  await json(['scan', 'lake']);
  const plain = await run(['relations', '--top', '10']);
  const other = await run(['relations', '--threshold', '1', '--case-sensitive', '--top', '10']);
  expect(plain.stderr).toBe('');
  expect(other).toMatchObject({ status: 0, stdout: plain.stdout });
  expect(other.stderr).toMatch(/^warning: --case-sensitive .*\nwarning: --threshold 1 .*0\.8.*\n$/);
  expect((await json(['status']))[0].settings.threshold).toBe(0.8);
});

test('an unknown variable only warns', async () => {
  const env = { JOINWATCH_PORT: 'tcp://127.0.0.1:7070', JOINWATCH_TEST_ANYTHING: '1' };
  expect(await workspace().run(['apply', '--json'], { env })).toEqual({
    status: 0,
    stdout: '',
    stderr: 'warning: ignoring the unknown variable JOINWATCH_PORT\n',
  });
});

test.each([
  [['scan', 'lake', '--treshold', '1'], {}, /'--treshold' \(Did you mean --threshold/],
  [['scann', 'lake'], {}, "unknown command 'scann'"],
  [['scan'], {}, 'missing required argument'],
  [['status', 'extra'], {}, 'too many arguments'],
  [['scan', 'lake', '--top'], {}, 'argument missing'],
  [['scan', 'lake', '--after', '1'], {}, '--after is not an option of scan'],
  [['scan', 'lake', '--threshold', '80'], {}, '--threshold must be a number above 0 and at most 1'],
  [['scan', 'lake', '--top', ''], {}, '--top must be a number'],
  [['scan', 'lake', '--state', ''], {}, '--state must be'],
  [['scan', 'lake', '--config', 'absent'], {}, '"absent": no such file'],
  [['scan', 'lake'], { JOINWATCH_TOP: '1.5' }, 'JOINWATCH_TOP must be a whole number'],
  [['scan', 'lake'], { JOINWATCH_JSON: 'maybe' }, 'JOINWATCH_JSON must be true or false'],
  [['scan', 'lake'], { JOINWATCH_HASH_KEY: '' }, 'JOINWATCH_HASH_KEY must be'],
])('%j with %j is refused before any state is made', async (args, env, message) => {
  const { cwd, run } = workspace();
  expectRefusal(await run(args, { env }), message);
  expect(existsSync(join(cwd, '.joinwatch'))).toBe(false);
});

test.each([
  ['treshold: 1', 'config: unknown key "treshold"'],
  ['top: -1', 'config: "top" must be a whole number'],
  ['missing: [null]', 'in quotes'],
  ['minDistinct: 2\nmin-distinct: 3', 'given twice'],
  ['- top', 'must map option names'],
  ['top: 1\nhashKey: "pepper', 'config:2: not valid JSON or YAML'],
  ['hashKey: !pepper', 'config:1: not valid JSON or YAML'],
  ['hashKey: *pepper', 'bad YAML alias'],
  ['{hashKey:pepper}', 'unknown key "hashKey…"'],
])('the config file %j is refused without showing its values', async (text, message) => {
  const { run, write } = workspace();
  write('config', text);
  const result = await run(['apply', '--config', 'config']);
  expectRefusal(result, message);
  expect(result.stderr).not.toContain('pepper');
});

test('help and the manual cover every option', async () => {
  const { run } = workspace();
  const help = await run(['--help']);
  const manual = readFileSync(new URL('../../docs/commands.md', import.meta.url), 'utf8');
  expect(help.status).toBe(0);
  for (const flag of OPTION_NAMES.map(flagOf)) {
    expect(help.stdout).toContain(`  ${flag} `);
    expect(manual).toContain(`| \`${flag}`);
  }
  const { stdout } = await run(['scan', '--help']);
  expect(stdout).toContain('--allow-empty');
  expect(stdout).not.toContain('--after');
  expect(await run([])).toMatchObject({ status: 2, stderr: expect.stringContaining('Usage:') });
  expect((await run(['--version'])).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
});

test('folders in a config file are relative to it, and keep their prefixes', async () => {
  const { cwd, write } = workspace();
  write('config.yaml', 'dir: [lake, shop=lake, lake/year=2024]\nport: 0\n');
  const { dir, port } = await readConfigFile(`${cwd}/config.yaml`);
  expect(port).toBe(0);
  expect(dir.map((folder) => parseFolderSpec(folder))).toEqual([
    { directory: `${cwd}/lake` },
    { directory: `${cwd}/lake`, prefix: 'shop' },
    { directory: `${cwd}/lake/year=2024` },
  ]);
});
