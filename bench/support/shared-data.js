/**
 * Public data sets, kept as archives beside the checkout. Each is unpacked once, into a private
 * folder that is then renamed into the cache, so processes that race never see half of one.
 * This is plain JavaScript so that the benchmarks and the tests can both load it.
 */
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ARCHIVES = fileURLToPath(new URL('../../../shared/data', import.meta.url));

/** `NAME.tar.xz`, or the numbered pieces `NAME-1.tar.xz`, `NAME-2.tar.xz` and so on. */
function archivesOf(name) {
  if (!fs.existsSync(ARCHIVES)) return [];
  return fs
    .readdirSync(ARCHIVES)
    .filter((file) => file.endsWith('.tar.xz') && file.replace(/(-\d+)?\.tar\.xz$/, '') === name)
    .sort()
    .map((file) => join(ARCHIVES, file));
}

/** Whether the data set is there, and what to say if it is not. */
export function sharedDataRequirement(name) {
  return { met: archivesOf(name).length > 0, needs: `the "${name}" archive in ${ARCHIVES}` };
}

/** The folder of an unpacked data set, such as `history`. Others read it too: never change it. */
export function sharedData(name) {
  const archives = archivesOf(name);
  if (archives.length === 0) throw new Error(`this needs ${sharedDataRequirement(name).needs}`);
  const cache = join(tmpdir(), `joinwatch-data-${userInfo().uid}`);
  const digest = createHash('sha256');
  for (const archive of archives) digest.update(fs.readFileSync(archive));
  const folder = join(cache, `${name}-${digest.digest('hex').slice(0, 12)}`);
  if (fs.existsSync(folder)) return folder;
  fs.mkdirSync(cache, { recursive: true });
  const staging = fs.mkdtempSync(join(cache, 'unpacking-'));
  try {
    for (const archive of archives) execFileSync('tar', ['-xf', archive, '-C', staging]);
    fs.renameSync(join(staging, name), folder);
  } catch (error) {
    // Another process may have got there first, with the same files.
    if (!fs.existsSync(folder)) throw error;
  } finally {
    fs.rmSync(staging, { recursive: true, force: true });
  }
  return folder;
}
