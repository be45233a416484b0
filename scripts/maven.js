/** Fetches jars through Maven, once, into a cache outside the checkout. */
import { execFile, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'joinwatch');
const LEAST_JAVA = 17;

/** What this machine lacks for running jars, to follow "needs", or undefined. */
export function missingJavaTools() {
  const java = spawnSync('java', ['-version'], { encoding: 'utf8' });
  const version = Number(/version "(\d+)/.exec(java.stderr ?? '')?.[1] ?? 0);
  if (version < LEAST_JAVA) return `Java ${LEAST_JAVA} or later (java) on the PATH`;
  if (spawnSync('sh', ['-c', 'command -v mvn']).status !== 0) return 'Maven (mvn) on the PATH';
  return undefined;
}

/**
 * Resolves to a folder that holds the jars of `coordinates` (`group:artifact:version`) and all that
 * they need. The folder appears whole or not at all, so several processes may ask at once.
 */
export async function mavenJars(name, coordinates) {
  const pom = pomOf(coordinates);
  const digest = createHash('sha256').update(pom).digest('hex').slice(0, 12);
  const folder = join(CACHE, `${name}-${digest}`);
  if (existsSync(folder)) return folder;
  await mkdir(CACHE, { recursive: true });
  const work = await mkdtemp(join(CACHE, 'fetching-'));
  try {
    process.stderr.write(`Fetching ${name} with Maven into ${folder}\n`);
    await writeFile(join(work, 'pom.xml'), pom);
    const goal = ['dependency:copy-dependencies', '-DincludeScope=runtime'];
    await promisify(execFile)('mvn', ['-B', '-q', ...goal, '-DoutputDirectory=jars'], {
      cwd: work,
    });
    await rename(join(work, 'jars'), folder);
  } catch (error) {
    if (!existsSync(folder)) {
      throw new Error(`Maven could not fetch ${name}:\n${error.stdout || error.message}`);
    }
  } finally {
    await rm(work, { recursive: true, force: true });
  }
  return folder;
}

function pomOf(coordinates) {
  const tags = (coordinate) => {
    const [group, artifact, version] = coordinate.split(':');
    return `<groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>`;
  };
  const dependencies = coordinates.map((each) => `<dependency>${tags(each)}</dependency>`);
  return `<project><modelVersion>4.0.0</modelVersion>${tags('joinwatch:jars:1')}
<dependencies>${dependencies.join('\n')}</dependencies></project>`;
}
