/** A real PostgreSQL on loopback, ready for logical replication. It dies with the tests. */
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { vi } from 'vitest';
import { freePort, spawnTethered } from '../../scripts/kafka-broker.js';
import type { Requirement } from './requirements.js';

const VERSIONS = '/usr/lib/postgresql';
const NOBODY = 65534;

const programs = (existsSync(VERSIONS) ? readdirSync(VERSIONS) : [])
  .sort((a, b) => Number(b) - Number(a))
  .map((version) => join(VERSIONS, version, 'bin'))
  .find((folder) => existsSync(join(folder, 'initdb')));

export const POSTGRES: Requirement = {
  met: programs !== undefined,
  needs: `PostgreSQL's server under ${VERSIONS} (Debian's package postgresql)`,
};

export async function startPostgres() {
  const directory = mkdtempSync(join(tmpdir(), 'postgres-'));
  // PostgreSQL refuses to run as root.
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) chownSync(directory, NOBODY, NOBODY);
  const options = { ...user, cwd: directory };
  const setup = [
    '-D',
    directory,
    '-U',
    'postgres',
    '-A',
    'trust',
    '-E',
    'UTF8',
    '--locale=C',
    '-N',
  ];
  await promisify(execFile)(join(programs, 'initdb'), setup, options);
  const port = await freePort();
  const settings = [
    `port=${port}`,
    'listen_addresses=127.0.0.1',
    'unix_socket_directories=',
    'wal_level=logical',
    'fsync=off',
  ];
  const args = ['-D', directory, ...settings.flatMap((setting) => ['-c', setting])];
  const server = spawnTethered(join(programs, 'postgres'), args, options);
  server.stdout.resume();
  server.stderr.resume();
  const ended = once(server, 'exit');

  /** Runs statements and psql's own commands, and gives what they print. */
  async function sql(script: string): Promise<string> {
    const target = ['-h', '127.0.0.1', '-p', String(port), '-U', 'postgres'];
    const run = promisify(execFile)(join(programs, 'psql'), [
      ...target,
      '-XqAt',
      '-v',
      'ON_ERROR_STOP=1',
    ]);
    run.child.stdin.on('error', () => {}).end(`SET client_encoding = 'UTF8';\n${script}`);
    return (await run).stdout;
  }

  async function stop(): Promise<void> {
    server.kill('SIGQUIT');
    await ended;
    rmSync(directory, { recursive: true, force: true, maxRetries: 3 });
  }

  await vi.waitFor(() => sql('SELECT 1'), { timeout: 60_000, interval: 100 });
  return { port, sql, stop };
}
