/**
 * PPJoin (Xiao, Wang, Lin, Yu and Wang). Two sets share at most what lies from their first common
 * token on. So a signature is a token from which enough remains (the prefix filter), and reaches
 * only the sizes for which that is enough (the position filter; the frame applies that of length).
 */
import { NO_PARTNER } from './bounds.js';
import type { Problem } from './problem.js';
import type { Scheme } from './scheme.js';

export function ppJoin({ sets, bounds }: Problem): Scheme {
  const { starts, items, weights, firstShared } = sets;
  // Taken to end every set, for a distance so wide that small sets match with nothing in common.
  const endToken = sets.frequencies.length;
  return {
    name: 'ppjoin',
    stepsPerToken: 0,
    sign(set, isProbing, signatures) {
      const end = starts[set + 1];
      let remaining = 0;
      for (let at = end; at >= starts[set]; at--) {
        if (at < end && items[at] < firstShared) return;
        if (at < end) remaining += weights ? weights[items[at]] : 1;
        const last = bounds.last(set, isProbing, remaining);
        if (last !== NO_PARTNER) signatures.add(at < end ? items[at] : endToken, last);
      }
    },
  };
}
