/**
 * A self-join by Jaccard similarity of words. Each side is timed in a new process, on one core,
 * from strings in memory to pairs in memory, so lower-casing and tokenising count for both.
 */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { addresses } from '../support/addresses.js';
import { pythonPeer } from '../support/peers/python.js';
import { atLeast, atMost, count, megabytes, row, seconds, times } from '../support/report.js';

export const title = 'similarity joins, beside SetSimilaritySearch';

/** At 0.7 one mistyped word of eight still matches. The peer would need too long for a million. */
const CASES = [
  { size: 100_000, threshold: 0.7 },
  { size: 100_000, threshold: 0.8 },
  { size: 1_000_000, threshold: 0.8 },
];
const RUNS = 3;
const EXACT = { PPJoin: 'ppjoin', PartEnum: 'partenum', WtEnum: 'wtenum' };

export async function joinStrings({ file, output, options }) {
  const { similarityJoin } = await import('../../dist/joins/similarity/similarity-join.js');
  const strings = readFileSync(file, 'utf8').split('\n');
  const work = similarityJoin(strings, undefined, options);
  const started = performance.now();
  let longestStep = 0;
  let step;
  do {
    const before = performance.now();
    step = work.next();
    longestStep = Math.max(longestStep, performance.now() - before);
  } while (!step.done);
  const joinSeconds = (performance.now() - started) / 1000;
  const { left, right, algorithm } = step.value;
  writeFileSync(output, Array.from(left, (first, at) => `${first},${right[at]}\n`).join(''));
  return { joinSeconds, longestStep: longestStep / 1000, algorithm };
}

const readPairs = (file) => new Set(readFileSync(file, 'utf8').split('\n').slice(0, -1));
const notIn = (pairs, others) => [...pairs].filter((pair) => !others.has(pair)).length;
const differing = (a, b) => notIn(a, b) + notIn(b, a);
const share = (value) => value.toFixed(3);

export async function* run({ scratch, measure }) {
  const peer = await pythonPeer('SetSimilaritySearch');
  for (const chosen of CASES) yield* compare(chosen, peer, { scratch, measure });
}

async function* compare({ size, threshold }, peer, { scratch, measure }) {
  const file = join(scratch, 'strings.txt');
  const output = join(scratch, 'pairs.txt');
  writeFileSync(file, addresses(size).join('\n'));
  const ours = async (chosen, runs = 1) => {
    const options = { measure: 'jaccard', minSimilarity: threshold, ...chosen };
    const results = [];
    while (results.length < runs) {
      results.push(await measure('joinStrings', { file, output, options }));
    }
    results.sort((a, b) => a.joinSeconds - b.joinSeconds);
    return { ...results[runs >> 1], pairs: readPairs(output) };
  };

  const usual = await ours({}, RUNS);
  yield row(`${count(size)} strings at ${threshold}: pairs`, count(usual.pairs.size));
  yield row(`  default (${usual.algorithm}), median of ${RUNS}`, seconds(usual.joinSeconds));
  yield row('    peak memory', megabytes(usual.peakBytes));
  yield atMost('    longest step between pauses', usual.longestStep, 0.5, seconds);
  let disagreements = 0;
  for (const [name, algorithm] of Object.entries(EXACT)) {
    const forced = await ours({ algorithm });
    disagreements += differing(usual.pairs, forced.pairs);
    yield row(`  ${name}`, seconds(forced.joinSeconds));
  }
  yield atMost('    pairs on which these differ from the default', disagreements, 0, count);

  const hashed = await ours({ approximate: true });
  yield row('  MinHash LSH', seconds(hashed.joinSeconds));
  yield atLeast('    recall', 1 - notIn(usual.pairs, hashed.pairs) / usual.pairs.size, 0.95, share);
  yield atMost('    false pairs', notIn(hashed.pairs, usual.pairs), 0, count);

  if (peer.needs) {
    yield row('  SetSimilaritySearch', `skipped: it needs ${peer.needs}`);
    return;
  }
  const theirs = await peer.call('similar_pairs', { file, output, threshold });
  yield row('  SetSimilaritySearch all_pairs', seconds(theirs.joinSeconds));
  yield atMost(
    '    pairs on which it differs',
    differing(usual.pairs, readPairs(output)),
    0,
    count,
  );
  yield atLeast(
    "    its time over the default's",
    theirs.joinSeconds / usual.joinSeconds,
    10,
    times,
  );
}
