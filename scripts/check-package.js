/** Does what a new user does, in a temporary clone: `npm start`, then each way of installing. */
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const FOREIGN_KEY = /orders\.csv:customer_id +customers\.csv:id +foreign-key/;
const STEP_MILLISECONDS = 300_000;

const CONSUMER = `
import { openIndex, type Relation } from 'joinwatch';
const index = await openIndex({ state: '.joinwatch' });
const relations: Relation[] = await index.relations({ table: 'orders.csv' });
// @ts-expect-error This would compile if the types were missing.
relations[0].noSuchField;
console.log(relations.map((relation) => relation.kind).join());
await index.close();
`;

const scratch = mkdtempSync(join(tmpdir(), 'joinwatch-package-'));
const env = { ...process.env, npm_config_audit: 'false', npm_config_prefer_offline: 'true' };

function run(cwd, command, ...args) {
  const options = { cwd, env, encoding: 'utf8', stdio: 'pipe', timeout: STEP_MILLISECONDS };
  return execFileSync(command, args, options);
}

async function step(name, action) {
  const startedAt = performance.now();
  await action();
  console.log(`ok: ${name} (${Math.round((performance.now() - startedAt) / 1000)} s)`);
}

/** A repository of the working tree as it is, so that changes can be checked before a commit. */
function makeRepository(repository) {
  const listing = run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const path of listing.split('\0')) {
    if (path && existsSync(join(ROOT, path))) cpSync(join(ROOT, path), join(repository, path));
  }
  run(repository, 'git', 'init');
  run(repository, 'git', 'add', '.');
  const config = ['user.name=check', 'user.email=check@example.invalid', 'commit.gpgsign=false'];
  run(repository, 'git', ...config.flatMap((entry) => ['-c', entry]), 'commit', '-m', 'Check');
}

/** Runs `npm start` until it is watching, presses Ctrl-C, and returns what it printed. */
async function start(clone) {
  const child = spawn('npm', ['start', '--', '--port=0'], { cwd: clone, env, detached: true });
  const timer = setTimeout(() => process.kill(-child.pid, 'SIGKILL'), STEP_MILLISECONDS);
  let output = '';
  let stopped = false;
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      output += text;
      if (stopped || !output.includes('Watching')) return;
      stopped = true;
      process.kill(-child.pid, 'SIGINT');
    });
  }
  await once(child, 'close');
  clearTimeout(timer);
  assert.ok(stopped, `npm start never began to watch:\n${output}`);
  assert.match(output, FOREIGN_KEY);
  return output;
}

function makeProject(name) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{"private":true,"type":"module"}');
  return project;
}

function checkScan(project, command) {
  assert.match(run(project, command, 'scan', join(ROOT, 'examples/lake')), FOREIGN_KEY);
}

/** The installed command must serve every file of the page. */
async function checkPage(project, command) {
  const child = spawn(command, ['watch', join(ROOT, 'examples/lake'), '--port=0'], {
    cwd: project,
    env,
    stdio: ['ignore', 'ignore', 'pipe'],
    timeout: STEP_MILLISECONDS,
  });
  const closed = once(child, 'close');
  try {
    const url = await new Promise((resolve, reject) => {
      let output = '';
      child.stderr.setEncoding('utf8').on('data', (text) => {
        output += text;
        if (output.includes('Watching')) resolve(/http:\/\/[\d.]+:\d+/.exec(output)?.[0]);
      });
      closed.then(() => reject(new Error(`watch ended early:\n${output}`)), reject);
    });
    for (const name of readdirSync(join(ROOT, 'web'), { recursive: true })) {
      if (!/\.(html|js|css|svg)$/.test(name)) continue;
      const served = await fetch(name === 'index.html' ? url : `${url}/web/${name}`);
      assert.equal(await served.text(), readFileSync(join(ROOT, 'web', name), 'utf8'), name);
    }
  } finally {
    child.kill();
    await closed;
  }
}

async function checkInstall(name, source) {
  const project = makeProject(name);
  run(project, 'npm', 'install', source);
  checkScan(project, join(project, 'node_modules/.bin/joinwatch'));
  await checkPage(project, join(project, 'node_modules/.bin/joinwatch'));
  writeFileSync(join(project, 'consumer.ts'), CONSUMER);
  const flags = ['--strict', '--module', 'nodenext', '--target', 'es2023'];
  run(project, join(ROOT, 'node_modules/.bin/tsc'), ...flags, 'consumer.ts');
  assert.match(run(project, process.execPath, 'consumer.js'), /foreign-key/);
}

function checkGlobalInstall(source) {
  const project = makeProject('global');
  run(project, 'npm', 'install', '--global', '--prefix', join(project, 'prefix'), source);
  checkScan(project, join(project, 'prefix/bin/joinwatch'));
}

const [repository, clone, moved] = ['origin', 'clone', 'moved clone'].map((name) =>
  join(scratch, name),
);
try {
  makeRepository(repository);
  run(scratch, 'git', 'clone', repository, clone);
  await step('npm start in a fresh clone', () => start(clone));
  await step('npm start again, with nothing to set up', async () => {
    assert.doesNotMatch(await start(clone), /Installing|Building/);
    assert.equal(run(clone, 'git', 'status', '--porcelain'), '');
  });
  renameSync(clone, moved);
  await step('npm start after the clone is moved', () => start(moved));
  const tarball = join(moved, run(moved, 'npm', 'pack', '--silent').trim());
  await step('install from a tarball', () => checkInstall('from-tarball', tarball));
  await step('install globally from a tarball', () => checkGlobalInstall(tarball));
  const url = `git+${pathToFileURL(repository)}`;
  await step('install from a git URL', () => checkInstall('from-git', url));
} catch (error) {
  console.error(`failed: ${error.message}\n${error.stdout ?? ''}`);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
