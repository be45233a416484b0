/**
 * Rows of one side with the same tokens in the same order form a group, which is joined once.
 * A row without tokens is in no group.
 */
import type { Work } from '../../model/work.js';
import { RunDictionary } from './dictionaries.js';
import { beyondLimit, SIMILARITY_LIMITS } from './limits.js';
import { type Lists, placesByKey } from './lists.js';
import type { SimilarityOptions } from './options.js';
import { TextReader } from './texts.js';
import type { Tokeniser } from './tokeniser.js';

/** The right side's rows are numbered after the left's, and so are its groups. */
export interface Groups {
  readonly isSelfJoin: boolean;
  readonly leftRows: number;
  readonly leftGroups: number;
  /** By row; -1 for one without tokens. */
  readonly groupOf: Int32Array;
  /** By group, ascending. */
  readonly rows: Lists;
}

/** Gives the groups, and each one's tokens. */
export function* groupRows(
  left: readonly string[],
  right: readonly string[] | undefined,
  options: SimilarityOptions,
  tokeniser: Tokeniser,
): Work<{ groups: Groups; tokens: Lists }> {
  const groupOf = new Int32Array(left.length + (right?.length ?? 0));
  const distinct = new RunDictionary(groupOf.length);
  let leftGroups = 0;
  for (const [side, texts] of (right ? [left, right] : [left]).entries()) {
    const place = right ? ` on the ${side === 0 ? 'left' : 'right'}` : '';
    const reader = new TextReader(texts, options, place);
    if (side === 1) distinct.forget();
    for (let row = 0; row < texts.length; ) {
      const { points, spans } = reader.readBatch(row);
      const lists = tokeniser.tokenise(points, spans);
      checkTokens(distinct.totalLength + lists.items.length);
      distinct.numberAll(lists, groupOf.subarray(side * left.length + row));
      row += spans.length / 2;
      yield;
    }
    if (side === 0) leftGroups = distinct.size;
  }
  const rows = yield* placesByKey(groupOf);
  const groups = { isSelfJoin: !right, leftRows: left.length, leftGroups, groupOf, rows };
  return { groups, tokens: distinct.lists };
}

function checkTokens(count: number): void {
  if (count <= SIMILARITY_LIMITS.tokens) return;
  throw beyondLimit(
    SIMILARITY_LIMITS.tokens,
    (limit) => `the strings to join hold more than ${limit} tokens; join them in parts`,
  );
}
