/** Turns strings and a measure into what every algorithm works on: sets, bounds and a verifier. */
import type { Work } from '../../model/work.js';
import { bitmapsOfBags, bitmapsOfSets, WideBitmaps } from './bitmaps.js';
import { type Bounds, CountBounds, WeightBounds } from './bounds.js';
import { type Groups, groupRows } from './groups.js';
import type { Lists } from './lists.js';
import { editBudget, editDemand, setDemand, setScore } from './measures.js';
import { DEFAULT_Q, type SimilarityOptions, thresholdOf, usesWords } from './options.js';
import { inSlices } from './pacing.js';
import { dropRepeats, numberRepeats } from './repeats.js';
import { orderSets, type Sets } from './sets.js';
import { Tokeniser } from './tokeniser.js';
import { countVerifier, editVerifier, type Verifier, weightVerifier } from './verifiers.js';

export interface Problem {
  readonly groups: Groups;
  readonly sets: Sets;
  readonly bounds: Bounds;
  readonly bitmaps: Int32Array;
  readonly wide: WideBitmaps;
  readonly verifier: Verifier;
  /** For edit distance: each group's symbols, in their own order. */
  readonly texts?: Lists;
}

export function* prepare(
  left: readonly string[],
  right: readonly string[] | undefined,
  options: SimilarityOptions,
): Work<Problem> {
  const isEdit = options.measure === 'edit';
  const q = isEdit ? 1 : (options.q ?? DEFAULT_Q);
  const tokeniser = new Tokeniser(usesWords(options) ? undefined : q);
  const { groups, tokens } = yield* groupRows(left, right, options, tokeniser);
  const { tokenCount } = tokeniser;
  if (isEdit) return yield* prepareEdit(groups, tokens, tokenCount, options);

  const lists = yield* dropRepeats(tokens, tokenCount);
  const sets = yield* orderSets(lists, tokenCount, groups, options.measure === 'idf-overlap');
  const bitmaps = yield* bitmapsOfSets(sets);
  const wide = yield* WideBitmaps.of(sets);
  if (sets.weights) {
    const bounds = new WeightBounds(sets, thresholdOf(options));
    const verifier = weightVerifier(sets, sets.weights, thresholdOf(options));
    return { groups, sets, bounds, bitmaps, wide, verifier };
  }
  const score = setScore(options);
  const bounds = yield* CountBounds.of(sets, setDemand(score));
  return { groups, sets, bounds, bitmaps, wide, verifier: countVerifier(sets, bounds, score) };
}

/** Strings few edits apart have similar bags of q-grams (section 8.2 of the PartEnum paper). */
function* prepareEdit(
  groups: Groups,
  texts: Lists,
  symbolCount: number,
  options: SimilarityOptions,
): Work<Problem> {
  const q = options.q ?? gramLength(texts, options);
  const tokeniser = new Tokeniser(q);
  const starts = texts.starts.map((start, group) => start + group * (q - 1));
  const grams = { starts, items: new Int32Array(starts[starts.length - 1]) };
  yield* inSlices(starts, (from, to) => {
    const spans = new Int32Array(2 * (to - from));
    for (let at = 0; at < spans.length; at++) spans[at] = texts.starts[from + ((at + 1) >> 1)];
    grams.items.set(tokeniser.tokenise(texts.items, spans).items, starts[from]);
  });
  const tokenCount = yield* numberRepeats(grams, tokeniser.tokenCount);
  const sets = yield* orderSets(grams, tokenCount, groups, false);
  const bounds = yield* CountBounds.of(sets, editDemand(options, q));
  const bitmaps = yield* bitmapsOfBags(sets, texts, symbolCount);
  const wide = yield* WideBitmaps.of(sets);
  const verifier = editVerifier(sets, texts, symbolCount, options);
  return { groups, sets, bounds, bitmaps, wide, verifier, texts };
}

const LONGEST_GRAM = 4;
/** The share of a typical string's q-grams that the allowed edits may spoil. */
const SPOILED = 0.62;

/** Longer q-grams are rarer, but each edit spoils more of them. PartEnum needs no rare ones. */
function gramLength(texts: Lists, options: SimilarityOptions): number {
  if (options.algorithm === 'partenum' || usesWords(options)) return 1;
  const length = Math.max(1, Math.round(texts.items.length / Math.max(1, texts.starts.length - 1)));
  const edits = editBudget(options)(length);
  let q = LONGEST_GRAM;
  while (q > 1 && q * edits > SPOILED * (length + q - 1)) q--;
  return q;
}
