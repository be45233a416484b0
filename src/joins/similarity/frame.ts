/**
 * The one join that all algorithms share: sign each set, take the sets that share a signature as
 * candidates, and verify each once (figure 2 of Arasu, Ganti and Kaushik).
 */
import type { Work } from '../../model/work.js';
import { GroupPairs } from './group-pairs.js';
import { lengthOf } from './lists.js';
import { NO_MATCH } from './measures.js';
import { DONE, inTurns } from './pacing.js';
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
  const verify = (earlier: number, later: number): number => {
    const similarity = verifier.similarity(earlier, later);
    if (similarity !== NO_MATCH) pairs.add(sets.groups[earlier], sets.groups[later], similarity);
    return verifier.steps(later);
  };
  // Copies go first, so that too many of them are refused before any other work.
  yield* inTurns((set) => {
    if (set === sets.count || !sets.isSelfJoin) return DONE;
    return lengthOf(groups.rows, sets.groups[set]) > 1 ? verify(set, set) : 0;
  });

  const index = yield* SignatureIndex.layOut(problem, scheme);
  if (!index) return undefined;
  const signatures = new Signatures();
  const found = index.candidates;
  let candidates = 0;
  let probing = -1;
  yield* inTurns(() => {
    if (found.length > 0) return verify(found.data[--found.length], probing);
    if (++probing === sets.count || !signatures.load(scheme, probing, true)) return DONE;
    const steps = index.probe(probing, signatures);
    candidates += found.length;
    index.add(probing);
    return steps + lengthOf(sets, probing) * (1 + scheme.stepsPerToken);
  });
  return signatures.isOverfull ? undefined : { pairs, candidates };
}
