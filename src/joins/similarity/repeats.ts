/** The two ways to make sets of lists in which a token may come again. Both rewrite the lists. */
import type { Work } from '../../model/work.js';
import { Ints, type Lists } from './lists.js';
import { inSlices } from './pacing.js';

/** Keeps a token's first occurrence in each list. */
export function* dropRepeats({ starts, items }: Lists, tokenCount: number): Work<Lists> {
  const kept = new Int32Array(starts.length);
  const lastList = new Int32Array(tokenCount).fill(-1);
  yield* inSlices(starts, (from, to) => {
    let length = kept[from];
    for (let list = from; list < to; list++) {
      for (let at = starts[list]; at < starts[list + 1]; at++) {
        const token = items[at];
        items[length] = token;
        length += Number(lastList[token] !== list);
        lastList[token] = list;
      }
      kept[list + 1] = length;
    }
  });
  return { starts: kept, items: items.subarray(0, kept[kept.length - 1]) };
}

/**
 * Makes a token's second occurrence a token of its own, and its third another, so that a set can
 * stand for a bag. Gives the new number of tokens.
 */
export function* numberRepeats({ starts, items }: Lists, tokenCount: number): Work<number> {
  const lastList = new Int32Array(tokenCount).fill(-1);
  const lastCopy = new Int32Array(tokenCount);
  // By token or copy: the copy that follows it, or 0.
  const following = new Ints();
  following.reserve(tokenCount);
  following.length = tokenCount;
  yield* inSlices(starts, (from, to) => {
    for (let list = from; list < to; list++) {
      for (let at = starts[list]; at < starts[list + 1]; at++) {
        const token = items[at];
        if (lastList[token] === list) {
          if (following.data[lastCopy[token]] === 0) {
            following.data[lastCopy[token]] = following.length;
            following.push(0);
          }
          items[at] = following.data[lastCopy[token]];
        }
        lastList[token] = list;
        lastCopy[token] = items[at];
      }
    }
  });
  return following.length;
}
