/** Installs the Python peers, each on its own, and runs peers.py with them. */
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { missingPythonTools, pythonWith } from '../../../scripts/python.js';
import { RULES } from './input.js';

const SCRIPT = fileURLToPath(new URL('peers.py', import.meta.url));
const PACKAGES = {
  datasketch: ['datasketch==2.0.0', 'xxhash==4.1.0'],
  SetSimilaritySearch: ['SetSimilaritySearch==1.0.1'],
};

/** Gives `{ call(task, input) }`, timed from start to exit, or `{ needs }` if the peer is missing. */
export async function pythonPeer(name) {
  const needs = missingPythonTools();
  if (needs) return { needs };
  let python;
  try {
    python = await pythonWith(name, PACKAGES[name]);
  } catch (error) {
    console.error(error.message);
    return { needs: `${PACKAGES[name].join(' and ')} from PyPI` };
  }
  const call = async (task, input) => {
    const args = [SCRIPT, task, JSON.stringify({ ...RULES, ...input })];
    const started = performance.now();
    const { stdout } = await promisify(execFile)(python, args, { maxBuffer: 2 ** 28 });
    return { seconds: (performance.now() - started) / 1000, ...JSON.parse(stdout) };
  };
  return { call };
}
