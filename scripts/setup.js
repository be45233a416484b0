/**
 * Installs and builds a checkout, skipping whatever is up to date. It needs only Node and npm, and
 * prints only to standard error, since the script that follows it owns standard output.
 */
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const STAMP = join(ROOT, 'dist/.build-stamp');
const COMPILER = join(ROOT, 'node_modules/typescript/bin/tsc');

/** Set for our own install, whose `prepare` step would otherwise start this script again. */
const NESTED = 'SETUP_IS_INSTALLING_JOINWATCH';

function readJson(path) {
  const file = join(ROOT, path);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
}

function filesIn(folder, ending) {
  if (!existsSync(join(ROOT, folder))) return [];
  const names = readdirSync(join(ROOT, folder), { recursive: true });
  return names.filter((name) => ending.test(name)).sort();
}

function run(what, command, args, options) {
  console.error(`${what}…`);
  const { status, error } = spawnSync(command, args, {
    cwd: ROOT,
    stdio: ['ignore', 2, 2],
    ...options,
  });
  if (status === 0) return;
  console.error(`error: ${what.toLowerCase()} failed${error ? `: ${error.message}` : ''}`);
  process.exit(1);
}

function isInstalled() {
  return Object.entries(readJson('package-lock.json').packages).every(
    ([path, { version, optional }]) =>
      path === '' || optional || readJson(`${path}/package.json`)?.version === version,
  );
}

function install() {
  // An outer `npm install --global` or `npm pack --dry-run` passes its flags down in variables.
  const flags = '--include=dev --global=false --location=project --dry-run=false --prefix=.';
  const verb = existsSync(join(ROOT, 'node_modules')) ? 'install --no-save' : 'ci';
  run('Installing dependencies', `npm ${verb} ${flags} --no-audit --no-fund`, [], {
    shell: true,
    env: { ...process.env, [NESTED]: '1' },
  });
}

/** By content and relative name, so that neither a checkout nor a move misleads it. */
function fingerprint(sources) {
  const hash = createHash('sha256');
  const inputs = ['package-lock.json', 'tsconfig.json', ...sources.map((name) => `src/${name}`)];
  for (const path of inputs) hash.update(`${path}\0${readFileSync(join(ROOT, path))}\0`);
  return hash.digest('hex');
}

function build() {
  const sources = filesIn('src', /(?<!\.d)\.ts$/);
  const outputs = sources.flatMap((name) => ['js', 'd.ts'].map((end) => name.slice(0, -2) + end));
  const stamp = fingerprint(sources);
  const isComplete = outputs.every((name) => existsSync(join(ROOT, 'dist', name)));
  if (isComplete && existsSync(STAMP) && readFileSync(STAMP, 'utf8') === stamp) return;
  rmSync(STAMP, { force: true });
  run('Building', process.execPath, [COMPILER]);
  // The compiler leaves the output of deleted sources behind, and it would be packed.
  for (const name of filesIn('dist', /\.(js|d\.ts)$/)) {
    if (!outputs.includes(name)) rmSync(join(ROOT, 'dist', name));
  }
  chmodSync(join(ROOT, 'dist/cli/main.js'), 0o755);
  writeFileSync(STAMP, stamp);
}

/** `npm ci --omit=dev` runs `prepare` too, and must not get the development tools back. */
function isProductionInstall() {
  const { npm_lifecycle_event: event, npm_command: command, NODE_ENV: mode } = process.env;
  if (event !== 'prepare' || !['ci', 'install'].includes(command)) return false;
  return mode === 'production' && isInstalledPackage('rxjs') && !isInstalledPackage('typescript');
}

function isInstalledPackage(name) {
  return existsSync(join(ROOT, 'node_modules', name));
}

if (!process.env[NESTED] && !isProductionInstall()) {
  if (!isInstalled()) install();
  build();
}
