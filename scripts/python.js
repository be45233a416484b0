/** Installs PyPI packages, once, into a virtual environment in a cache outside the checkout. */
import { execFile, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'joinwatch');
/** It installs in seconds what takes pip a minute. */
const UV = 'uv==0.13.15';
const DESCRIBE = 'import pip, sys; assert sys.version_info >= (3, 10); print(sys.executable)';

/** What this machine lacks for installing packages, to follow "needs", or undefined. */
export function missingPythonTools() {
  return systemPython() ? undefined : 'Python 3.10 or later (python3), with pip, on the PATH';
}

/**
 * Resolves to a Python that has `packages` (`name==version`) with all that they need, and `alone`
 * without. The environment appears whole or not at all, so several processes may ask at once.
 */
export async function pythonWith(name, packages, { alone = [] } = {}) {
  const base = systemPython();
  const key = JSON.stringify([base, packages, alone]);
  const digest = createHash('sha256').update(key).digest('hex').slice(0, 12);
  const folder = join(CACHE, `${name}-${digest}`);
  const python = join(folder, 'bin', 'python');
  if (existsSync(folder)) return python;
  await mkdir(CACHE, { recursive: true });
  const work = await mkdtemp(join(CACHE, 'fetching-'));
  // uv reads none of pip's settings.
  const index = process.env.PIP_INDEX_URL && { UV_DEFAULT_INDEX: process.env.PIP_INDEX_URL };
  const env = { ...index, ...process.env, UV_CACHE_DIR: join(work, 'cache') };
  const run = (program, args) => promisify(execFile)(program, args, { cwd: work, env });
  const uv = (...args) => run(join(work, 'uv', 'bin', 'uv'), [...args, '--quiet']);
  try {
    process.stderr.write(`Installing ${name} from PyPI into ${folder}\n`);
    await run(base, ['-m', 'pip', 'install', '--quiet', '--target', 'uv', UV]);
    await uv('venv', '--relocatable', '--python', base, 'environment');
    const install = ['pip', 'install', '--python', join(work, 'environment')];
    if (packages.length > 0) await uv(...install, ...packages);
    if (alone.length > 0) await uv(...install, '--no-deps', ...alone);
    await rename(join(work, 'environment'), folder);
  } catch (error) {
    if (!existsSync(folder))
      throw new Error(`could not install ${name}:\n${error.stderr || error.message}`);
  } finally {
    await rm(work, { recursive: true, force: true });
  }
  return python;
}

function systemPython() {
  const { status, stdout } = spawnSync('python3', ['-c', DESCRIBE], { encoding: 'utf8' });
  return status === 0 ? stdout.trim() : undefined;
}
