/**
 * The one join that all algorithms share: sign each set, take the sets that share a signature as
 * candidates, and verify each once (figure 2 of Arasu, Ganti and Kaushik).
 */
import type { Work } from '../../model/work.js';
import { GroupPairs } from './group-pairs.js';
import { Pace } from './limits.js';
import { lengthOf } from './lists.js';
import { NO_MATCH } from './measures.js';
import type { Problem } from './problem.js';
import { type Scheme, Signatures } from './scheme.js';
import { SignatureIndex } from './signature-index.js';

export interface Joined {
  readonly pairs: GroupPairs;
  readonly candidates: number;
}

/** Gives nothing if the scheme makes too many signatures. */
export function* joinBy(problem: Problem, scheme: Scheme): Work<Joined | undefined> {
  const { sets, groups, verifier } = problem;
  const pairs = new GroupPairs(groups);
  const pace = new Pace();
  // Copies go first, so that too many of them are refused before any other work.
  for (let set = 0; sets.isSelfJoin && set < sets.count; set++) {
    const group = sets.groups[set];
    if (lengthOf(groups.rows, group) === 1) continue;
    const similarity = verifier.similarity(set, set);
    if (similarity !== NO_MATCH) pairs.add(group, group, similarity);
    if (pace.isDue(verifier.steps(set))) yield;
  }

  const index = yield* SignatureIndex.layOut(problem, scheme);
  if (!index) return undefined;
  const signatures = new Signatures();
  const found = index.candidates;
  let candidates = 0;
  for (let set = 0; set < sets.count; set++) {
    if (!signatures.load(scheme, set, true)) return undefined;
    const { data, length } = signatures.pairs;
    found.length = 0;
    for (let at = 0; at < length; at += 2) {
      if (pace.isDue(20 + index.scan(set, data[at], data[at + 1]))) yield;
    }
    for (let at = 0; at < found.length; at++) {
      const other = found.data[at];
      const similarity = verifier.similarity(other, set);
      if (similarity !== NO_MATCH) pairs.add(sets.groups[other], sets.groups[set], similarity);
      if (pace.isDue(verifier.steps(set))) yield;
    }
    candidates += found.length;
    index.add(set);
    if (pace.isDue(lengthOf(sets, set) * (1 + scheme.stepsPerToken))) yield;
  }
  return { pairs, candidates };
}
